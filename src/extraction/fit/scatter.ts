import { robustSigma, sum } from '../../numerics/statistics.js';
import type { Reading } from './readings.js';

/** No reading is taken as better than this. */
const FINEST_SIGMA_DB = 1e-5;
/** Assumed where no sigma is stated and the readings are too few to tell. */
const ASSUMED_SIGMA_DB = 0.1;
/** Spare readings at which that assumption has faded away. */
const ENOUGH_SPARE = 6;
/** An unstated sigma follows the scatter of this many readings on each side. */
const NEIGHBOURS = 15;

export interface Scatter {
  /** One standard deviation of each reading. */
  sigmaDb: Float64Array;
  /** How much larger that is than stated; 1 where nothing is. */
  inflation: number;
  /** How many neighbouring readings share one error: 1 for pure scatter, more where the model is wrong. */
  repeats: number;
}

/** The robust estimate, sharpened by the rms of the residuals that it finds plausible. */
function scaleOf(residuals: readonly number[], unknowns: number): number {
  const limit = 3.5 * robustSigma(residuals);
  const kept = residuals.filter((residual) => Math.abs(residual) <= limit);
  return Math.sqrt(sum(kept.map((residual) => residual ** 2)) / Math.max(1, kept.length - unknowns));
}

/** Residuals that chance could have made this large leave a stated sigma as it is. */
function inflationOf(scores: readonly number[], unknowns: number): number {
  const scale = scaleOf(scores, unknowns);
  const byChance = 1 + 1 / Math.sqrt(Math.max(1, scores.length - unknowns));
  return Math.max(1, Math.min(scale, 1 + 3 * (scale - byChance)));
}

/** Scatter is larger where the device is quiet beside the receiver, so it is followed along the band. */
function unstatedSigmasDb(residualsDb: readonly number[], unknowns: number): number[] {
  const overallDb = scaleOf(residualsDb, unknowns);
  const doubt = Math.max(0, 1 - (residualsDb.length - unknowns) / ENOUGH_SPARE);
  const leastDb = Math.max(FINEST_SIGMA_DB, ASSUMED_SIGMA_DB * Math.min(1, doubt));
  const width = 2 * NEIGHBOURS + 1;
  return residualsDb.map((_, row) => {
    if (residualsDb.length < 2 * width) return Math.max(leastDb, overallDb);
    const first = Math.max(0, Math.min(residualsDb.length - width, row - NEIGHBOURS));
    const nearbyDb = robustSigma(residualsDb.slice(first, first + width));
    return Math.max(leastDb, Math.sqrt(0.7 * nearbyDb ** 2 + 0.3 * overallDb ** 2));
  });
}

/** From the correlation of each residual with the next one or, for two sources, the next but one. */
function repeatsOf(scores: readonly number[], asStated: boolean): number {
  const clipped = scores.map((score) => Math.max(-3, Math.min(3, score)));
  const power = sum(clipped.map((score) => score ** 2));
  const atLag = (lag: number): number =>
    sum(clipped.slice(lag).map((score, k) => score * clipped[k])) / power;
  // Readings that scatter as stated get the benefit of the doubt.
  const chance = (asStated ? 2.5 : 1.5) / Math.sqrt(scores.length);
  const alike = (Math.max(atLag(1), atLag(2)) - chance) / (1 - chance);
  if (!(chance < 1 && alike > 0)) return 1;
  // Residuals smaller than their stated sigma say less against it.
  const share = Math.min(1, power / scores.length);
  return 1 + share * Math.min(scores.length / 4, (2 * alike) / (1 - alike));
}

/** What the residuals of a fit say about the readings. A stated sigma is raised if need be, never lowered. */
export function estimateScatter(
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

  const scores = stated.map((row) => residualsDb[row] / Math.max(FINEST_SIGMA_DB, sigmaDb[row]));
  const inflation = inflationOf(scores, shareOf(stated));
  for (const row of stated) sigmaDb[row] = inflation * Math.max(FINEST_SIGMA_DB, sigmaDb[row]);
  const unstatedDb = unstated.map((row) => residualsDb[row]);
  unstatedSigmasDb(unstatedDb, shareOf(unstated)).forEach(
    (estimateDb, k) => (sigmaDb[unstated[k]] = estimateDb),
  );
  return {
    sigmaDb: sigmaDb.map((value) => value || ASSUMED_SIGMA_DB),
    inflation,
    repeats: repeatsOf(
      rows.map((row) => residualsDb[row] / sigmaDb[row]),
      unstated.length === 0 && inflation === 1,
    ),
  };
}
