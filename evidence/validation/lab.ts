import { defer, lastValueFrom, of, tap } from 'rxjs';
import { createBench } from '../../sims/physics/bench.js';
import type { FetCircuit } from '../../sims/physics/circuit/fet-circuit.js';
import type {
  BenchOptions,
  InputPosition,
  OutputPosition,
  SimulatedBench,
  Standard,
  Termination,
} from '../../sims/physics/types.js';
import { TIMING } from '../../sims/scpi/timing.js';
import type { ReceiverCalibration } from '../../src/calibration/receiver/schema.js';
import type { Scope } from '../../src/extraction/result/choices.js';
import type { ExtractionOptions } from '../../src/extraction/result/options.js';
import type { ExtractionResult } from '../../src/extraction/result/result.js';
import { fitDie } from '../../src/extraction/die/die.js';
import { JointFit } from '../../src/extraction/joint-fit.js';
import { plannedSweeps, type Lesson, type Planning } from '../../src/jobs/kinds/planned-sweeps.js';
import type { SweepPart } from '../../src/measurement/rf-path.js';
import { firstReadings, nextReadings } from '../../src/pipeline/next-readings.js';
import { calibrateFromSweeps, CONNECTOR_STEPS, RECONNECT_STEP } from '../../src/pipeline/calibration.js';
import { extractPoint, type PointData } from '../../src/pipeline/point.js';
import {
  reflectorOf,
  type NoiseSource,
  type RawSweep,
  type Reflector,
  type SweepOf,
} from '../../src/pipeline/raw-sweep.js';
import { NO_BUDGET, ORDINARY_BUDGET } from '../../src/priors/bench.js';
import type { TwoPortPoint } from '../../src/rf/types.js';
import { GRID_HZ } from './devices.js';

/** The station file's defaults, in the bandwidth that every receiver has, and the simulated analyzer's integration time. */
const NETWORK = { powerDbm: -25, ifBandwidthHz: 100, averages: 1 };
const NOISE = { bandwidthHz: 4e6, integrationS: 0.016, averages: 4 };
const CALIBRATION = { sweeps: 3, averages: 8 };
/** About as many as a driver sends to set up, poll, fetch and check one. */
const MESSAGES_PER_SWEEP = 10;
const STANDARDS: Standard[] = ['open', 'short', 'load', 'offset-open-a', 'offset-open-b'];

export interface LabOptions extends Partial<BenchOptions> {
  secondSource?: boolean;
  terminations?: Termination[];
  gridHz?: number[];
  measuresInputPath?: boolean;
  /** The receiver is a spectrum analyzer, which tunes once for each state of the source. */
  readsColdAlone?: boolean;
  /** As the ENR table states it. */
  enrUncertaintyDb?: number;
  bandwidthHz?: number;
}

/** A calibrated station without its instruments: the sweeps that the daemon takes, in its order, straight off the bench. */
export class Lab {
  readonly bench: SimulatedBench;
  readonly calibration: ReceiverCalibration;
  /** What the simulated instruments would have taken for the last point, and what planning it did take. */
  spent = { instrumentsS: 0, planningS: 0 };
  readonly gridHz: number[];
  private readonly sources: NoiseSource[];
  private readonly readsColdAlone: boolean;
  private readonly bandwidthHz: number;
  private input?: NoiseSource;

  constructor({
    secondSource,
    terminations = secondSource ? ['second'] : [],
    gridHz = GRID_HZ,
    measuresInputPath,
    readsColdAlone = false,
    enrUncertaintyDb: uncertaintyDb,
    bandwidthHz = NOISE.bandwidthHz,
    ...options
  }: LabOptions) {
    const bench = (this.bench = createBench({ kind: 'ordinary', ...options }));
    this.sources = ['noise', ...terminations];
    [this.gridHz, this.bandwidthHz] = [gridHz, bandwidthHz];
    this.readsColdAlone = readsColdAlone;
    const on = (
      standard: Parameters<SimulatedBench['place']>[0] & string,
      take: () => RawSweep[],
    ): RawSweep[] => {
      bench.place(standard);
      return take().map((sweep) => ({ ...sweep, standard }));
    };
    const powers = (): RawSweep[] =>
      Array.from({ length: CALIBRATION.sweeps }, () => this.powers('noise', CALIBRATION.averages));
    const source = (): RawSweep => this.reflection({ of: 'noise-source' }, 'noise');
    const sweeps = [
      ...on('thru', () => [
        this.sParameters(),
        ...terminations.map((name) => this.reflection(reflectorOf(name), name)),
        source(),
        this.reflection({ of: 'receiver' }, 'vna', 'receiver'),
        ...powers(),
      ]),
      ...(measuresInputPath
        ? Object.values(CONNECTOR_STEPS).flatMap((step) => on(step, () => [source()]))
        : []),
      ...on(RECONNECT_STEP, () => []),
      ...STANDARDS.flatMap((name) =>
        on(name, () => [this.reflection({ of: 'standard' }, 'vna'), ...powers()]),
      ),
    ];
    const { temperatureK, noiseSourceTemperatureK, inputPath, parasitics, ...onFile } =
      bench.characterisation(gridHz);
    const files = {
      ...onFile,
      enr: onFile.enr.map((row) => ({ ...row, uncertaintyDb })),
      ...(!measuresInputPath && { inputPath }),
      standards: STANDARDS.map((name) => ({ name })),
    };
    this.calibration = calibrateFromSweeps({
      files,
      sweeps,
      temperatureK,
      noiseSourceTemperatureK,
      inputPathTemperatureK: bench.options.inputPathK,
      budget: bench.options.kind === 'perfect' ? NO_BUDGET : ORDINARY_BUDGET,
    });
  }

  /** One bias point. The device file has the errors of this bench. */
  measure(circuit: FetCircuit | 'table', options: ExtractionOptions = {}, staysDown = false): PointData {
    const point = this.touchDown(circuit, options, staysDown);
    return {
      ...point,
      sweeps: [this.sParameters(), ...this.sources.map((source) => this.powers(source, NOISE.averages))],
    };
  }

  /** The same by the daemon's own strategy, which is `auto` unless a count is wished for. It starts from the lessons, and adds to them. */
  async measurePlanned(
    circuit: FetCircuit | 'table',
    lessons: Lesson[],
    staysDown = false,
    options: ExtractionOptions = {},
    wish: { averages?: number; judgedHz?: number[] } = {},
  ): Promise<PointData> {
    const point = { ...this.touchDown(circuit, options, staysDown), sweeps: [] as RawSweep[] };
    const lastInput = (): typeof this.input => this.input;
    const sweeper: Planning['sweeper'] = {
      rfPath: {
        settings: { network: NETWORK, noise: { bandwidthHz: this.bandwidthHz } },
        sources: this.sources,
        get lastInput() {
          return lastInput();
        },
        readsColdAlone: () => Promise.resolve(this.readsColdAlone),
      },
      task: (work) => defer(() => work(new AbortController().signal)),
      sParameters: (ifBandwidthHz) => defer(() => of(this.sParameters(ifBandwidthHz))),
      noise: (...sweep) => defer(() => of(this.powers(...sweep))),
    };
    const run = (name: 'firstReadings' | 'nextReadings', input: never): Promise<unknown> => {
      const sinceMs = performance.now();
      return Promise.resolve(input)
        .then<unknown>({ firstReadings, nextReadings }[name])
        .finally(() => (this.spent.planningS += (performance.now() - sinceMs) / 1000));
    };
    const workers = { run } as Planning['workers'];
    const strategy = plannedSweeps({ maxPointTimeS: 300, ...wish }, point, { sweeper, workers, lessons });
    await lastValueFrom(strategy({ ...point, flags: [] }, 0).pipe(tap((sweep) => point.sweeps.push(sweep))));
    return point;
  }

  private touchDown(
    circuit: FetCircuit | 'table',
    options: ExtractionOptions,
    staysDown: boolean,
  ): Omit<PointData, 'sweeps'> {
    this.spent = { instrumentsS: 0, planningS: 0 };
    const { bench, calibration } = this;
    const { temperatureK, noiseSourceTemperatureK } = bench.characterisation([]);
    const common = {
      calibration,
      bias: { vgs: 0, vds: 0, ids: 0, igs: 0 },
      temperatureK,
      noiseSourceTemperatureK,
      inputPathTemperatureK: bench.options.inputPathK,
      options,
    };
    if (circuit === 'table') {
      bench.place('nominal');
      bench.setSupply('gate', { on: true, volts: 0, complianceA: 1e-3 });
      bench.setSupply('drain', { on: true, volts: 0.3, complianceA: 0.1 });
      return common;
    }
    const { intrinsic, noise, junctions, ...exact } = circuit;
    const { parasitics: device } = bench.characterisation([], exact);
    bench.place({ circuit, staysDown });
    return { ...common, deviceTemperatureK: circuit.temperature, device };
  }

  private network(
    input: InputPosition,
    output: OutputPosition,
    ifBandwidthHz = NETWORK.ifBandwidthHz,
  ): TwoPortPoint[] {
    const { bench } = this;
    bench.setInput(input);
    bench.setOutput(output);
    bench.setRf({ on: true, ...NETWORK });
    const network = this.gridHz.map((frequencyHz) => ({
      frequencyHz,
      ...bench.readNetwork(frequencyHz, { ...NETWORK, ifBandwidthHz }),
    }));
    bench.setRf({ on: false, ...NETWORK });
    return network;
  }

  private spend(input: NoiseSource, sweepMs: number): void {
    const switchMs = input === this.input ? 0 : TIMING.relayMs;
    this.input = input;
    this.spent.instrumentsS += (switchMs + MESSAGES_PER_SWEEP * TIMING.messageMs + sweepMs) / 1000;
  }

  private sParameters(ifBandwidthHz = NETWORK.ifBandwidthHz): SweepOf<'s-parameters'> {
    const { retuneMs, retraceMs } = TIMING.vna;
    this.spend('vna', 2 * (this.gridHz.length * (1000 / ifBandwidthHz + retuneMs) + retraceMs));
    return { kind: 's-parameters', network: this.network('vna', 'vna', ifBandwidthHz), ifBandwidthHz };
  }

  private reflection(reflector: Reflector, input: InputPosition, output: OutputPosition = 'vna'): RawSweep {
    const network = this.network(input, output).map(({ frequencyHz, s11, s22 }) => ({
      frequencyHz,
      s11: output === 'vna' ? s22 : s11,
    }));
    return { kind: 'reflection', ...reflector, network };
  }

  private powers(
    source: NoiseSource,
    averages: number,
    { frequenciesHz = this.gridHz, coldOnly }: SweepPart = {},
  ): RawSweep {
    const { bench } = this;
    const { retuneMs, sourceSettlingMs, integrationMs } = TIMING.noise;
    const stateMs = averages * integrationMs;
    const pointMs = this.readsColdAlone
      ? (coldOnly ? 1 : 2) * (retuneMs + stateMs)
      : retuneMs + 2 * (sourceSettlingMs + stateMs);
    this.spend(source, frequenciesHz.length * pointMs);
    bench.setInput(source as InputPosition);
    bench.setOutput('receiver');
    const read = (frequencyHz: number, sourceOn: boolean): number =>
      bench.readNoise(frequencyHz, {
        sourceOn,
        bandwidthHz: this.bandwidthHz,
        integrationS: averages * NOISE.integrationS,
      });
    const readings = frequenciesHz.map((frequencyHz) => ({
      frequencyHz,
      hot: coldOnly ? null : read(frequencyHz, true),
      cold: read(frequencyHz, false),
    }));
    return { kind: 'noise-powers', source, averages, readings };
  }
}

/** Each point's own fit, and what then gives each its joint one. They are the biases of one die, or each a die of a wafer. */
export function fitEach(
  points: readonly PointData[],
  scope: Scope = 'biases',
): { alone: ExtractionResult[]; jointly: () => Promise<ExtractionResult[]> } {
  const jointFit = new JointFit<number>(scope);
  const alone = points.map((point, index) => {
    const { result, contribution } = extractPoint({ ...point, scope });
    jointFit.add(index, contribution);
    return result;
  });
  const jointly = async (): Promise<ExtractionResult[]> => {
    await jointFit.addDie(scope === 'biases' ? [...points.keys()] : [], {
      fitDie: (input) => Promise.resolve(fitDie(input)),
      fitInDie: (index, die) => Promise.resolve(extractPoint({ ...points[index], die }).contribution),
    });
    return points.map((point, index) => {
      const joint = jointFit.jointFor(index);
      return joint ? extractPoint({ ...point, joint }).result : alone[index];
    });
  };
  return { alone, jointly };
}

export async function fitTogether(
  points: readonly PointData[],
  scope?: Scope,
): Promise<Record<'alone' | 'joint', ExtractionResult[]>> {
  const { alone, jointly } = fitEach(points, scope);
  return { alone, joint: await jointly() };
}
