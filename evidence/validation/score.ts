import { mean, median, rms } from '../../src/numerics/statistics.js';
import { absSquared, complex, Complex, distance } from '../../src/rf/complex.js';
import type { ComplexValue, NoiseParameters, NoisePoint, Sigma } from '../../src/rf/types.js';
import { fromDb, Z0_OHM } from '../../src/rf/units.js';

/** One result against the truth. Errors and the sigma are rms over the band. */
export interface Score {
  nfMinDb: number;
  rnFraction: number;
  gammaOpt: number;
  sigmaDb: number;
  /** The share of frequencies at which two sigma covers the truth. */
  covered: Sigma;
}

export function score(
  { noise }: { noise: readonly (NoisePoint & { sigma: Sigma })[] },
  truth: readonly NoisePoint[],
): Score {
  const errors = truth.map((point, index) => ({
    nfMinDb: Math.abs(noise[index].nfMinDb - point.nfMinDb),
    rnOhm: Math.abs(noise[index].rnOhm - point.rnOhm),
    gammaOpt: distance(noise[index].gammaOpt, point.gammaOpt),
  }));
  const covered = (key: keyof Sigma): number =>
    mean(errors.map((error, index) => (error[key] <= 2 * noise[index].sigma[key] ? 1 : 0)));
  return {
    nfMinDb: rms(errors.map((error) => error.nfMinDb)),
    rnFraction: rms(errors.map((error, index) => error.rnOhm / truth[index].rnOhm)),
    gammaOpt: rms(errors.map((error) => error.gammaOpt)),
    sigmaDb: rms(noise.map(({ sigma }) => sigma.nfMinDb)),
    covered: { nfMinDb: covered('nfMinDb'), rnOhm: covered('rnOhm'), gammaOpt: covered('gammaOpt') },
  };
}

/** Median errors, and the coverage of all points together. */
export function summarise(scores: readonly Score[]): Score {
  const typical = (key: Exclude<keyof Score, 'covered'>): number => median(scores.map((one) => one[key]));
  const covered = (key: keyof Sigma): number => mean(scores.map((one) => one.covered[key]));
  return {
    nfMinDb: typical('nfMinDb'),
    rnFraction: typical('rnFraction'),
    gammaOpt: typical('gammaOpt'),
    sigmaDb: typical('sigmaDb'),
    covered: { nfMinDb: covered('nfMinDb'), rnOhm: covered('rnOhm'), gammaOpt: covered('gammaOpt') },
  };
}

export const SCORE_HEADINGS = ['NFmin, dB', 'Rn, %', 'Γopt', 'NFmin σ, dB', '2σ covers NFmin / Rn / Γopt, %'];

export function scoreCells({ nfMinDb, rnFraction, gammaOpt, sigmaDb, covered }: Score): string[] {
  const shares = [covered.nfMinDb, covered.rnOhm, covered.gammaOpt].map((share) => (100 * share).toFixed(0));
  return [
    nfMinDb.toFixed(4),
    (100 * rnFraction).toFixed(2),
    gammaOpt.toFixed(4),
    sigmaDb.toFixed(sigmaDb < 0.01 ? 4 : 3),
    shares.join(' / '),
  ];
}

export const RANGE_HEADINGS = ['Readings', 'NFmin, dB', 'Rn, %', 'Γopt', 'Trusted'];

/** The lowest and the highest median among sets of seeds. */
export function rangeCells(sets: readonly (readonly Score[])[]): string[] {
  const medians = sets.map(summarise);
  const range = (key: Exclude<keyof Score, 'covered'>, scale: number, digits: number): string =>
    [Math.min, Math.max]
      .map((end) => (scale * end(...medians.map((one) => one[key]))).toFixed(digits))
      .join(' to ');
  return [range('nfMinDb', 1, 3), range('rnFraction', 100, 1), range('gammaOpt', 1, 3)];
}

/** F = Fmin + 4·(Rn/Z0)·|Γs − Γopt|² / ((1 − |Γs|²)·|1 + Γopt|²). */
export function noiseFactor(noise: NoiseParameters, gammaSource: ComplexValue): number {
  const offset = absSquared(complex(gammaSource).sub(noise.gammaOpt));
  const mismatch = (1 - absSquared(gammaSource)) * absSquared(Complex.ONE.add(noise.gammaOpt));
  return fromDb(noise.nfMinDb) + (4 * noise.rnOhm * offset) / (Z0_OHM * mismatch);
}
