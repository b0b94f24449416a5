import type { BenchPorts } from '../../physics/types.js';
import type { Setting } from '../../scpi/command-table.js';
import type { Execution } from '../../scpi/device.js';
import { ScpiDevice, type Manner } from '../../scpi/scpi-device.js';
import { NOT_A_NUMBER, ScpiError, toNumber } from '../../scpi/syntax.js';
import { TIMING } from '../../scpi/timing.js';
import { fromDecibels } from './front-end.js';

interface NoiseSpecification extends Manner {
  bandHz: [number, number];
  listLength: [number, number];
  listHeader: string;
  /** What follows an array in a reply. */
  arrayEnd?: string;
}

/** What a model's own settings make of one sweep. */
export interface NoiseSweep {
  /** Otherwise it sweeps its span. */
  usesList: boolean;
  /** Its whole band in a few points, unless given. */
  span?: { startHz: number; stopHz: number; points: number };
  bandwidthHz: number;
  averages: number;
  integrationMs: number;
  /** Beyond tuning and integration. */
  extraMs: number;
  /** Loss compensation, which shifts every reading. */
  offsetDb: number;
  /** False where the source is held off. */
  pulsesSource: boolean;
}

type SourceState = 'hot' | 'cold';

const PRESET_POINTS = 11;

/** A noise-figure analyzer: a frequency list, single sweeps, and results that any change of setting discards. */
export abstract class NoiseAnalyzer extends ScpiDevice {
  protected readonly list: Setting<number[]>;
  protected readonly continuous: Setting<boolean>;
  private results?: Record<SourceState, number[]>;

  constructor(
    bench: BenchPorts,
    private readonly specification: NoiseSpecification,
  ) {
    super(bench, specification);
    const { table } = this;
    const parse = (args: string[]): number[] => {
      if (args.length > specification.listLength[1]) throw new ScpiError(-223);
      return args.map((hz) => toNumber(hz, ...specification.bandHz)).sort((a, b) => a - b);
    };
    const arity: [number, number] = [specification.listLength[0], Infinity];
    this.list = table.setting(specification.listHeader, [], arity, parse, (list) => this.array(list));
    this.continuous = table.flag('INITiate:CONTinuous[:ALL]', true);
    table.command('ABORt', 0, () => this.halt());
    table.command('INITiate[:IMMediate]', 0, () => this.initiate());
    table.onChange = () => {
      this.halt();
      this.results = undefined;
    };
  }

  protected abstract plan(): NoiseSweep;

  protected abstract detect(...reading: Parameters<BenchPorts['readNoise']>): number;

  protected array(values: number[]): string {
    return values.map(this.table.formatNumber).join(',') + (this.specification.arrayEnd ?? '');
  }

  /** Uncorrected densities over kT0, in the unit that `convert` gives. Undefined until a sweep has ended. */
  protected fetch(
    state: SourceState,
    execution: Execution,
    convert: (density: number) => number,
  ): string | undefined {
    const values = this.results?.[state].map(convert);
    if (values && execution.strikes('missing-reading')) values[values.length >> 1] = NOT_A_NUMBER;
    return values && this.array(values);
  }

  private initiate(): void {
    if (this.continuous.value || this.busy) throw new ScpiError(-213);
    const { usesList, span, bandwidthHz, averages, integrationMs, extraMs, offsetDb, pulsesSource } =
      this.plan();
    const [minHz, maxHz] = this.specification.bandHz;
    const { startHz, stopHz, points } = span ?? { startHz: minHz, stopHz: maxHz, points: PRESET_POINTS };
    const frequenciesHz = usesList
      ? this.list.value
      : Array.from({ length: points }, (_, index) => startHz + ((stopHz - startHz) * index) / (points - 1));
    if (frequenciesHz.length === 0)
      throw new ScpiError(-221, 'Settings conflict; the frequency list is empty');
    const { retuneMs, sourceSettlingMs } = TIMING.noise;
    const pointMs = retuneMs + 2 * (sourceSettlingMs + averages * integrationMs);
    const integrationS = (averages * integrationMs) / 1000;
    const read = (sourceOn: boolean): number[] =>
      frequenciesHz.map(
        (hz) => fromDecibels(offsetDb) * this.detect(hz, { sourceOn, bandwidthHz, integrationS }),
      );
    this.results = undefined;
    this.begin(frequenciesHz.length * pointMs + extraMs, () => {
      this.results = { hot: read(pulsesSource), cold: read(false) };
    });
  }
}
