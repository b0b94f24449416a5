import { correlationLength, movingRobustSigmas, sum, trimmedSigma } from '../../numerics/statistics.js';
import { SCATTER } from '../../priors/noise.js';
import { blendNumbers } from '../../rf/interpolate.js';
import type { Row } from '../problem/problem.js';

export interface Scatter {
  residualsDb: Float64Array;
  /** One standard deviation of each reading, or of each of those in a bin. */
  sigmaDb: Float64Array;
  /** How much larger that is than stated; 1 where nothing is. */
  inflation: number;
  /** How many neighbouring readings share one error: 1 for pure scatter, more where the model is wrong. */
  correlatedReadings: number;
}

/** Residuals that chance could have made this large leave a stated sigma as it is. */
function inflationOf(scores: readonly number[], parameters: number): number {
  const scale = trimmedSigma(scores, parameters);
  const byChance = 1 + 1 / Math.sqrt(Math.max(1, scores.length - parameters));
  return Math.max(1, Math.min(scale, 1 + SCATTER.inflationRate * (scale - byChance)));
}

/** Scatter is larger where the device is quiet beside the receiver, so it is followed along the band. */
function unstatedSigmasDb(residualsDb: readonly number[], parameters: number): number[] {
  const overallDb = trimmedSigma(residualsDb, parameters);
  const fewness = Math.max(0, 1 - (residualsDb.length - parameters) / SCATTER.enoughSpare);
  const leastDb = Math.max(SCATTER.finestDb, SCATTER.assumedDb * Math.min(1, fewness));
  const width = 2 * SCATTER.neighbours + 1;
  if (residualsDb.length < 2 * width) return residualsDb.map(() => Math.max(leastDb, overallDb));
  const runsDb = movingRobustSigmas(residualsDb, width);
  return residualsDb.map((_, row) => {
    const nearbyDb = runsDb[Math.max(0, Math.min(runsDb.length - 1, row - SCATTER.neighbours))];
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
export function estimateScatter(
  readings: readonly Pick<Row, 'sigmaDb' | 'count'>[],
  residualsDb: Float64Array,
  parameters: number,
): Scatter {
  const rows = [...readings.keys()].filter((row) => readings[row].count > 0);
  const ofOneDb = residualsDb.map((residualDb, row) => residualDb * Math.sqrt(readings[row].count));
  const sigmaDb = new Float64Array(readings.map((reading) => reading.sigmaDb));
  const stated = rows.filter((row) => sigmaDb[row] > 0);
  const unstated = rows.filter((row) => sigmaDb[row] === 0);
  const shareOf = (part: readonly number[]): number => (parameters * part.length) / rows.length;

  const scores = stated.map((row) => ofOneDb[row] / Math.max(SCATTER.finestDb, sigmaDb[row]));
  const inflation = inflationOf(scores, shareOf(stated));
  for (const row of stated) sigmaDb[row] = inflation * Math.max(SCATTER.finestDb, sigmaDb[row]);
  const unstatedDb = unstated.map((row) => ofOneDb[row]);
  unstatedSigmasDb(unstatedDb, shareOf(unstated)).forEach(
    (estimateDb, k) => (sigmaDb[unstated[k]] = estimateDb),
  );
  return {
    residualsDb,
    sigmaDb: sigmaDb.map((value) => value || SCATTER.assumedDb),
    inflation,
    correlatedReadings: correlatedReadingsOf(
      rows.map((row) => ofOneDb[row] / sigmaDb[row]),
      unstated.length === 0 && inflation === 1,
    ),
  };
}
