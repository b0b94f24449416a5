import { createBench } from '../../sims/physics/bench.js';
import type { FetCircuit } from '../../sims/physics/circuit/fet-circuit.js';
import type {
  BenchOptions,
  InputPosition,
  OutputPosition,
  SimulatedBench,
  Standard,
} from '../../sims/physics/types.js';
import type { ReceiverCalibration } from '../../src/calibration/receiver/schema.js';
import type { Scope } from '../../src/extraction/fit/evidence.js';
import type { ExtractionOptions } from '../../src/extraction/result/options.js';
import type { ExtractionResult } from '../../src/extraction/result/result.js';
import { SharedBench } from '../../src/extraction/shared-bench.js';
import { calibrateFromSweeps, CONNECTOR_STEPS, RECONNECT_STEP } from '../../src/pipeline/calibration.js';
import { extractPoint, type PointData } from '../../src/pipeline/point.js';
import type { NoiseSource, RawSweep, SweepOf } from '../../src/pipeline/raw-sweep.js';
import { NO_BUDGET, ORDINARY_BUDGET } from '../../src/priors/bench.js';
import type { TwoPortPoint } from '../../src/rf/types.js';
import { GRID_HZ } from './devices.js';

/** The station file's defaults, and the simulated analyzer's integration time. */
const NETWORK = { powerDbm: -25, ifBandwidthHz: 100, averages: 1 };
const NOISE = { bandwidthHz: 4e6, integrationS: 0.016, averages: 4 };
const CALIBRATION = { sweeps: 3, averages: 8 };
const STANDARDS: Standard[] = ['open', 'short', 'load', 'offset-open-a', 'offset-open-b'];

export interface LabOptions extends Partial<BenchOptions> {
  secondSource?: boolean;
  measuresInputPath?: boolean;
  /** As the ENR table states it. */
  enrUncertaintyDb?: number;
}

/** A calibrated station without its instruments: the sweeps that the daemon takes, in its order, straight off the bench. */
export class Lab {
  readonly bench: SimulatedBench;
  readonly calibration: ReceiverCalibration;
  private readonly sources: NoiseSource[];

  constructor({ secondSource, measuresInputPath, enrUncertaintyDb: uncertaintyDb, ...options }: LabOptions) {
    const bench = (this.bench = createBench({ kind: 'ordinary', ...options }));
    this.sources = secondSource ? ['noise', 'second'] : ['noise'];
    const on = (
      standard: Parameters<SimulatedBench['place']>[0] & string,
      take: () => RawSweep[],
    ): RawSweep[] => {
      bench.place(standard);
      return take().map((sweep) => ({ ...sweep, standard }));
    };
    const powers = (): RawSweep[] =>
      Array.from({ length: CALIBRATION.sweeps }, () => this.powers('noise', CALIBRATION.averages));
    const source = (): RawSweep => this.reflection('noise-source', 'noise');
    const sweeps = [
      ...on('thru', () => [
        this.sParameters(),
        ...(secondSource ? [this.reflection('second-source', 'second')] : []),
        source(),
        this.reflection('receiver', 'vna', 'receiver'),
        ...powers(),
      ]),
      ...(measuresInputPath
        ? Object.values(CONNECTOR_STEPS).flatMap((step) => on(step, () => [source()]))
        : []),
      ...on(RECONNECT_STEP, () => []),
      ...STANDARDS.flatMap((name) => on(name, () => [this.reflection('standard', 'vna'), ...powers()])),
    ];
    const { temperatureK, inputPath, parasitics, ...onFile } = bench.characterisation(GRID_HZ);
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
      inputPathTemperatureK: bench.options.inputPathK,
      budget: bench.options.kind === 'perfect' ? NO_BUDGET : ORDINARY_BUDGET,
    });
  }

  /** One bias point. The device file has the errors of this bench. */
  measure(circuit: FetCircuit, options: ExtractionOptions = {}, staysDown = false): PointData {
    const { bench, calibration } = this;
    const { intrinsic, noise, junctions, ...exact } = circuit;
    const { temperatureK, parasitics: device } = bench.characterisation([], exact);
    bench.place({ circuit, staysDown });
    const sweeps = [this.sParameters(), ...this.sources.map((source) => this.powers(source, NOISE.averages))];
    const bias = { vgs: 0, vds: 0, ids: 0, igs: 0 };
    return {
      calibration,
      sweeps,
      bias,
      temperatureK,
      deviceTemperatureK: circuit.temperature,
      inputPathTemperatureK: bench.options.inputPathK,
      device,
      options,
    };
  }

  private network(input: InputPosition, output: OutputPosition): TwoPortPoint[] {
    const { bench } = this;
    bench.setInput(input);
    bench.setOutput(output);
    bench.setRf({ on: true, ...NETWORK });
    const network = GRID_HZ.map((frequencyHz) => ({
      frequencyHz,
      ...bench.readNetwork(frequencyHz, NETWORK),
    }));
    bench.setRf({ on: false, ...NETWORK });
    return network;
  }

  private sParameters(): RawSweep {
    return { kind: 's-parameters', network: this.network('vna', 'vna') };
  }

  private reflection(
    of: SweepOf<'reflection'>['of'],
    input: InputPosition,
    output: OutputPosition = 'vna',
  ): RawSweep {
    const network = this.network(input, output).map(({ frequencyHz, s11, s22 }) => ({
      frequencyHz,
      s11: output === 'vna' ? s22 : s11,
    }));
    return { kind: 'reflection', of, network };
  }

  private powers(source: NoiseSource, averages: number): RawSweep {
    const { bench } = this;
    bench.setInput(source);
    bench.setOutput('receiver');
    const read = (frequencyHz: number, sourceOn: boolean): number =>
      bench.readNoise(frequencyHz, {
        sourceOn,
        bandwidthHz: NOISE.bandwidthHz,
        integrationS: averages * NOISE.integrationS,
      });
    const readings = GRID_HZ.map((frequencyHz) => ({
      frequencyHz,
      hot: read(frequencyHz, true),
      cold: read(frequencyHz, false),
    }));
    return { kind: 'noise-powers', source, averages, readings };
  }
}

/** Each point alone, and then each with what all of them say about the bench. */
export function fitTogether(
  points: readonly PointData[],
  scope: Scope = 'biases',
): { alone: ExtractionResult[]; joint: ExtractionResult[] } {
  const shared = new SharedBench<number>(scope);
  const alone = points.map((point, index) => {
    const { result, contribution } = extractPoint({ ...point, scope });
    shared.add(index, contribution);
    return result;
  });
  const joint = points.map((point, index) => {
    const joint = shared.jointFor(index);
    return joint ? extractPoint({ ...point, joint }).result : alone[index];
  });
  return { alone, joint };
}
