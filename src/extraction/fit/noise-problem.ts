import { F50Error } from '../../base/errors.js';
import type { Circuit, Device, FetModel } from '../../fet/circuit/device.js';
import {
  generatorAt,
  GENERATORS,
  knownNoise,
  modelSParameters,
  nearestPhysical,
} from '../../fet/circuit/model.js';
import { solveNoise, type ChainSpectrum, type NoiseBasis } from '../../fet/circuit/solver.js';
import { Spectra } from '../../fet/circuit/spectra.js';
import { fitsParasitics, type CircuitEstimate } from '../../fet/fit/fit-circuit.js';
import { addScaled } from '../../numerics/qr.js';
import { median } from '../../numerics/statistics.js';
import { IMPOSSIBLE_SIGMAS } from '../../priors/noise.js';
import type { TwoPortPoint } from '../../rf/types.js';
import { fromDb, T0_K } from '../../rf/units.js';
import type { ModelChange } from '../result/covariance.js';
import { excessNoiseAt, type Reading } from './readings.js';
import { SparseGrid } from './sparse-grid.js';

export type NoisePolynomials = FetModel['noise'];

/** tg, td, tcRe and tcIm at each frequency. */
export type Kelvins = Float64Array[];

/** One unknown of the noise fit: a Legendre polynomial over the band, added to one generator. */
export interface Term {
  /** Into `GENERATORS`. */
  generator: number;
  /** Or `FLICKER`. */
  degree: number;
  /** One sigma of the prior, which is also the unknown's unit. */
  spreadK: number;
}

/** The degree of td's term in 1/f, which is 1 at 1 GHz. */
export const FLICKER = -1;
export const TG = GENERATORS.indexOf('tg');
export const TD = GENERATORS.indexOf('td');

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
      const u = (frequencyHz / 1e9 - this.centreGhz) / this.halfGhz;
      let [before, now] = [0, 1];
      for (let n = 0; n < degree; n++) [before, now] = [now, ((2 * n + 1) * u * now - n * before) / (n + 1)];
      return now;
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

/** Whether the intrinsic matrix is positive semi-definite at one frequency. */
export function isPhysical([tg, td, re, im]: Kelvins, index: number): boolean {
  return tg[index] >= 0 && td[index] >= 0 && re[index] ** 2 + im[index] ** 2 <= tg[index] * td[index];
}

/** Moves the generators at one frequency, in place, just inside what is physical. */
export function makePhysical(kelvins: Kelvins, index: number): void {
  const physicalK = nearestPhysical(kelvins.map((generatorK) => generatorK[index]));
  kelvins.forEach((generatorK, generator) => (generatorK[index] = physicalK[generator]));
}

/** The paper's equation 4 for one circuit and one set of readings: F is linear in the intrinsic generators. */
export class NoiseProblem {
  /** With the contacts. */
  readonly circuit: Circuit;
  /** The resistances at the input were fitted, not given. */
  readonly parasiticsAreFitted: boolean;
  /** The device's noise and a source's as cold as it, over the same with the source at T0. Allowances in dB go with it. */
  readonly quietness: number;
  readonly band: Band;
  readonly basis: NoiseBasis;
  readonly network: TwoPortPoint[];
  readonly excessNoise: (chain: ChainSpectrum) => Float64Array;
  readonly usable: readonly boolean[];
  /** The generators that the device file leaves out. */
  readonly freeGenerators: number[];
  /** The given generators, and for the rest Pospieszalski's model with one drain temperature. */
  readonly start: NoisePolynomials;
  private readonly grid: Spectra;
  private sparse?: SparseGrid;

  constructor(
    readonly estimate: CircuitEstimate,
    readonly gridHz: readonly number[],
    readonly readings: readonly Reading[],
    given: Device['noise'] = {},
  ) {
    this.usable = readings.map(({ nfDb, sigmaDb = 0 }) => nfDb >= -IMPOSSIBLE_SIGMAS * sigmaDb);
    if (!this.usable.includes(true)) {
      throw new F50Error(
        'extraction-failed',
        'Every noise figure is below 0 dB (F < 1): check the calibration',
      );
    }
    const { circuit, extracted } = estimate;
    this.circuit = circuit;
    this.parasiticsAreFitted = fitsParasitics(extracted);
    const excess = Math.max(0, fromDb(median(readings.map(({ nfDb }) => nfDb))) - 1);
    this.quietness = Math.min(1, (excess + circuit.temperature / T0_K) / (excess + 1));
    this.band = new Band(gridHz);
    this.grid = new Spectra(gridHz);
    this.basis = solveNoise(this.grid, circuit);
    this.network = modelSParameters(circuit, gridHz);
    this.excessNoise = excessNoiseAt(readings);
    this.freeGenerators = GENERATORS.flatMap((name, generator) => (given[name] ? [] : [generator]));
    const { tg = [circuit.temperature], tcRe = [0], tcIm = [0] } = given;
    const directK = this.directDrainK({ tg, td: [0], tcRe, tcIm }).filter((_, row) => this.usable[row]);
    this.start = { ...given, tg, td: given.td ?? [Math.max(1, median(directK))], tcRe, tcIm };
  }

  /** Equation 6: the td that explains each reading on its own, the other generators being these. */
  directDrainK(others: NoisePolynomials): Float64Array {
    const rest = this.excessNoise(this.chain(this.kelvins({ ...others, td: [0] })));
    const perKelvin = this.excessNoise(this.basis.intrinsic[TD]);
    return rest.map((excess, row) => (fromDb(this.readings[row].nfDb) - 1 - excess) / perKelvin[row]);
  }

  kelvins(noise: NoisePolynomials): Kelvins {
    const gridHz = new Float64Array(this.gridHz);
    return GENERATORS.map((name) => gridHz.map((frequencyHz) => generatorAt(noise, name, frequencyHz)));
  }

  /** The device's noise with these generators, in its own circuit or a changed one. */
  chain(kelvins: Kelvins, changed?: Circuit): ChainSpectrum {
    return chainOf(changed ? solveNoise(this.grid, changed) : this.basis, changed ?? this.circuit, kelvins);
  }

  /** Gives what another circuit, close to this one, would change in the noise. */
  changesFrom(kelvins: Kelvins, circuit = this.circuit): (other: Circuit) => ChainSpectrum {
    const sparse = (this.sparse ??= new SparseGrid(this.gridHz));
    const atNodes = kelvins.map((generatorK) =>
      Float64Array.from(sparse.nodes, (index) => generatorK[index]),
    );
    const chainIn = (each: Circuit): ChainSpectrum =>
      chainOf(solveNoise(sparse.spectra, each), each, atNodes);
    const before = chainIn(circuit);
    return (other) => sparse.spread(addScaled(chainIn(other), -1, before));
  }

  /** What one generator adds to the device's noise. */
  generatorChain(generator: number, generatorK: Float64Array): ChainSpectrum {
    return addGenerator(new Float64Array(4 * generatorK.length), this.basis.intrinsic[generator], generatorK);
  }

  termChain({ generator, degree, spreadK }: Term): ChainSpectrum {
    const termK = this.band.values(degree).map((value) => value * spreadK);
    return this.generatorChain(generator, termK);
  }

  /** What these amounts of the terms add to the coefficients of a model's generators. */
  termsChange(terms: readonly Term[], amounts: ArrayLike<number>): ModelChange {
    const change: ModelChange = {};
    terms.forEach(({ generator, degree, spreadK }, j) => {
      const parts: [string, number][] =
        degree === FLICKER
          ? [['noise.tdFlicker', 1]]
          : this.band
              .coefficients(degree)
              .map((coefficient, power) => [`noise.${GENERATORS[generator]}.${power}`, coefficient]);
      for (const [path, part] of parts) change[path] = (change[path] ?? 0) + amounts[j] * spreadK * part;
    });
    return change;
  }
}

function chainOf(basis: NoiseBasis, circuit: Circuit, kelvins: Kelvins): ChainSpectrum {
  return kelvins.reduce(
    (chain, generatorK, generator) => addGenerator(chain, basis.intrinsic[generator], generatorK),
    knownNoise(basis, circuit),
  );
}

function addGenerator(
  chain: ChainSpectrum,
  perKelvin: ChainSpectrum,
  generatorK: Float64Array,
): ChainSpectrum {
  for (let k = 0; k < chain.length; k++) chain[k] += generatorK[k >> 2] * perKelvin[k];
  return chain;
}
