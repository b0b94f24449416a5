import { F50Error } from '../../base/errors.js';
import type { Circuit, Device, FetModel } from '../../fet/circuit/device.js';
import { GENERATORS, kelvinsOf, polynomialAt } from '../../fet/circuit/model.js';
import {
  addGenerator,
  chainOf,
  SolverGrid,
  type Kelvins,
  type Solution,
} from '../../fet/circuit/solver-grid.js';
import type { ChainSpectrum } from '../../fet/circuit/solver.js';
import type { CircuitEstimate } from '../../fet/fit/fit-circuit.js';
import { legendre } from '../../numerics/legendre.js';
import { addScaled } from '../../numerics/qr.js';
import { median, type Estimate } from '../../numerics/statistics.js';
import { SLOPE_FREQUENCIES } from '../../priors/circuit.js';
import { IMPOSSIBLE_SIGMAS } from '../../priors/noise.js';
import { sourceConditioning, WORST_SETTLED } from '../../rf/source-conditioning.js';
import { fromDb, T0_K } from '../../rf/units.js';
import type { ModelChange } from '../result/covariance.js';
import type { Reference } from '../result/departure.js';
import { excessNoiseAt, type Reading } from './readings.js';

export type NoisePolynomials = FetModel['noise'];

/** One parameter of the noise: a Legendre polynomial over the band, added to one generator. */
export interface Term {
  /** Into `GENERATORS`. */
  generator: number;
  /** Or `FLICKER`. */
  degree: number;
  /** One sigma of the prior, which is also the parameter's unit. */
  spreadK: number;
}

/** The degree of td's term in 1/f, which is 1 at 1 GHz. */
export const FLICKER = -1;
export const TG = GENERATORS.indexOf('tg');
export const TD = GENERATORS.indexOf('td');

export interface FittedCircuit extends CircuitEstimate {
  /** The part of `systematicError` that the network analyzer's residuals do not explain. */
  unexplainedError: number;
  /** The resistances at the input were fitted, not given. */
  parasiticsAreFitted: boolean;
  /** They were given with no tolerance. */
  parasiticsAreExact: boolean;
  /** The input takes a current, whose shot noise the circuit lacks. */
  lacksShotNoise: boolean;
  /** What the S-parameters say of each port's phase, in degrees at 40 GHz. */
  phaseDriftsDeg: Estimate[];
}

/** Legendre polynomials over the band, which keep high orders well conditioned. */
export class Band {
  private readonly centreGhz: number;
  private readonly halfGhz: number;

  constructor(private readonly gridHz: readonly number[]) {
    const [lowGhz, highGhz] = [gridHz[0] / 1e9, gridHz[gridHz.length - 1] / 1e9];
    this.centreGhz = (lowGhz + highGhz) / 2;
    this.halfGhz = Math.max((highGhz - lowGhz) / 2, this.centreGhz / 10);
  }

  values(degree: number): Float64Array {
    return new Float64Array(this.gridHz).map((frequencyHz) => {
      if (degree === FLICKER) return 1e9 / frequencyHz;
      return legendre(degree, (frequencyHz / 1e9 - this.centreGhz) / this.halfGhz);
    });
  }

  /** The same polynomial as a device file holds it: in GHz, constant first. */
  coefficients(degree: number): number[] {
    let [before, now]: number[][] = [[], [1]];
    for (let n = 0; n < degree; n++) {
      const next = [...now, 0].map((own, power) => {
        const timesU = ((now[power - 1] ?? 0) - this.centreGhz * own) / this.halfGhz;
        return ((2 * n + 1) * timesU - n * (before[power] ?? 0)) / (n + 1);
      });
      [before, now] = [now, next];
    }
    return now;
  }
}

/** The same readings are fitted in several circuits. */
const SETTLED = new WeakMap<object, boolean>();

/** The paper's equation 4 for one circuit and one set of readings: F is linear in the intrinsic generators. */
export class NoiseModel {
  /** With the contacts. */
  readonly circuit: Circuit;
  /** The device's noise and a source's as cold as it, over the same with the source at T0. Allowances in dB go with it. */
  readonly quietness: number;
  readonly band: Band;
  readonly grid: SolverGrid;
  readonly linear: Solution;
  readonly excessNoise: (chain: ChainSpectrum) => Float64Array;
  readonly usable: readonly boolean[];
  /** The generators that the device file leaves out. */
  readonly freeGenerators: number[];
  /** The given generators, and for the rest Pospieszalski's model with one drain temperature. */
  readonly start: NoisePolynomials;
  /** What a departure from this circuit is measured against. */
  readonly reference: Reference;

  constructor(
    readonly fitted: FittedCircuit,
    readonly gridHz: readonly number[],
    readonly readings: readonly Reading[],
    given: Device['noise'] = {},
  ) {
    this.usable = readings.map(({ nfDb, sigmaDb = 0 }) => nfDb >= -IMPOSSIBLE_SIGMAS * sigmaDb);
    if (!this.usable.includes(true))
      throw new F50Error(
        'extraction-failed',
        'Every noise figure is below 0 dB (F < 1): check the calibration',
      );
    const { circuit } = fitted;
    this.circuit = circuit;
    const excess = Math.max(0, fromDb(median(readings.map(({ nfDb }) => nfDb))) - 1);
    this.quietness = Math.min(1, (excess + circuit.temperature / T0_K) / (excess + 1));
    this.band = new Band(gridHz);
    this.grid = new SolverGrid(gridHz);
    this.linear = this.grid.solve(circuit);
    this.excessNoise = excessNoiseAt(readings);
    this.freeGenerators = GENERATORS.flatMap((name, generator) => (given[name] ? [] : [generator]));
    const { tg = [circuit.temperature], tcRe = [0], tcIm = [0] } = given;
    const directK = this.directDrainK({ tg, td: [0], tcRe, tcIm }).filter((_, row) => this.usable[row]);
    this.start = { ...given, tg, td: given.td ?? [Math.max(1, median(directK))], tcRe, tcIm };
    const drainK = Math.max(circuit.temperature, polynomialAt(this.start.td, gridHz[gridHz.length >> 1]));
    this.reference = { startHz: gridHz[0], stopHz: gridHz[gridHz.length - 1], drainK };
  }

  /** Equation 6: the td that explains each reading on its own, the other generators being these. */
  directDrainK(others: NoisePolynomials): Float64Array {
    const rest = this.excessNoise(this.chain(this.kelvins({ ...others, td: [0] })));
    const perKelvin = this.excessNoise(this.linear.perKelvin[TD]);
    return rest.map((excess, row) => (fromDb(this.readings[row].nfDb) - 1 - excess) / perKelvin[row]);
  }

  /** Whether, over most of the band, the readings' sources would do without a circuit. */
  isSettled(): boolean {
    const known =
      SETTLED.get(this.readings) ?? median(sourceConditioning(this.readings, this.gridHz)) <= WORST_SETTLED;
    SETTLED.set(this.readings, known);
    return known;
  }

  kelvins(noise: NoisePolynomials): Kelvins {
    return kelvinsOf(noise, this.gridHz);
  }

  chain(kelvins: Kelvins): ChainSpectrum {
    return chainOf(this.linear, kelvins);
  }

  /** Gives what another circuit, close to this one, would change in the noise. */
  changesFrom(kelvins: Kelvins, nodes = SLOPE_FREQUENCIES): (other: Circuit) => ChainSpectrum {
    const sparse = new SolverGrid(this.gridHz, nodes);
    const before = chainOf(sparse.solve(this.circuit), kelvins);
    return (other) => addScaled(chainOf(sparse.solve(other), kelvins), -1, before);
  }

  /** What one unit of a term adds to the device's noise. */
  termChain({ generator, degree, spreadK }: Term): ChainSpectrum {
    const termK = this.band.values(degree).map((value) => value * spreadK);
    return addGenerator(new Float64Array(4 * termK.length), this.linear.perKelvin[generator], termK);
  }

  /** What it adds to the coefficients of a model's generators. */
  termChange({ generator, degree, spreadK }: Term): ModelChange {
    if (degree === FLICKER) return { 'noise.tdFlicker': spreadK };
    const coefficients = this.band.coefficients(degree);
    return Object.fromEntries(
      coefficients.map((coefficient, power) => [
        `noise.${GENERATORS[generator]}.${power}`,
        spreadK * coefficient,
      ]),
    );
  }
}
