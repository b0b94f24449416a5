import type { BenchPorts } from '../../physics/types.js';
import type { Execution } from '../../scpi/device.js';
import { ScpiError, toChoice } from '../../scpi/syntax.js';
import { nextFilter } from '../../scpi/filters.js';
import { KT0_MW_PER_HZ, RohdeSchwarzFrontEnd, toDecibels } from './front-end.js';
import { NoiseAnalyzer, type NoiseSweep } from './noise-analyzer.js';

export const legalBandwidth = nextFilter([1, 2, 3, 5]);

export const ROHDE_SCHWARZ_MANNER = {
  formatNumber: (value: number): string =>
    String(Number(value.toPrecision(11)))
      .toUpperCase()
      .replace('E+', 'E'),
  signsIntegers: false,
  defersSettings: 'in-order',
} as const;

/** An FSW43 with the K30 application. It gives powers in dBm, and has no 4 MHz filter. */
export class RohdeSchwarzFsw extends NoiseAnalyzer {
  private readonly mode = this.table.choice('INSTrument[:SELect]', ['SANalyzer', 'NOISe']);
  private readonly dataFormat = this.table.choice('FORMat[:DATA]', ['ASCii', 'REAL']);
  private readonly control = this.table.choice('[SENSe]:CONFigure:CONTrol', ['AUTO', 'MANual']);
  private readonly secondStage = this.table.flag('[SENSe]:CORRection[:STATe]', false);
  private readonly frontEnd = new RohdeSchwarzFrontEnd(this.bench, this.table);
  private readonly autoLevel = this.table.flag('DISPlay[:WINDow1]:TRACe1:Y[:SCALe]:RLEVel:AUTO', true);
  private readonly expectedGainDb = this.table.number('SYSTem:CONFigure:DUT:GAIN', 10, [10, 1000]);
  private readonly settlingS = this.table.number('SYSTem:CONFigure:DUT:STIMe', 0.05, [0, 20]);
  private readonly bandwidthHz = this.table.number(
    '[SENSe]:BANDwidth[:RESolution]',
    1e6,
    [1, 10e6],
    legalBandwidth,
  );
  private readonly sweepTimeS = this.table.number('[SENSe]:SWEep:TIME', 0.03, [1e-6, 16_000]);
  private readonly sweepCount = this.table.count('[SENSe]:SWEep:COUNt', 0, [0, 32_767]);
  private readonly losses = ['INPut', 'OUTPut'].map((side) => ({
    mode: this.table.choice(`[SENSe]:CORRection:LOSS:${side}:MODE`, ['SPOT', 'TABLe']),
    spotDb: this.table.number(`[SENSe]:CORRection:LOSS:${side}:SPOT`, 0, [-999.99, 999.99]),
  }));
  private readonly measuresList = this.table.state(false);

  constructor(bench: BenchPorts) {
    super(bench, {
      identity: 'Rohde&Schwarz,FSW-43,1331.5003K43/100001,5.20',
      ...ROHDE_SCHWARZ_MANNER,
      options: 'B24,B25,K30',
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
    this.frontEnd.leaveLastUserState();
    this.expectedGainDb.value = 40;
    this.sweepTimeS.value = 1;
    this.autoLevel.value = this.continuous.value = this.secondStage.value = true;
    this.measuresList.value = false;
    [this.losses[0].mode.value, this.losses[1].spotDb.value] = ['TABL', 2];
  }

  protected override exists(header: string): boolean {
    return this.mode.value === 'NOIS' || !/:(CONF|CORR|TABL|RLEV\w*:AUTO)/i.test(header);
  }

  protected detect(...reading: Parameters<BenchPorts['readNoise']>): number {
    return this.frontEnd.read(...reading);
  }

  protected plan(): NoiseSweep {
    this.frontEnd.beforeSweep();
    const lossesDb = this.losses.map(({ mode, spotDb }) => (mode.value === 'SPOT' ? spotDb.value : 1));
    if (this.autoLevel.value) this.frontEnd.referenceLevelDbm.value = this.expectedGainDb.value - 40;
    return {
      usesList: this.measuresList.value,
      bandwidthHz: this.bandwidthHz.value,
      averages: Math.max(1, this.sweepCount.value),
      integrationMs: 1000 * this.sweepTimeS.value,
      extraMs: 2000 * this.settlingS.value * this.list.value.length,
      offsetDb: (this.secondStage.value ? -1 : 0) + lossesDb[0] + lossesDb[1],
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
