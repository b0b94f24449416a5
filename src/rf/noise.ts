import { absSquared } from './complex.js';
import { conjugate, minus, over, times } from './plain-complex.js';
import type { ComplexValue, NoiseParameters, SParameters } from './types.js';
import { fromDb, T0_K, toDb, Z0_OHM } from './units.js';

/** Keeps the logarithm finite where readings are wild. */
export const LEAST_FACTOR = 0.1;

/** The chain (ABCD) correlation matrix over 4kT0: <v v*> in ohms, <v i*>, and <i i*> in siemens. */
export interface ChainCorrelation {
  vv: number;
  vi: ComplexValue;
  ii: number;
}

/** Undefined where the matrix has no real noise parameters. */
export function toNoiseParameters({ vv, vi, ii }: ChainCorrelation): NoiseParameters | undefined {
  const bOpt = vi.im / vv;
  const gOpt = Math.sqrt(ii / vv - bOpt * bOpt);
  const fMin = 1 + 2 * (vi.re + vv * gOpt);
  if (!(vv > 0 && fMin > 0)) return undefined;
  const [g, b] = [gOpt * Z0_OHM, bOpt * Z0_OHM];
  return { nfMinDb: toDb(fMin), rnOhm: vv, gammaOpt: over({ re: 1 - g, im: -b }, { re: 1 + g, im: b }) };
}

export function toChainCorrelation({
  nfMinDb,
  rnOhm,
  gammaOpt: { re, im },
}: NoiseParameters): ChainCorrelation {
  const y = over({ re: 1 - re, im: -im }, { re: Z0_OHM * (1 + re), im: Z0_OHM * im });
  const vi = { re: (fromDb(nfMinDb) - 1) / 2 - rnOhm * y.re, im: rnOhm * y.im };
  return { vv: rnOhm, vi, ii: rnOhm * (y.re ** 2 + y.im ** 2) };
}

/** The a, b, c and d of (F − 1)·(1 − |Γs|²) = a + b·|Γs|² + c·Re Γs + d·Im Γs, which holds for any linear two-port. */
export type WaveTerms = readonly number[];

export function toWaveTerms({ vv, vi, ii }: ChainCorrelation): WaveTerms {
  const [v, i] = [vv / Z0_OHM, ii * Z0_OHM];
  return [v + i + 2 * vi.re, v + i - 2 * vi.re, 2 * (i - v), 4 * vi.im];
}

/** The k of F = Fmin + k·|Γs − Γopt|²/(1 − |Γs|²). */
export function curvatureOf([a, b, c, d]: WaveTerms): number {
  return (a + b + Math.sqrt(Math.max(0, (a + b) ** 2 - c * c - d * d))) / 2;
}

/** Γopt = −(c + jd)/2k, Fmin = 1 + k − b, and Rn = k·Z0·|1 + Γopt|²/4. */
export function noiseParametersOf([a, b, c, d]: WaveTerms): NoiseParameters {
  const k = curvatureOf([a, b, c, d]);
  const gammaOpt = { re: -c / (2 * k), im: -d / (2 * k) };
  const rnOhm = (k * Z0_OHM * ((1 + gammaOpt.re) ** 2 + gammaOpt.im ** 2)) / 4;
  return { nfMinDb: toDb(Math.max(LEAST_FACTOR, 1 + k - b)), rnOhm, gammaOpt };
}

export function noiseFactorAt(noise: NoiseParameters, gamma: ComplexValue): number {
  const terms = toWaveTerms(toChainCorrelation(noise));
  return waveFactors(gamma).reduce((factor, own, part) => factor + own * terms[part], 1);
}

/** Those of a passive two-port, from F = 1 + (T/T0)·(1/Ga − 1). */
export function thermalTerms({ s11, s12, s21, s22 }: SParameters, temperatureK: number): WaveTerms {
  const [gain, det] = [absSquared(s21), minus(times(s11, s22), times(s12, s21))];
  const cross = minus(times(conjugate(s22), det), s11);
  const terms = [
    1 - absSquared(s22) - gain,
    gain + absSquared(s11) - absSquared(det),
    2 * cross.re,
    -2 * cross.im,
  ];
  return terms.map((term) => (term * temperatureK) / (gain * T0_K));
}

/** The factors of a to d in F − 1. */
export function waveFactors({ re, im }: ComplexValue): number[] {
  const squared = re * re + im * im;
  return [1, squared, re, im].map((term) => term / (1 - squared));
}

/** As vv, Re vi, Im vi and ii. */
export function fromWaveTerms([a, b, c, d]: WaveTerms): number[] {
  return [((a + b - c) / 4) * Z0_OHM, (a - b) / 4, d / 4, (a + b + c) / 4 / Z0_OHM];
}
