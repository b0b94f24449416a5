import { F50Error } from '../../base/errors.js';
import type { Circuit, Device } from '../../fet/circuit/device.js';
import { knownNoise, NOISE_SOURCES, polynomialAt } from '../../fet/circuit/model.js';
import { solveNoise, type ChainSpectrum, type NoiseBasis } from '../../fet/circuit/solver.js';
import { Spectra } from '../../fet/circuit/spectra.js';
import type { CircuitFit } from '../../fet/fit/fit-circuit.js';
import { median } from '../../numerics/statistics.js';
import { fromDb } from '../../rf/units.js';
import { Band, TD, type Kelvins, type NoisePolynomials, type Term } from './generators.js';
import { excessNoiseAt, type Reading } from './readings.js';

/** A reading this many of its sigmas below 0 dB is no scatter, and is left out. */
const IMPOSSIBLE_SIGMAS = 3;

/** The paper's equation 4 for one circuit and one set of readings: F is linear in the intrinsic sources. */
export class NoiseProblem {
  readonly circuit: Circuit;
  /** The resistances at the input were fitted, not given. */
  readonly shellIsFitted: boolean;
  readonly band: Band;
  readonly basis: NoiseBasis;
  readonly excessNoise: (chain: ChainSpectrum) => Float64Array;
  readonly usable: readonly boolean[];
  /** The sources that the device file leaves out. */
  readonly freeSources: number[];
  /** The given sources, and for the rest Pospieszalski's model with one drain temperature. */
  readonly start: NoisePolynomials;
  private readonly grid: Spectra;

  constructor(
    readonly circuitFit: CircuitFit,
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
    const { circuit, extracted } = circuitFit;
    this.circuit = circuit;
    this.shellIsFitted = extracted.includes('access.rs') || extracted.includes('pads.rg');
    this.band = new Band(gridHz);
    this.grid = new Spectra(gridHz);
    this.basis = solveNoise(this.grid, circuit);
    this.excessNoise = excessNoiseAt(readings);
    this.freeSources = NOISE_SOURCES.flatMap((name, source) => (given[name] ? [] : [source]));
    const { tg = [circuit.temperature], tcRe = [0], tcIm = [0] } = given;
    const directK = this.directDrainK({ tg, td: [0], tcRe, tcIm }).filter((_, row) => this.usable[row]);
    this.start = { tg, td: given.td ?? [Math.max(1, median(directK))], tcRe, tcIm };
  }

  /** Equation 6: the td that explains each reading on its own, the other sources being these. */
  directDrainK(others: NoisePolynomials): Float64Array {
    const rest = this.excessNoise(this.chain(this.kelvins({ ...others, td: [0] })));
    const perKelvin = this.excessNoise(this.basis.intrinsic[TD]);
    return rest.map((excess, row) => (fromDb(this.readings[row].nfDb) - 1 - excess) / perKelvin[row]);
  }

  kelvins(noise: NoisePolynomials): Kelvins {
    const gridHz = new Float64Array(this.gridHz);
    return NOISE_SOURCES.map((name) => gridHz.map((frequencyHz) => polynomialAt(noise[name], frequencyHz)));
  }

  /** The device's noise with these sources, in its own circuit or a changed one. */
  chain(kelvins: Kelvins, changed?: Circuit): ChainSpectrum {
    const basis = changed ? solveNoise(this.grid, changed) : this.basis;
    return kelvins.reduce(
      (chain, sourceK, source) => addSource(chain, basis.intrinsic[source], sourceK),
      knownNoise(basis, changed ?? this.circuit),
    );
  }

  /** What one source adds to the device's noise. */
  sourceChain(source: number, sourceK: Float64Array): ChainSpectrum {
    return addSource(new Float64Array(4 * sourceK.length), this.basis.intrinsic[source], sourceK);
  }

  termChain({ source, degree, spreadK }: Term): ChainSpectrum {
    const termK = this.band.values(degree).map((value) => value * spreadK);
    return this.sourceChain(source, termK);
  }
}

function addSource(chain: ChainSpectrum, perKelvin: ChainSpectrum, sourceK: Float64Array): ChainSpectrum {
  for (let k = 0; k < chain.length; k++) chain[k] += sourceK[k >> 2] * perKelvin[k];
  return chain;
}
