import { F50Error } from '../../base/errors.js';
import { combine } from '../../numerics/qr.js';
import { PHYSICAL } from '../../priors/noise.js';
import { toNoiseParameters, type ChainCorrelation } from '../../rf/noise.js';
import type { NoisePoint, TwoPortPoint } from '../../rf/types.js';
import { formatGhz } from '../../rf/units.js';
import type { Circuit, FetModel } from './device.js';
import { solveNoise, solveScattering, type ChainSpectrum, type NoiseBasis } from './solver.js';
import { Spectra, toNetwork } from './spectra.js';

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

/** The four generators, moved just inside what is physical. */
export function nearestPhysical([tg, td, re, im]: readonly number[]): number[] {
  const [gateK, drainK] = [tg, td].map((kelvin) => Math.max(PHYSICAL.leastK, kelvin));
  const room = Math.min(1, (PHYSICAL.mostCorrelation * Math.sqrt(gateK * drainK)) / Math.hypot(re, im));
  return [gateK, drainK, room * re, room * im];
}

export function chainAt(chain: ChainSpectrum, index: number): ChainCorrelation {
  const k = 4 * index;
  return { vv: chain[k], vi: { re: chain[k + 1], im: chain[k + 2] }, ii: chain[k + 3] };
}

/** The noise that the circuit alone fixes: thermal, and that of its direct currents. */
export function knownNoise({ thermal, shot }: NoiseBasis, { leakage, ionisation }: Circuit): ChainSpectrum {
  const [gateA, drainShare] = [Math.abs(leakage?.gateCurrent ?? 0), leakage?.drainShare ?? 0];
  const currentsA = [gateA * (1 - drainShare), gateA * drainShare, ionisation?.noiseCurrent ?? 0];
  return combine(thermal, currentsA, [shot.source, shot.drain, shot.ionisation]);
}

/** A longer grid's pool is too large to keep. */
const MOST_KEPT = 64;
let recent: Spectra | undefined;

/** Error bars solve many models on one short grid, and making its pool would take most of their time. */
function gridOf(frequenciesHz: readonly number[]): Spectra {
  const isSame = (hz: number, k: number): boolean => hz === frequenciesHz[k];
  if (recent?.frequenciesHz.length === frequenciesHz.length && recent.frequenciesHz.every(isSame))
    return recent;
  const grid = new Spectra([...frequenciesHz]);
  if (frequenciesHz.length <= MOST_KEPT) recent = grid;
  return grid;
}

function modelChain(grid: Spectra, model: FetModel): ChainSpectrum {
  const basis = solveNoise(grid, model);
  const chain = knownNoise(basis, model);
  GENERATORS.forEach((generator, which) => {
    const perKelvin = basis.intrinsic[which];
    grid.frequenciesHz.forEach((frequencyHz, index) => {
      const kelvin = generatorAt(model.noise, generator, frequencyHz);
      for (let k = 4 * index; k < 4 * index + 4; k++) chain[k] += kelvin * perKelvin[k];
    });
  });
  return chain;
}

export function modelSParameters(circuit: Circuit, frequenciesHz: readonly number[]): TwoPortPoint[] {
  return toNetwork(frequenciesHz, solveScattering(gridOf(frequenciesHz), circuit));
}

/** Throws `bad-device` where the model's generators admit no real noise parameters. */
export function modelNoise(model: FetModel, frequenciesHz: readonly number[]): NoisePoint[] {
  const chain = modelChain(gridOf(frequenciesHz), model);
  return frequenciesHz.map((frequencyHz, index) => {
    const noise = toNoiseParameters(chainAt(chain, index));
    if (!noise) {
      throw new F50Error('bad-device', `The model has no real noise parameters at ${formatGhz(frequencyHz)}`);
    }
    return { frequencyHz, ...noise };
  });
}
