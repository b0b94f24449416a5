import { absSquared } from './complex.js';
import { conjugate, minus, ONE, over, plus, times } from './plain-complex.js';
import type { ComplexValue, NoiseParameters, SParameters } from './types.js';
import { fromDb, T0_K, toDb, Z0_OHM } from './units.js';

// What designers read off S-parameters and noise parameters. A figure that does not exist is not finite.

export function minimumTemperatureK({ nfMinDb }: NoiseParameters): number {
  return T0_K * (fromDb(nfMinDb) - 1);
}

/** The n of F = Fmin + n·|Γs − Γopt|² / (1 − |Γs|²). */
function mismatchWeight({ rnOhm, gammaOpt: { re, im } }: NoiseParameters): number {
  return (4 * rnOhm) / Z0_OHM / ((1 + re) ** 2 + im * im);
}

/** The noise temperature from a source of 50 Ω. */
export function matchedTemperatureK(noise: NoiseParameters): number {
  return minimumTemperatureK(noise) + T0_K * mismatchWeight(noise) * absSquared(noise.gammaOpt);
}

export function optimumImpedanceOhm({ gammaOpt }: NoiseParameters): ComplexValue {
  return times({ re: Z0_OHM, im: 0 }, over(plus(ONE, gammaOpt), minus(ONE, gammaOpt)));
}

/** Rn·Gopt, which no lossless network at the input changes (Lange, 1967). */
export function langeN(noise: NoiseParameters): number {
  return (mismatchWeight(noise) * (1 - absSquared(noise.gammaOpt))) / 4;
}

/** 4·N·T0/Tmin. It is at least 1 for any real two-port. */
export function langeRatio(noise: NoiseParameters): number {
  const minimumK = minimumTemperatureK(noise);
  return minimumK > 0 ? (4 * langeN(noise) * T0_K) / minimumK : NaN;
}

function determinant(s: SParameters): ComplexValue {
  return minus(times(s.s11, s.s22), times(s.s12, s.s21));
}

/** The available gain from Γopt. There is none where that source makes the output a negative resistance. */
export function associatedGainDb(s: SParameters, { gammaOpt }: NoiseParameters): number {
  const [loop, output] = [minus(ONE, times(s.s11, gammaOpt)), minus(s.s22, times(determinant(s), gammaOpt))];
  return toDb((absSquared(s.s21) * (1 - absSquared(gammaOpt))) / (absSquared(loop) - absSquared(output)));
}

/**
 * The least positive M = (F − 1)/(1 − 1/Ga) of any source (Haus and Adler, 1959). Times 1 − |Γs|², numerator and
 * denominator are Hermitian forms A and B in (1, Γs), so M is a root of det(A − M·B). A passive network has none.
 */
export function minimumNoiseMeasure(s: SParameters, noise: NoiseParameters): number {
  const [excess, n, { gammaOpt }] = [fromDb(noise.nfMinDb) - 1, mismatchWeight(noise), noise];
  const [delta, gain] = [determinant(s), absSquared(s.s21)];
  const [a11, a22] = [excess + n * absSquared(gammaOpt), n - excess];
  const a12 = { re: -n * gammaOpt.re, im: n * gammaOpt.im };
  const b11 = 1 - (1 - absSquared(s.s22)) / gain;
  const b22 = (absSquared(delta) - absSquared(s.s11)) / gain - 1;
  const b12 = over(minus(s.s11, times(delta, conjugate(s.s22))), { re: gain, im: 0 });
  const [ofA, ofB] = [a11 * a22 - absSquared(a12), b11 * b22 - absSquared(b12)];
  const half = (a11 * b22 + a22 * b11) / 2 - (a12.re * b12.re + a12.im * b12.im);
  const measure = ofA / (half + Math.sqrt(half * half - ofA * ofB));
  return ofA > 0 && measure > 0 ? measure : NaN;
}

/** Rollett's K times 2·|S12·S21|, which stays finite for a unilateral device. */
function stabilityMargin(s: SParameters): number {
  return 1 - absSquared(s.s11) - absSquared(s.s22) + absSquared(determinant(s));
}

function loopGain(s: SParameters): number {
  return Math.sqrt(absSquared(s.s12) * absSquared(s.s21));
}

export function stabilityFactor(s: SParameters): number {
  return stabilityMargin(s) / (2 * loopGain(s));
}

/** The maximum available gain where no passive source or load can make it oscillate; elsewhere |S21/S12|. */
export function maximumGainDb(s: SParameters): number {
  const [margin, loop, forward] = [stabilityMargin(s), loopGain(s), absSquared(s.s21)];
  const isStable = margin > 2 * loop && absSquared(determinant(s)) < 1;
  return toDb(isStable ? (2 * forward) / (margin + Math.sqrt(margin ** 2 - 4 * loop ** 2)) : forward / loop);
}

/** |h21|, the current gain into a short. */
export function currentGain(s: SParameters): number {
  const input = plus(times(minus(ONE, s.s11), plus(ONE, s.s22)), times(s.s12, s.s21));
  return 2 * Math.sqrt(absSquared(s.s21) / absSquared(input));
}

/** Mason's U = |S21 − S12|² / (2·K·|S12·S21| − 2·Re(S21·S12*)). */
export function unilateralGain(s: SParameters): number {
  const across = 2 * times(s.s21, conjugate(s.s12)).re;
  return absSquared(minus(s.s21, s.s12)) / (stabilityMargin(s) - across);
}
