import { F50Error } from '../../base/errors.js';
import { PHYSICAL } from '../../priors/noise.js';
import { toNoiseParameters, type ChainCorrelation } from '../../rf/noise.js';
import type { NoisePoint, TwoPortPoint } from '../../rf/types.js';
import { formatGhz } from '../../rf/units.js';
import type { Circuit, FetModel } from './device.js';
import { chainOf, SolverGrid, type Kelvins, type Solution } from './solver-grid.js';
import type { ChainSpectrum } from './solver.js';
import { toNetwork } from './spectra.js';

/** The intrinsic generators, in the order of `NoiseBasis.intrinsic`. */
export const GENERATORS = ['tg', 'td', 'tcRe', 'tcIm'] as const;

/** Coefficients in GHz, constant first. */
export function polynomialAt(coefficients: readonly number[], frequencyHz: number): number {
  return coefficients.reduceRight((value, coefficient) => value * (frequencyHz / 1e9) + coefficient, 0);
}

/** One generator's temperature, in kelvin. */
export function generatorAt(
  noise: FetModel['noise'],
  generator: (typeof GENERATORS)[number],
  frequencyHz: number,
): number {
  const flickerK = generator === 'td' ? ((noise.tdFlicker ?? 0) * 1e9) / frequencyHz : 0;
  return polynomialAt(noise[generator], frequencyHz) + flickerK;
}

export function kelvinsOf(noise: FetModel['noise'], frequenciesHz: readonly number[]): Kelvins {
  const gridHz = new Float64Array(frequenciesHz);
  return GENERATORS.map((name) => gridHz.map((frequencyHz) => generatorAt(noise, name, frequencyHz)));
}

/** Whether the intrinsic matrix is positive semi-definite at one frequency. */
export function isPhysical([tg, td, re, im]: Kelvins, index: number): boolean {
  return tg[index] >= 0 && td[index] >= 0 && re[index] ** 2 + im[index] ** 2 <= tg[index] * td[index];
}

export function chainAt(chain: ChainSpectrum, index: number): ChainCorrelation {
  const k = 4 * index;
  return { vv: chain[k], vi: { re: chain[k + 1], im: chain[k + 2] }, ii: chain[k + 3] };
}

/** Whether Rn and Gopt exist at one frequency, and Fmin is at least this. */
export function hasNoiseParameters(chain: ChainSpectrum, index: number, leastFactor = 1): boolean {
  const { vv, vi, ii } = chainAt(chain, index);
  return vv > 0 && 1 + 2 * (vi.re + Math.sqrt(vv * ii - vi.im ** 2)) >= leastFactor;
}

/** The generators, moved just inside what is physical wherever one of these circuits would have no noise parameters. */
export function withNoiseParameters(kelvins: Kelvins, circuits: readonly Solution[]): Kelvins {
  const chains = circuits.map((linear) => chainOf(linear, kelvins));
  const [tg, td, re, im] = kelvins.map((generatorK) => generatorK.slice());
  tg.forEach((_, k) => {
    if (chains.every((chain) => hasNoiseParameters(chain, k))) return;
    [tg[k], td[k]] = [tg[k], td[k]].map((kelvin) => Math.max(PHYSICAL.leastK, kelvin));
    const room = Math.min(
      1,
      (PHYSICAL.mostCorrelation * Math.sqrt(tg[k] * td[k])) / Math.hypot(re[k], im[k]),
    );
    [re[k], im[k]] = [room * re[k], room * im[k]];
  });
  return [tg, td, re, im];
}

export function modelSParameters(circuit: Circuit, frequenciesHz: readonly number[]): TwoPortPoint[] {
  return toNetwork(frequenciesHz, new SolverGrid(frequenciesHz).scattering(circuit));
}

/** Throws `bad-device` where the model's generators admit no real noise parameters. */
export function modelNoise(model: FetModel, frequenciesHz: readonly number[]): NoisePoint[] {
  const chain = chainOf(new SolverGrid(frequenciesHz).solve(model), kelvinsOf(model.noise, frequenciesHz));
  return frequenciesHz.map((frequencyHz, index) => {
    const noise = toNoiseParameters(chainAt(chain, index));
    if (noise) return { frequencyHz, ...noise };
    throw new F50Error('bad-device', `The model has no real noise parameters at ${formatGhz(frequencyHz)}`);
  });
}
