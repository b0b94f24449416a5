import { F50Error } from '../../base/errors.js';
import { addScaled } from '../../numerics/qr.js';
import { toNoiseParameters, type ChainCorrelation } from '../../rf/noise.js';
import type { ComplexValue, NoisePoint, TwoPortPoint } from '../../rf/types.js';
import { formatGhz } from '../../rf/units.js';
import type { Circuit, FetModel } from './device.js';
import { solveNoise, solveScattering, type ChainSpectrum, type NoiseBasis } from './solver.js';
import { Spectra } from './spectra.js';

/** The intrinsic generators, in the order of `NoiseBasis.intrinsic`. */
export const GENERATORS = ['tg', 'td', 'tcRe', 'tcIm'] as const;

/** Coefficients in GHz, constant first. */
export function polynomialAt(coefficients: readonly number[], frequencyHz: number): number {
  return coefficients.reduceRight((value, coefficient) => value * (frequencyHz / 1e9) + coefficient, 0);
}

export function chainAt(chain: ChainSpectrum, index: number): ChainCorrelation {
  const k = 4 * index;
  return { vv: chain[k], vi: { re: chain[k + 1], im: chain[k + 2] }, ii: chain[k + 3] };
}

/** The noise that the circuit alone fixes: thermal, and the gate current's. */
export function knownNoise(basis: NoiseBasis, circuit: Circuit): ChainSpectrum {
  return addScaled(basis.thermal.slice(), Math.abs(circuit.leakage?.gateCurrent ?? 0), basis.shot);
}

function modelChain(grid: Spectra, model: FetModel): ChainSpectrum {
  const basis = solveNoise(grid, model);
  const chain = knownNoise(basis, model);
  GENERATORS.forEach((generator, which) => {
    const perKelvin = basis.intrinsic[which];
    grid.frequenciesHz.forEach((frequencyHz, index) => {
      const kelvin = polynomialAt(model.noise[generator], frequencyHz);
      for (let k = 4 * index; k < 4 * index + 4; k++) chain[k] += kelvin * perKelvin[k];
    });
  });
  return chain;
}

export function modelSParameters(circuit: Circuit, frequenciesHz: readonly number[]): TwoPortPoint[] {
  const s = solveScattering(new Spectra(frequenciesHz), circuit);
  return frequenciesHz.map((frequencyHz, index) => {
    const entry = (which: number): ComplexValue => ({ re: s[which][2 * index], im: s[which][2 * index + 1] });
    return { frequencyHz, s11: entry(0), s12: entry(1), s21: entry(2), s22: entry(3) };
  });
}

/** Throws `bad-device` where the model's generators admit no real noise parameters. */
export function modelNoise(model: FetModel, frequenciesHz: readonly number[]): NoisePoint[] {
  const chain = modelChain(new Spectra(frequenciesHz), model);
  return frequenciesHz.map((frequencyHz, index) => {
    const noise = toNoiseParameters(chainAt(chain, index));
    if (!noise) {
      throw new F50Error('bad-device', `The model has no real noise parameters at ${formatGhz(frequencyHz)}`);
    }
    return { frequencyHz, ...noise };
  });
}
