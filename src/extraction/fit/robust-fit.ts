import { combine, dot, Qr, weighted } from '../../numerics/qr.js';
import { sum } from '../../numerics/statistics.js';
import { toDb } from '../../rf/units.js';
import type { NoiseProblem } from './noise-problem.js';
import { DB_PER_NEPER } from './readings.js';
import { estimateScatter, type Scatter } from './scatter.js';

/** The weight of a residual of so many sigmas. */
export type Loss = (sigmas: number) => number;

/** 95 % efficient on Gaussian scatter. */
export const huber: Loss = (sigmas) => Math.min(1, 1.345 / sigmas);

export const OUTLIER_SIGMAS = 3.5;

/** Interference only ever raises a reading, so what Huber's loss leaves of it is a bias. This leaves none. */
export const rejecting: Loss = (sigmas) => Math.min(1, Math.max(0, (OUTLIER_SIGMAS + 1 - sigmas) / 2));

const MOST_PASSES = 30;
/** A step of this many sigmas, squared, ends the passes. */
const SETTLED = 1e-4;
/** Keeps the logarithm finite while a wild fit settles. */
const LEAST_FACTOR = 0.1;

/** F − 1 at each reading = start + Σ amount·column. Each amount has a prior of 0 ± 1/precision. */
export interface LinearModel {
  start: Float64Array;
  columns: readonly Float64Array[];
  precisions: readonly number[];
}

export interface RobustFit extends Scatter {
  amounts: Float64Array;
  residualsDb: Float64Array;

  /** One over the sigma of each reading's noise factor, as the fit weighed it. */
  weights: Float64Array;
  system: Qr;
}

export function toNoiseFigureDb(excessNoise: Float64Array): Float64Array {
  return excessNoise.map((excess) => toDb(Math.max(LEAST_FACTOR, 1 + excess)));
}

/** The number of unknowns that the readings, and not the prior, decide: the trace of the hat matrix. */
function decidedByData({ q }: Qr, rows: number): number {
  return sum(q.map((column) => 1 - dot(column.subarray(rows), column.subarray(rows))));
}

/** Reweighted Gauss–Newton in dB, with each loss in turn. */
export function fitRobustly(problem: NoiseProblem, model: LinearModel, losses: readonly Loss[]): RobustFit {
  const { readings, usable } = problem;
  const { start, columns, precisions } = model;
  const pass = (before: Float64Array, loss: Loss, unknowns: number): RobustFit => {
    const excess = combine(start, before, columns);
    const residualsDb = toNoiseFigureDb(excess).map((fittedDb, row) => readings[row].nfDb - fittedDb);
    const scatter = estimateScatter(readings, usable, residualsDb, unknowns);
    const factorPerDb = excess.map((value) => Math.max(LEAST_FACTOR, 1 + value) / DB_PER_NEPER);
    const weights = scatter.sigmaDb.map((sigmaDb, row) => {
      const trust = usable[row] ? loss(Math.abs(residualsDb[row]) / sigmaDb) / scatter.repeats : 0;
      return Math.sqrt(trust) / (sigmaDb * factorPerDb[row]);
    });
    const wanted = excess.map((value, row) => value - start[row] + residualsDb[row] * factorPerDb[row]);
    const system = Qr.withPrior(columns, weights, (j) => precisions[j]);
    return {
      ...scatter,
      residualsDb,
      weights,
      system,
      amounts: system.solve(weighted(wanted, weights, columns.length)),
    };
  };

  let fit = pass(new Float64Array(columns.length), losses[0], 0);
  for (const loss of losses) {
    for (let count = 0; count < MOST_PASSES; count++) {
      const before = fit.amounts;
      fit = pass(before, loss, decidedByData(fit.system, readings.length));
      const step = fit.amounts.map((amount, j) => amount - before[j]);
      const inSigmas = combine(new Float64Array(step.length), step, fit.system.r);
      if (dot(inSigmas, inSigmas) < SETTLED) break;
    }
  }
  return fit;
}
