import { distrust } from '../base/flags.js';
import type { BiasGoal, Plane } from '../extraction/result/choices.js';
import { midBandOf, type NoiseRow } from '../extraction/result/quantities.js';
import type { ExtractionResult } from '../extraction/result/result.js';
import { mean, rms } from '../numerics/statistics.js';

/** The few figures by which points are compared. A point has none until it is extracted. */
export interface NoiseSummary {
  nfMinDb?: number;
  sigmaDb?: number;
  flags?: string[];
  outliers?: number;
  plane?: Plane;
  /** A point that an earlier release extracted has none. */
  midBand?: NoiseRow;
}

/** A page holds thousands of summaries. */
const DIGITS = 5;

function shortened(row: NoiseRow): NoiseRow {
  const round = (key: string, part: unknown): unknown =>
    typeof part === 'number' && key !== 'frequencyHz' ? Number(part.toPrecision(DIGITS)) : part;
  return JSON.parse(JSON.stringify(row, round)) as NoiseRow;
}

export function summariseNoise({ noise, flags, plane, fit }: ExtractionResult): NoiseSummary {
  return {
    nfMinDb: mean(noise.map((row) => row.nfMinDb)),
    sigmaDb: rms(noise.map((row) => row.sigma.nfMinDb)),
    flags: flags.map((flag) => flag.code),
    outliers: fit.outliers,
    plane,
    midBand: shortened(midBandOf(noise)),
  };
}

const SCORES: Record<BiasGoal, (point: NoiseSummary) => number | undefined> = {
  nfMinDb: ({ nfMinDb }) => nfMinDb,
  // A mean would be ruled by the top of the band, where the noise measure grows without bound as the gain goes.
  noiseMeasure: ({ midBand }) => midBand?.noiseMeasure,
};

export function lowestNoise<Point extends NoiseSummary>(
  points: readonly Point[],
  goal: BiasGoal = 'nfMinDb',
): Point | undefined {
  const score = (point: Point): number => SCORES[goal](point) ?? Infinity;
  return points
    .filter((point) => score(point) < Infinity && distrust(point).length === 0)
    .sort((a, b) => score(a) - score(b))
    .at(0);
}
