import { SingularValueDecomposition } from 'ml-matrix';
import { median, sum } from '../../numerics/statistics.js';
import { polar } from '../../rf/complex.js';
import type { ComplexValue } from '../../rf/types.js';
import type { Pooled } from './readings.js';
import { dot, levelOf, terminationTerms, varianceOf, type ReceiverFit } from './receiver-model.js';

export const THRU = 'thru';

/** Keeps a degenerate system solvable; far too weak to move one that is not. */
const RIDGE = 1e-4;
/** The relative error of a variance taken from a median, times the root of its degrees of freedom. */
const MEDIAN_VARIANCE_ERROR = 2.3;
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
  const projected = indices.map((column) => dot(targets, left.getColumn(column)));
  const root = svd.rightSingularVectors
    .to2DArray()
    .map((row) => row.map((value, column) => (unit * value) / svd.diagonal[column]));
  return {
    coefficients: root.map((row) => dot(row, projected)),
    covariance: root.map((row) => root.map((other) => dot(row, other))),
  };
}

export function solve(data: FrequencyData, errors: ErrorModel, priors: readonly Equation[] = []): Solution {
  const equations = data.observations.map(({ power, averages, gamma, temperatureK }): Equation => {
    const value = levelOf(power, gamma, data.gammaReceiver);
    const sigma = value * Math.sqrt(errors.scatter ** 2 / averages + errors.misfit ** 2);
    return { terms: terminationTerms(gamma, temperatureK), value, sigma };
  });
  const all = [...equations, ...priors];
  const fit = leastSquares(all, all.at(0)?.value ?? 1);
  const residuals = equations.map(({ terms, value, sigma }) => ({
    relative: 1 - dot(terms, fit.coefficients) / value,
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

/** The value of χ² that lies this many Gaussian sigmas out (Wilson and Hilferty, 1931). */
export function chiSquaredAt(sigmas: number, degreesOfFreedom: number): number {
  const spread = 2 / (9 * degreesOfFreedom);
  return degreesOfFreedom * (1 - spread + sigmas * Math.sqrt(spread)) ** 3;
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
        (sigmas * MEDIAN_VARIANCE_ERROR) / Math.sqrt(solutions.length * degreesOfFreedom),
      );
      return (assumed / degreesOfFreedom) * (chiSquared / chiSquaredAt(0, degreesOfFreedom) - chance);
    });
  return variances.length > 0 ? Math.sqrt(Math.max(0, median(variances))) : 0;
}

export function disagrees({ chiSquared, degreesOfFreedom }: Solution): boolean {
  return degreesOfFreedom > 0 && chiSquared > chiSquaredAt(3.5, degreesOfFreedom);
}

export function without(data: FrequencyData, unwanted: (observation: Observation) => boolean): FrequencyData {
  return { ...data, observations: data.observations.filter((observation) => !unwanted(observation)) };
}
