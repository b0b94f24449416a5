import { absSquared, Complex, complex } from '../../rf/complex.js';
import type { ComplexValue, NoiseParameters } from '../../rf/types.js';
import { T0_K, toDb, Z0_OHM } from '../../rf/units.js';
import type { ReceiverNoise } from './schema.js';

/**
 * With Γ the reflection that the receiver sees and Γr its own,
 *
 *   reading · |1 − Γ·Γr|² / (1 − |Γr|²) = G · (W + a + b·|Γ|² + c·Re Γ + d·Im Γ)
 *
 * where W = (1 − |Γ|²)·Tavail / T0 is the noise wave sent to it, and the rest is (1 − |Γ|²)·Trec(Γ) / T0.
 * The left side is the "level". It is linear in the coefficients G, G·a, G·b, G·c and G·d, and finite for any Γ.
 */
export interface ReceiverFit {
  coefficients: number[];
  covariance: number[][];
}

export function levelOf(power: number, gamma: ComplexValue, gammaReceiver: ComplexValue): number {
  const loop = absSquared(Complex.ONE.sub(complex(gamma).mul(gammaReceiver)));
  return (power * loop) / (1 - absSquared(gammaReceiver));
}

/** What multiplies each coefficient. */
export function levelTerms(wave: number, gamma: ComplexValue): number[] {
  return [wave, 1, absSquared(gamma), gamma.re, gamma.im];
}

export function terminationTerms(gamma: ComplexValue, temperatureK: number): number[] {
  return levelTerms(((1 - absSquared(gamma)) * temperatureK) / T0_K, gamma);
}

export function dot(a: readonly number[], b: readonly number[]): number {
  return a.reduce((total, value, index) => total + value * b[index], 0);
}

/** The variance of the level that a fit predicts for these terms. */
export function varianceOf(fit: ReceiverFit, terms: readonly number[]): number {
  const spread = fit.covariance.map((row) => dot(row, terms));
  return Math.max(0, dot(terms, spread));
}

/** Inverts a + b·|Γ|² + c·Re Γ + d·Im Γ = (Fmin − 1)(1 − |Γ|²) + K·|Γ − Γopt|², with K = 4·rn / |1 + Γopt|². */
export function toReceiverParameters(coefficients: readonly number[]): NoiseParameters | undefined {
  const [, a, b, c, d] = coefficients.map((value) => value / coefficients[0]);
  const k = (a + b + Math.sqrt((a + b) ** 2 - c * c - d * d)) / 2;
  if (!(k > 0 && k >= b)) return undefined;
  const gammaOpt = { re: -c / (2 * k), im: -d / (2 * k) };
  return {
    nfMinDb: toDb(1 + k - b),
    rnOhm: (Z0_OHM * k * absSquared(Complex.ONE.add(gammaOpt))) / 4,
    gammaOpt,
  };
}

export function receiverNoise(fit: ReceiverFit): ReceiverNoise | null {
  const centre = toReceiverParameters(fit.coefficients);
  const step = 1e-6 * fit.coefficients[0];
  const moved = fit.coefficients.flatMap(
    (_, which) =>
      toReceiverParameters(fit.coefficients.map((value, index) => value + (index === which ? step : 0))) ??
      [],
  );
  if (!centre || moved.length < fit.coefficients.length) return null;
  const variance = (read: (noise: NoiseParameters) => number): number =>
    varianceOf(
      fit,
      moved.map((noise) => (read(noise) - read(centre)) / step),
    );
  return {
    ...centre,
    sigma: {
      nfMinDb: Math.sqrt(variance((noise) => noise.nfMinDb)),
      rnOhm: Math.sqrt(variance((noise) => noise.rnOhm)),
      gammaOpt: Math.sqrt(variance((noise) => noise.gammaOpt.re) + variance((noise) => noise.gammaOpt.im)),
    },
  };
}
