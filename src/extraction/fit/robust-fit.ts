import { addScaled, combine, difference, dot, padded, Qr } from '../../numerics/qr.js';
import { OUTLIER_SIGMAS, sum, type Loss } from '../../numerics/statistics.js';
import { LEAST_FACTOR } from '../../rf/noise.js';
import { DB_PER_RELATIVE, toDb } from '../../rf/units.js';
import type { Linearisation } from '../problem/parameters.js';
import type { Row } from '../problem/problem.js';
import { estimateScatter, type Scatter } from './scatter.js';

const MOST_PASSES = 30;
/** A step of this many sigmas, squared, ends the passes. Those of an earlier loss are only a start. */
const SETTLED = { earlier: 0.3, last: 0.003 };
/** Keeps a hot reading from being taken as exact where its errors and the cold one's are all but the same. */
const MOST_SHARED_VARIANCE = 0.995;

/**
 * A hot reading shares most errors of gain with the cold one at its frequency. The fit takes what is left of it once
 * this share of that row is taken off, which is independent of that row. It is the Y-factor method, in the limit.
 */
export type IndependentRow = Row & { coldShare?: number };

/** The rows, cold ones first, with the bench's rough errors counted as scatter. */
export function independentRows(rows: readonly Row[], linearisation: Linearisation): IndependentRow[] {
  const { factorPerDb } = linearisation;
  const roughDb2 = (row: number, other = row): number =>
    linearisation.roughCovariance(row, other) / (factorPerDb[row] * factorPerDb[other]);
  const variancesDb2 = rows.map(({ sigmaDb, cold }, row) =>
    sigmaDb || cold ? sigmaDb ** 2 + roughDb2(row) : 0,
  );
  return rows.map((reading, row) => {
    const [{ cold }, varianceDb2] = [reading, variancesDb2[row]];
    const sharedDb2 = cold ? cold.covarianceDb2 + roughDb2(row, cold.row) : 0;
    const coldShare = (cold && sharedDb2 / variancesDb2[cold.row]) || 0;
    const leftDb2 = varianceDb2 - Math.min(coldShare * sharedDb2, MOST_SHARED_VARIANCE * varianceDb2);
    return { ...reading, sigmaDb: Math.sqrt(leftDb2), coldShare };
  });
}

/**
 * F − 1 at each row = start + jacobian·parameters. Each parameter has a prior of 0 ± 1/precision. The Jacobian's columns
 * go on below the rows with further equations of unit variance, whose right-hand side is `further`.
 */
interface LinearModel {
  start: Float64Array;
  jacobian: readonly Float64Array[];
  precisions: readonly number[];
  further: Float64Array;
  /** Another fit of the same rows, from whose curve this one starts. */
  near?: RobustFit;
}

export interface RobustFit {
  values: Float64Array;
  /** F − 1 at each row, before the last step. */
  excess: Float64Array;
  cold: Scatter;
  hot?: Scatter;
  /** Turns changes of the rows' noise factors into equations of unit variance, with `padding` zeros below them. */
  whiten: (changes: Float64Array, padding?: number) => Float64Array;
  /** The right-hand side of those equations. */
  target: Float64Array;
  /** The whitened Jacobian, with each parameter's prior as one more equation. */
  system: Qr;
  /** The readings' share in minus twice the log of their probability, if so many of the noise figures count as one. */
  cost: (correlatedReadings: number) => number;
}

export function toNoiseFigureDb(excessNoise: Float64Array): Float64Array {
  return excessNoise.map((excess) => toDb(Math.max(LEAST_FACTOR, 1 + excess)));
}

/** For each row, how far the fit follows it: the diagonal of the hat matrix. */
function leverages({ q }: Qr, rows: number): Float64Array {
  const totals = new Float64Array(rows);
  for (const column of q) for (let row = 0; row < rows; row++) totals[row] += column[row] * column[row];
  return totals;
}

/** Reweighted Gauss–Newton in dB, with each loss in turn. Hot and cold readings each have a scatter of their own. */
export function fitRobustly(
  rows: readonly IndependentRow[],
  model: LinearModel,
  losses: readonly Loss[],
): RobustFit {
  const { start, jacobian, precisions, further, near } = model;
  const coldCount = rows.filter(({ cold }) => !cold).length;
  const height = rows.length + further.length;
  const coldRows = Int32Array.from(rows, ({ cold }) => cold?.row ?? 0);
  const coldShares = Float64Array.from(rows, ({ coldShare = 0 }) => coldShare);
  const independent = (valuesDb: Float64Array): Float64Array => {
    for (let row = coldCount; row < rows.length; row++)
      valuesDb[row] -= coldShares[row] * valuesDb[coldRows[row]];
    return valuesDb;
  };
  const pass = (moved: Float64Array, loss: Loss, followed: Float64Array): RobustFit => {
    const levels = start.map((excess, row) =>
      Math.max(LEAST_FACTOR, 1 + excess + moved[row] + (rows[row].rise ?? 0)),
    );
    const asReadDb = levels.map((level, row) => rows[row].levelDb - toDb(level));
    const residualsDb = independent(asReadDb.slice());
    const scatterOf = (from: number, to?: number): Scatter => {
      const parameters = sum([...followed.subarray(from, to)]);
      return estimateScatter(rows.slice(from, to), residualsDb.slice(from, to), parameters);
    };
    const [cold, hot] = [scatterOf(0, coldCount), scatterOf(coldCount)];
    const sigmasDb = padded(cold.sigmaDb, hot.sigmaDb.length);
    sigmasDb.set(hot.sigmaDb, coldCount);
    const scores = residualsDb.map(
      (residualDb, row) => (Math.abs(residualDb) * Math.sqrt(rows[row].count || 1)) / sigmasDb[row],
    );
    const weights = scores.map((score, row) => {
      const { correlatedReadings } = row < coldCount ? cold : hot;
      return Math.sqrt((rows[row].count * loss(score)) / correlatedReadings) / sigmasDb[row];
    });
    const whiten = (changes: Float64Array, padding = 0): Float64Array => {
      const result = padded(changes, height + padding - changes.length);
      for (let row = 0; row < rows.length; row++) result[row] *= DB_PER_RELATIVE / levels[row];
      independent(result);
      for (let row = 0; row < rows.length; row++) result[row] *= weights[row];
      return result;
    };
    const wanted = levels.map((level, row) => moved[row] + (asReadDb[row] * level) / DB_PER_RELATIVE);
    const target = whiten(wanted, jacobian.length);
    target.set(further, rows.length);
    const columns = jacobian.map((column) => whiten(column, jacobian.length));
    columns.forEach((column, j) => (column[height + j] = precisions[j]));
    const system = new Qr(columns);
    const costs = scores.map(
      (score, row) => 2 * Math.log(sigmasDb[row]) + Math.min(OUTLIER_SIGMAS, score) ** 2,
    );
    const ofFurther = difference(moved.subarray(rows.length), further);
    return {
      excess: addScaled(start.slice(), 1, moved.subarray(0, rows.length)),
      cold,
      ...(coldCount < rows.length && { hot }),
      whiten,
      target: target.slice(0, height),
      system,
      values: system.solve(target),
      cost: (correlatedReadings) =>
        sum([...costs.subarray(0, coldCount)]) / correlatedReadings +
        sum([...costs.subarray(coldCount)]) / Math.max(correlatedReadings, hot.correlatedReadings) +
        dot(ofFurther, ofFurther),
    };
  };

  const first = padded(difference(near?.excess ?? start, start), further.length);
  let fit = pass(
    first,
    losses[0],
    near ? leverages(near.system, rows.length) : new Float64Array(rows.length),
  );
  for (const loss of losses) {
    for (let count = 0; count < MOST_PASSES; count++) {
      const before = fit.values;
      fit = pass(
        combine(new Float64Array(height), before, jacobian),
        loss,
        leverages(fit.system, rows.length),
      );
      const inSigmas = combine(new Float64Array(before.length), difference(fit.values, before), fit.system.r);
      if (dot(inSigmas, inSigmas) < (loss === losses.at(-1) ? SETTLED.last : SETTLED.earlier)) break;
    }
  }
  return fit;
}
