import type { BenchPorts } from '../../physics/types.js';
import type { Execution } from '../../scpi/device.js';
import { ScpiError, toChoice } from '../../scpi/syntax.js';
import { nextFilter } from '../../scpi/filters.js';
import { NoiseAnalyzer, toDecibels, type NoiseSweep } from './noise-analyzer.js';

const KT0_MW_PER_HZ = 1.380649e-23 * 290 * 1000;
const legalBandwidth = nextFilter([1, 2, 3, 5]);

/** An FSW43 with the K30 application. It gives powers in dBm, and has no 4 MHz filter. */
export class RohdeSchwarzFsw extends NoiseAnalyzer {
  private readonly mode = this.table.choice('INSTrument[:SELect]', ['SANalyzer', 'NOISe']);
  private readonly dataFormat = this.table.choice('FORMat[:DATA]', ['ASCii', 'REAL']);
  private readonly control = this.table.choice('[SENSe]:CONFigure:CONTrol', ['AUTO', 'MANual']);
  private readonly secondStage = this.table.flag('[SENSe]:CORRection[:STATe]', false);
  private readonly attenuationDb = this.table.number('INPut:ATTenuation', 10, [0, 79]);
  private readonly bandwidthHz = this.table.number(
    '[SENSe]:BANDwidth[:RESolution]',
    1e6,
    [1, 10e6],
    legalBandwidth,
  );
  private readonly sweepTimeS = this.table.number('[SENSe]:SWEep:TIME', 0.03, [1e-6, 16_000]);
  private readonly sweepCount = this.table.count('[SENSe]:SWEep:COUNt', 0, [0, 32_767]);
  private readonly measuresList = this.table.state(false);

  constructor(bench: BenchPorts) {
    super(bench, {
      identity: 'Rohde&Schwarz,FSW-43,1331.5003K43/100001,5.20',
      formatNumber: (value) =>
        String(Number(value.toPrecision(11)))
          .toUpperCase()
          .replace('E+', 'E'),
      signsIntegers: false,
      bandHz: [2, 43.5e9],
      listLength: [1, 10_001],
      listHeader: '[SENSe]:FREQuency:TABLe:DATA',
    });
    this.table.choice('[SENSe]:CONFigure:MODE:DUT', ['AMPLifier', 'DOWNconv', 'UPConv']);
    this.table.command('[SENSe]:CONFigure:LIST:SINGle', 0, () => (this.measuresList.value = true));
    this.table.query('TRACe1[:DATA]', 2, ([trace, result], execution) => {
      toChoice(trace, ['TRACE1']);
      return this.powers(toChoice(result, ['PHOT', 'PCOLd']) === 'PHOT' ? 'hot' : 'cold', execution);
    });
  }

  leaveLastUserState(): void {
    this.mode.value = 'SAN';
    this.dataFormat.value = 'REAL';
    this.control.value = 'MAN';
    this.attenuationDb.value = 20;
    this.sweepTimeS.value = 1;
    this.continuous.value = this.secondStage.value = true;
    this.measuresList.value = false;
  }

  protected override exists(header: string): boolean {
    return this.mode.value === 'NOIS' || !/:(CONF|CORR|TABL)/i.test(header);
  }

  protected plan(): NoiseSweep {
    return {
      usesList: this.measuresList.value,
      bandwidthHz: this.bandwidthHz.value,
      averages: Math.max(1, this.sweepCount.value),
      integrationMs: 1000 * this.sweepTimeS.value,
      extraMs: 0,
      offsetDb: -this.attenuationDb.value - (this.secondStage.value ? 1 : 0),
      pulsesSource: this.control.value === 'AUTO',
    };
  }

  private powers(state: 'hot' | 'cold', execution: Execution): string | Buffer {
    const text = this.fetch(state, execution, (density) =>
      toDecibels(density * KT0_MW_PER_HZ * this.bandwidthHz.value),
    );
    if (text === undefined) throw new ScpiError(-230);
    return this.dataFormat.value === 'ASC'
      ? text
      : Buffer.from(Float32Array.from(text.split(','), Number).buffer);
  }
}
