import type { BenchPorts } from '../../physics/types.js';
import type { Setting } from '../../scpi/command-table.js';
import { scientific, ScpiError } from '../../scpi/syntax.js';
import { TIMING } from '../../scpi/timing.js';
import { toDecibels, XSeriesFrontEnd } from './front-end.js';
import { NoiseAnalyzer, type NoiseSweep } from './noise-analyzer.js';

const STORED_LOSS_DB = 1.5;
const BAND_HZ: [number, number] = [10e6, 40e9];

/** An N8976B. Its noise-figure commands exist only in that mode. */
export class KeysightXSeries extends NoiseAnalyzer {
  private readonly mode = this.table.choice('INSTrument[:SELect]', ['NFIGURE', 'SA']);
  private readonly frequencyMode = this.table.choice('[SENSe]:NFIGure:FREQuency:MODE', [
    'SWEPt',
    'FIXed',
    'LIST',
  ]);
  private readonly startHz: Setting<number> = this.table.number(
    '[SENSe]:NFIGure:FREQuency:STARt',
    BAND_HZ[0],
    BAND_HZ,
    (hz) => {
      this.stopHz.value = Math.max(this.stopHz.value, hz);
      return hz;
    },
  );
  private readonly stopHz: Setting<number> = this.table.number(
    '[SENSe]:NFIGure:FREQuency:STOP',
    BAND_HZ[1],
    BAND_HZ,
    (hz) => {
      this.startHz.value = Math.min(this.startHz.value, hz);
      return hz;
    },
  );
  private readonly points = this.table.count('[SENSe]:NFIGure:SWEep:POINts', 11, [2, 501]);
  private readonly ownConverter = this.table.flag('[SENSe]:NFIGure:MODE:SYSTem:DOWNconv[:STATe]', false);
  private readonly bandwidthHz = this.table.number('[SENSe]:NFIGure:BWIDth[:RESolution]', 4e6, [1, 8e6]);
  private readonly averaging = this.table.flag('[SENSe]:NFIGure:AVERage[:STATe]', false);
  private readonly averages = this.table.count('[SENSe]:NFIGure:AVERage:COUNt', 10, [1, 10_000]);
  private readonly sourceDrive = this.table.choice('SOURce:NOISe:STATe', ['NORMal', 'ON', 'OFF']);
  private readonly frontEnd = new XSeriesFrontEnd(this.bench, this.table);
  private readonly losses = ['BEFore', 'AFTer'].map((side) =>
    this.table.choice(`[SENSe]:NFIGure:CORRection:LOSS:${side}:MODE`, ['OFF', 'FIXed', 'TABLe']),
  );

  constructor(bench: BenchPorts) {
    super(bench, {
      identity: 'Keysight Technologies,N8976B,SIM00002,A.24.56',
      formatNumber: (value) => scientific(value, 9, 2),
      signsIntegers: true,
      bandHz: BAND_HZ,
      listLength: [1, 501],
      listHeader: '[SENSe]:NFIGure:FREQuency:LIST:DATA',
    });
    this.table.choice('FORMat[:TRACe][:DATA]', ['ASCii', 'REAL']);
    this.table.choice('[SENSe]:NFIGure:MODE:DUT', ['AMPLifier', 'DOWNconv', 'UPConv']);
    for (const [name, state] of [
      ['PHOT', 'hot'],
      ['PCOLd', 'cold'],
    ] as const) {
      this.table.query(`FETCh:NFIGure[:ARRay][:DATA]:UNCorrected:${name}`, 0, (_, execution) => {
        const reply = this.fetch(state, execution, toDecibels);
        if (reply === undefined) throw new ScpiError(-230);
        return reply;
      });
    }
  }

  leaveLastUserState(): void {
    this.mode.value = 'SA';
    this.frequencyMode.value = 'SWEP';
    this.sourceDrive.value = 'OFF';
    this.bandwidthHz.value = 1e5;
    this.continuous.value = this.averaging.value = this.ownConverter.value = true;
    this.frontEnd.leaveLastUserState();
    for (const loss of this.losses) loss.value = 'FIX';
  }

  protected override exists(header: string): boolean {
    return this.mode.value === 'NFIGURE' || !/:(NFIG|NOIS)/i.test(header);
  }

  protected detect(...[hz, settings]: Parameters<BenchPorts['readNoise']>): number {
    return this.frontEnd.read(this.ownConverter.value ? hz / 2 : hz, settings);
  }

  protected plan(): NoiseSweep {
    this.frontEnd.beforeSweep();
    const compensationDb = STORED_LOSS_DB * this.losses.filter(({ value }) => value !== 'OFF').length;
    return {
      usesList: this.frequencyMode.value === 'LIST',
      span: { startHz: this.startHz.value, stopHz: this.stopHz.value, points: this.points.value },
      bandwidthHz: this.bandwidthHz.value,
      averages: this.averaging.value ? this.averages.value : 1,
      integrationMs: TIMING.noise.integrationMs,
      extraMs: 0,
      offsetDb: compensationDb,
      pulsesSource: this.sourceDrive.value === 'NORM',
    };
  }
}
