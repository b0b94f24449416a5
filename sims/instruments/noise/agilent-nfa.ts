import type { BenchPorts } from '../../physics/types.js';
import type { Answer } from '../../scpi/device.js';
import { scientific, ScpiError, toChoice } from '../../scpi/syntax.js';
import { TIMING } from '../../scpi/timing.js';
import { toDecibels } from './front-end.js';
import { NoiseAnalyzer, type NoiseSweep } from './noise-analyzer.js';

const MAX_HZ = { N8973A: 3e9, N8974A: 6.7e9, N8975A: 26.5e9 };
const BANDWIDTHS_HZ = [100e3, 200e3, 400e3, 1e6, 2e6, 4e6];
const BAND_SWITCH_HZ = 3e9;
const STORED_LOSS_DB = 1.5;

/** The "A" series. Arrays end in a NUL, which ends the reply, and a fetch with no result gives an empty reply and no error. */
export class AgilentNfa extends NoiseAnalyzer {
  private readonly frequencyMode = this.table.choice('[SENSe]:FREQuency:MODE', ['SWEep', 'FIXed', 'LIST']);
  private readonly averaging = this.table.flag('[SENSe]:AVERage[:STATe]', false);
  private readonly averages = this.table.count('[SENSe]:AVERage:COUNt', 1, [1, 999]);
  private readonly averageMode = this.table.choice('[SENSe]:AVERage:MODE', ['POINt', 'SWEep']);
  private readonly losses = ['BEFore', 'AFTer'].map((side) =>
    this.table.flag(`[SENSe]:CORRection:LOSS:${side}[:STATe]`, false),
  );
  private readonly bandwidthHz = this.table.number(
    '[SENSe]:BANDwidth[:RESolution]',
    4e6,
    [100e3, 4e6],
    (hz) => {
      if (!BANDWIDTHS_HZ.includes(hz)) throw new ScpiError(-224);
      return hz;
    },
  );
  private readonly ownConverter = this.table.flag('[SENSe]:CONFigure:MODE:SYSTem:DOWNconv[:STATe]', false);
  private inHighBand = false;

  constructor(bench: BenchPorts, model: keyof typeof MAX_HZ) {
    super(bench, {
      identity: `Agilent Technologies, ${model}, SIM00003, A.01.12`,
      formatNumber: (value) => scientific(value, 8, 3),
      signsIntegers: true,
      bandHz: [10e6, MAX_HZ[model]],
      listLength: [2, 401],
      listHeader: '[SENSe]:FREQuency:LIST:DATA',
      arrayEnd: '\0',
    });
    this.table.choice('[SENSe]:CONFigure:MODE:DUT', ['AMPLifier', 'DOWNconv', 'UPConv']);
    for (const [name, state] of [
      ['PHOT', 'hot'],
      ['PCOLd', 'cold'],
    ] as const) {
      this.table.query(`FETCh[:ARRay][:DATA]:UNCorrected:${name}`, [0, 1], ([unit = 'DB'], execution) => {
        const linear = toChoice(unit, ['DB', 'LINear']) === 'LIN';
        return this.fetch(state, execution, (density) => (linear ? density : toDecibels(density))) ?? '';
      });
    }
  }

  leaveLastUserState(): void {
    this.frequencyMode.value = this.averageMode.value = 'SWE';
    this.bandwidthHz.value = 1e5;
    this.averages.value = 64;
    for (const setting of [this.continuous, this.averaging, this.ownConverter, ...this.losses])
      setting.value = true;
  }

  protected override endsReply(answer: Answer): boolean {
    return typeof answer === 'string' && answer.endsWith('\0');
  }

  /** It ranges by itself, and so never compresses. */
  protected detect(hz: number, settings: Parameters<BenchPorts['readNoise']>[1]): number {
    return this.bench.readNoise(this.ownConverter.value ? hz / 2 : hz, settings);
  }

  protected plan(): NoiseSweep {
    const averages = this.averaging.value ? this.averages.value : 1;
    const throws = this.throwBandSwitch(this.averageMode.value === 'SWE' ? averages : 1);
    return {
      usesList: this.frequencyMode.value === 'LIST',
      bandwidthHz: this.bandwidthHz.value,
      averages,
      integrationMs: TIMING.noise.integrationMs,
      extraMs: 2 * averages * this.list.value.length * TIMING.nfa.deadMs + throws * TIMING.nfa.bandSwitchMs,
      offsetDb: STORED_LOSS_DB * this.losses.filter(({ value }) => value).length,
      pulsesSource: true,
    };
  }

  private throwBandSwitch(passes: number): number {
    const before = this.relayThrows;
    for (let pass = 0; pass < passes; pass++) {
      for (const hz of this.list.value) {
        if (this.inHighBand !== hz > BAND_SWITCH_HZ) this.relayThrows++;
        this.inHighBand = hz > BAND_SWITCH_HZ;
      }
    }
    return this.relayThrows - before;
  }
}
