import { SingularValueDecomposition } from 'ml-matrix';
import { chiSquaredAt, median, sum } from '../../numerics/statistics.js';
import { RECEIVER } from '../../priors/calibration.js';
import { absSquared, complex, Complex, polar } from '../../rf/complex.js';
import type { ComplexValue, NoiseParameters } from '../../rf/types.js';
import { T0_K, toDb, Z0_OHM } from '../../rf/units.js';
import type { Pooled } from './readings.js';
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

export function weightedSum(a: readonly number[], b: readonly number[]): number {
  return a.reduce((total, value, index) => total + value * b[index], 0);
}

/** The covariance of the levels that a fit predicts for two sets of terms. */
export function covarianceOf(fit: ReceiverFit, terms: readonly number[], others: readonly number[]): number {
  return weightedSum(
    terms,
    fit.covariance.map((row) => weightedSum(row, others)),
  );
}

export function varianceOf(fit: ReceiverFit, terms: readonly number[]): number {
  return Math.max(0, covarianceOf(fit, terms, terms));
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

export const THRU = 'thru';

/** Keeps a degenerate system solvable; far too weak to move one that is not. */
const RIDGE = 1e-4;
/** Reflections like a FET's output, at which conditioning is judged. */
const PROBE_GAMMAS = [0, 1, 2, 3, 4, 5, 6, 7].map((eighth) => polar(0.8, (eighth * Math.PI) / 4));

export interface Observation extends Pooled {
  standard: string;
  fired: boolean;
  gamma: ComplexValue;
  temperatureK: number;
}

/** All that was read at one frequency. */
export interface FrequencyData {
  frequencyHz: number;
  gammaReceiver: ComplexValue;
  observations: Observation[];
}

/** Relative errors of a reading: the part that averaging reduces, and the part that it does not. */
export interface ErrorModel {
  scatter: number;
  misfit: number;
}

/** terms · coefficients = value ± sigma. */
export interface Equation {
  terms: number[];
  value: number;
  sigma: number;
}

export interface Solution extends ReceiverFit {
  /** For each observation: its relative residual, and the share of its error that shows there. */
  residuals: { relative: number; sigma: number; redundancy: number }[];
  chiSquared: number;
  degreesOfFreedom: number;
}

function leastSquares(equations: readonly Equation[], unit: number): ReceiverFit {
  const indices = [0, 1, 2, 3, 4];
  const rows = equations.map(({ terms, sigma }) => terms.map((term) => (term * unit) / sigma));
  const ridge = indices.map((row) => indices.map((column) => (row === column ? RIDGE : 0)));
  const svd = new SingularValueDecomposition([...rows, ...ridge]);
  const targets = equations.map(({ value, sigma }) => value / sigma);
  const left = svd.leftSingularVectors;
  const projected = indices.map((column) => weightedSum(targets, left.getColumn(column)));
  const root = svd.rightSingularVectors
    .to2DArray()
    .map((row) => row.map((value, column) => (unit * value) / svd.diagonal[column]));
  return {
    coefficients: root.map((row) => weightedSum(row, projected)),
    covariance: root.map((row) => root.map((other) => weightedSum(row, other))),
  };
}

export function solve(data: FrequencyData, errors: ErrorModel, bridging: readonly Equation[] = []): Solution {
  const equations = data.observations.map(({ power, averages, gamma, temperatureK }): Equation => {
    const value = levelOf(power, gamma, data.gammaReceiver);
    const sigma = value * Math.sqrt(errors.scatter ** 2 / averages + errors.misfit ** 2);
    return { terms: terminationTerms(gamma, temperatureK), value, sigma };
  });
  const all = [...equations, ...bridging];
  const fit = leastSquares(all, all.at(0)?.value ?? 1);
  const residuals = equations.map(({ terms, value, sigma }) => ({
    relative: 1 - weightedSum(terms, fit.coefficients) / value,
    sigma: sigma / value,
    redundancy: Math.max(0, 1 - varianceOf(fit, terms) / sigma ** 2),
  }));
  return {
    ...fit,
    residuals,
    chiSquared: sum(residuals.map(({ relative, sigma }) => (relative / sigma) ** 2)),
    degreesOfFreedom: Math.round(sum(residuals.map(({ redundancy }) => redundancy))),
  };
}

/** How much the geometry of the standards magnifies their errors: about 1 when good, thousands when degenerate. */
export function conditioningOf({ observations }: FrequencyData, ambientK: number): number {
  if (!observations.some(({ fired }) => fired)) return 1 / RIDGE;
  const fit = leastSquares(
    observations.map(({ gamma, temperatureK }) => ({
      terms: terminationTerms(gamma, temperatureK),
      value: 0,
      sigma: 1,
    })),
    1,
  );
  const probes = [{ re: 0, im: 0 }, ...PROBE_GAMMAS];
  return Math.sqrt(Math.max(...probes.map((gamma) => varianceOf(fit, terminationTerms(gamma, ambientK)))));
}

/**
 * The relative error, beyond that assumed, that would explain the residuals at most frequencies.
 * With `sigmas`, the least that it can be: what chance could give is first taken off.
 */
export function excessError(solutions: readonly Solution[], sigmas = 0): number {
  const variances = solutions
    .filter(({ degreesOfFreedom }) => degreesOfFreedom > 0)
    .map(({ residuals, chiSquared, degreesOfFreedom }) => {
      const assumed = sum(residuals.map(({ sigma, redundancy }) => redundancy * sigma ** 2));
      const chance = Math.exp(
        (sigmas * RECEIVER.medianVarianceError) / Math.sqrt(solutions.length * degreesOfFreedom),
      );
      return (assumed / degreesOfFreedom) * (chiSquared / chiSquaredAt(0, degreesOfFreedom) - chance);
    });
  return variances.length > 0 ? Math.sqrt(Math.max(0, median(variances))) : 0;
}

export function disagrees({ chiSquared, degreesOfFreedom }: Solution): boolean {
  return degreesOfFreedom > 0 && chiSquared > chiSquaredAt(RECEIVER.disagreeSigmas, degreesOfFreedom);
}

export function without(data: FrequencyData, unwanted: (observation: Observation) => boolean): FrequencyData {
  return { ...data, observations: data.observations.filter((observation) => !unwanted(observation)) };
}
