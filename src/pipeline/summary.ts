import { distrust } from '../base/flags.js';
import type { ExtractionResult } from '../extraction/result/result.js';
import { mean, rms } from '../numerics/statistics.js';

/** The few figures by which points are compared. A point has none until it is extracted. */
export interface NoiseSummary {
  nfMinDb?: number;
  sigmaDb?: number;
  flags?: string[];
}

export function summariseNoise({ noise, flags }: ExtractionResult): NoiseSummary {
  return {
    nfMinDb: mean(noise.map((row) => row.nfMinDb)),
    sigmaDb: rms(noise.map((row) => row.sigma.nfMinDb)),
    flags: flags.map((flag) => flag.code),
  };
}

export function lowestNoise<Point extends NoiseSummary>(points: readonly Point[]): Point | undefined {
  const nfMinDb = (point: Point): number => point.nfMinDb ?? Infinity;
  return points
    .filter((point) => point.nfMinDb !== undefined && distrust(point).length === 0)
    .sort((a, b) => nfMinDb(a) - nfMinDb(b))
    .at(0);
}
