import { combine, dot, Qr, weighted } from '../../numerics/qr.js';
import { correlationLength, robustSigma, sum, trimmedSigma, type Loss } from '../../numerics/statistics.js';
import { SCATTER } from '../../priors/noise.js';
import { blendNumbers } from '../../rf/interpolate.js';
import { DB_PER_RELATIVE, toDb } from '../../rf/units.js';
import type { NoiseProblem } from './noise-problem.js';
import type { Reading } from './readings.js';

interface Scatter {
  /** One standard deviation of each reading. */
  sigmaDb: Float64Array;
  /** How much larger that is than stated; 1 where nothing is. */
  inflation: number;
  /** How many neighbouring readings share one error: 1 for pure scatter, more where the model is wrong. */
  correlatedReadings: number;
}

/** Residuals that chance could have made this large leave a stated sigma as it is. */
function inflationOf(scores: readonly number[], unknowns: number): number {
  const scale = trimmedSigma(scores, unknowns);
  const byChance = 1 + 1 / Math.sqrt(Math.max(1, scores.length - unknowns));
  return Math.max(1, Math.min(scale, 1 + SCATTER.inflationRate * (scale - byChance)));
}

/** Scatter is larger where the device is quiet beside the receiver, so it is followed along the band. */
function unstatedSigmasDb(residualsDb: readonly number[], unknowns: number): number[] {
  const overallDb = trimmedSigma(residualsDb, unknowns);
  const doubt = Math.max(0, 1 - (residualsDb.length - unknowns) / SCATTER.enoughSpare);
  const leastDb = Math.max(SCATTER.finestDb, SCATTER.assumedDb * Math.min(1, doubt));
  const width = 2 * SCATTER.neighbours + 1;
  return residualsDb.map((_, row) => {
    if (residualsDb.length < 2 * width) return Math.max(leastDb, overallDb);
    const first = Math.max(0, Math.min(residualsDb.length - width, row - SCATTER.neighbours));
    const nearbyDb = robustSigma(residualsDb.slice(first, first + width));
    return Math.max(leastDb, Math.sqrt(blendNumbers(overallDb ** 2, nearbyDb ** 2, SCATTER.nearbyShare)));
  });
}

/** From the correlation of each residual with the next one or, for two sources, the next but one. */
function correlatedReadingsOf(scores: readonly number[], asStated: boolean): number {
  const { clippedScore, chanceSigmas, fewestIndependent } = SCATTER;
  const clipped = scores.map((score) => Math.max(-clippedScore, Math.min(clippedScore, score)));
  const power = sum(clipped.map((score) => score ** 2));
  const atLag = (lag: number): number =>
    sum(clipped.slice(lag).map((score, k) => score * clipped[k])) / power;
  // Readings that scatter as stated get the benefit of the doubt.
  const chance = (asStated ? chanceSigmas.asStated : chanceSigmas.otherwise) / Math.sqrt(scores.length);
  const alike = (Math.max(atLag(1), atLag(2)) - chance) / (1 - chance);
  if (chance >= 1) return 1;
  // Residuals smaller than their stated sigma say less against it.
  const share = Math.min(1, power / scores.length);
  return 1 + share * (correlationLength(alike, 1 + scores.length / fewestIndependent) - 1);
}

/** What the residuals of a fit say about the readings. A stated sigma is raised if need be, never lowered. */
function estimateScatter(
  readings: readonly Reading[],
  usable: readonly boolean[],
  residualsDb: Float64Array,
  unknowns: number,
): Scatter {
  const rows = readings.flatMap((_, row) => (usable[row] ? [row] : []));
  const sigmaDb = new Float64Array(readings.map((reading) => reading.sigmaDb ?? 0));
  const stated = rows.filter((row) => sigmaDb[row] > 0);
  const unstated = rows.filter((row) => sigmaDb[row] === 0);
  const shareOf = (part: readonly number[]): number => (unknowns * part.length) / rows.length;

  const scores = stated.map((row) => residualsDb[row] / Math.max(SCATTER.finestDb, sigmaDb[row]));
  const inflation = inflationOf(scores, shareOf(stated));
  for (const row of stated) sigmaDb[row] = inflation * Math.max(SCATTER.finestDb, sigmaDb[row]);
  const unstatedDb = unstated.map((row) => residualsDb[row]);
  unstatedSigmasDb(unstatedDb, shareOf(unstated)).forEach(
    (estimateDb, k) => (sigmaDb[unstated[k]] = estimateDb),
  );
  return {
    sigmaDb: sigmaDb.map((value) => value || SCATTER.assumedDb),
    inflation,
    correlatedReadings: correlatedReadingsOf(
      rows.map((row) => residualsDb[row] / sigmaDb[row]),
      unstated.length === 0 && inflation === 1,
    ),
  };
}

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
    const factorPerDb = excess.map((value) => Math.max(LEAST_FACTOR, 1 + value) / DB_PER_RELATIVE);
    const weights = scatter.sigmaDb.map((sigmaDb, row) => {
      const trust = usable[row] ? loss(Math.abs(residualsDb[row]) / sigmaDb) / scatter.correlatedReadings : 0;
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
