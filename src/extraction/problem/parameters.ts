import { GENERATORS } from '../../fet/circuit/model.js';
import type { Kelvins } from '../../fet/circuit/solver-grid.js';
import type { ChainSpectrum } from '../../fet/circuit/solver.js';
import { toNetwork } from '../../fet/circuit/spectra.js';
import { addScaled, scaled } from '../../numerics/qr.js';
import { rms, sum } from '../../numerics/statistics.js';
import { COMMON, type ErrorSpectrum } from '../../priors/bench.js';
import { DEFAULT_ORDER } from '../../priors/noise.js';
import { JACOBIAN_FREQUENCIES } from '../../priors/prediction.js';
import { DB_PER_RELATIVE } from '../../rf/units.js';
import { changed, ofModel, type ModelChange, type ModelError } from '../result/covariance.js';
import { DEPARTURE_PARTS, partsIn, shapeOf } from '../result/departure.js';
import type { Scope } from '../result/choices.js';
import { Band, TD, type NoiseModel, type Term } from './noise-model.js';
import { benchBlocks, type BenchBlock, type DepartureTerm } from './problem.js';
import { partsOf, type Conditions, type DeviceOnBench } from './reading-parts.js';
import { excessNoiseAt, type SourceState } from './readings.js';

/** One parameter of the problem made linear, in sigmas of its prior. */
export interface Parameter {
  name: string;
  /** Its lines in the budget, with their shares of its variance. */
  lines: Record<string, number>;
  /** Over which points it stays the same, or else the share of its variance that they all have in common. */
  lasts: BenchBlock['lasts'] | number;
  /** What it changes in the model of the device. */
  change: ModelChange;
  /** Its column of the Jacobian: the change in the noise factor at each source. */
  jacobian: Float64Array;
}

/** One of the bench's errors, with a parameter for each of its shapes. */
export interface BenchError extends BenchBlock {
  /** Its sigma, as rms over the sources. */
  size: number;
  /** At each frequency, in units of `size`. */
  shapes: Float64Array[];
  /** At each source, what one sigma of it adds to the noise factor. */
  effect: Float64Array;
  parameters: Parameter[];
}

/** The share of a sigma by which the circuit is perturbed: small enough to be linear. */
const STEP = 1e-3;

function shapesOf(band: Band, { degrees, waves, periods }: ErrorSpectrum): Float64Array[] {
  const across = band.values(1);
  const waveSize = Math.sqrt(waves / periods.length);
  return [
    // A Legendre polynomial has a mean square of 1/(2n + 1).
    ...degrees.map((share, degree) => scaled(band.values(degree), Math.sqrt((2 * degree + 1) * share))),
    ...periods.flatMap((count) =>
      [Math.cos, Math.sin].map((wave) => across.map((u) => waveSize * wave(Math.PI * count * u))),
    ),
  ];
}

/** The errors that would show in readings from these sources, and what their known parts add to each noise factor. */
export function benchErrors(
  device: DeviceOnBench,
  chain: ChainSpectrum,
  sources: readonly SourceState[],
  conditions: Conditions,
): [errors: BenchError[], offsets: Float64Array] {
  const [all, band] = [partsOf(device, chain, sources, conditions), new Band(device.gridHz)];
  const [errors, offsets] = [[] as BenchError[], new Float64Array(sources.length)];
  const shapesBy = new Map<ErrorSpectrum, Float64Array[]>();
  for (const block of benchBlocks(device, conditions, all)) {
    const { name, unit, lasts, spectrum, sigma, slope, offset, path } = block;
    if (offset) addScaled(offsets, 1, Float64Array.from(all, offset));
    const [sigmas, perUnit] = [all.map(sigma), unit === 'dB' ? 1 / DB_PER_RELATIVE : 1];
    const effect = new Float64Array(all.map((parts, row) => sigmas[row] * slope(parts) * perUnit));
    if (!effect.some(Boolean)) continue;
    const [size, shapes] = [rms(sigmas), shapesBy.get(spectrum) ?? shapesOf(band, spectrum)];
    shapesBy.set(spectrum, shapes);
    const total = Math.hypot(...Object.values(block.lines));
    const lines = Object.fromEntries(
      Object.entries(block.lines).map(([line, own]) => [line, (own / total) ** 2]),
    );
    const parameters = shapes.map((shape) => {
      const jacobian = effect.map((change, row) => change * shape[sources[row].index]);
      return { name, lines, lasts, change: path ? { [path]: size } : {}, jacobian };
    });
    errors.push({ ...block, size, shapes, effect, parameters });
  }
  return [errors, offsets];
}

/** The blocks of problem.ts, made linear at some sources. `chain` is about the device's noise. */
export class Linearisation {
  readonly excessNoise: (chain: ChainSpectrum) => Float64Array;
  readonly bench: BenchError[];
  /** The change in each noise factor for each decibel. */
  readonly factorPerDb: Float64Array;
  readonly offsets: Float64Array;
  private perPart?: Float64Array[];
  private readonly shapes: (Float64Array | undefined)[] = [];

  constructor(
    readonly model: NoiseModel,
    readonly sources: readonly SourceState[],
    readonly chain: ChainSpectrum,
    conditions?: Conditions,
  ) {
    this.excessNoise = excessNoiseAt(sources);
    this.factorPerDb = this.excessNoise(chain).map(
      (excess, row) => (1 + excess + (sources[row].rise ?? 0)) / DB_PER_RELATIVE,
    );
    const {
      gridHz,
      linear,
      circuit,
      fitted: { phaseDriftsDeg },
    } = model;
    const network = conditions ? toNetwork(gridHz, linear.scattering) : [];
    const device = {
      gridHz,
      network,
      thermal: linear.thermal,
      temperatureK: circuit.temperature,
      phaseDriftsDeg,
    };
    [this.bench, this.offsets] = conditions
      ? benchErrors(device, chain, sources, conditions)
      : [[], new Float64Array(sources.length)];
  }

  /** The covariance of two noise factors at one frequency, from the parts of the errors that are too rough to fit. */
  roughCovariance(row: number, other = row): number {
    return sum(this.bench.map(({ spectrum, effect }) => spectrum.rough * effect[row] * effect[other]));
  }

  ofNoise(terms: readonly Term[]): Parameter[] {
    return terms.map((term) => {
      const { generator, degree } = term;
      const isOwn = degree > DEFAULT_ORDER || (generator === TD && degree <= 0);
      return {
        name: `${GENERATORS[generator]}${degree}`,
        lines: { prior: 1 },
        lasts: isOwn ? 0 : COMMON.noiseSources,
        change: this.model.termChange(term),
        jacobian: this.excessNoise(this.model.termChain(term)),
      };
    });
  }

  ofDeparture(terms: readonly DepartureTerm[]): Parameter[] {
    const { linear, circuit, reference, gridHz } = this.model;
    const perPart = (this.perPart ??= partsIn(linear, circuit.temperature, reference.drainK).map(
      this.excessNoise,
    ));
    return terms.map(({ part, degree, spread }) => {
      const [name, shape] = [
        `departure.${DEPARTURE_PARTS[part]}.${degree}`,
        (this.shapes[degree] ??= shapeOf(reference, degree, gridHz)),
      ];
      const jacobian = perPart[part].map((slope, row) => spread * slope * shape[this.sources[row].index]);
      return {
        name,
        lines: { departure: 1 },
        lasts: COMMON.noiseSources,
        change: { [name]: spread },
        jacobian,
      };
    });
  }

  /** One for each independent error that the circuit's fit has left. */
  ofCircuit(errors: readonly ModelError[], kelvins: Kelvins): Parameter[] {
    const changeIn = this.model.changesFrom(kelvins, JACOBIAN_FREQUENCIES.solved);
    return errors.map(({ line, change }) => ({
      name: line,
      lines: { [line]: 1 },
      lasts: 'point',
      change: ofModel(change),
      jacobian: scaled(this.excessNoise(changeIn(changed(this.model.circuit, change, STEP))), 1 / STEP),
    }));
  }
}

/** The share of a parameter's variance that one point has in common with the others. */
export function commonShare({ lasts }: Parameter, scope: Scope): number {
  if (typeof lasts === 'number') return lasts;
  return { point: 0, job: scope === 'wafer' ? COMMON.driftOverWafer : 1, calibration: 1 }[lasts];
}
