import type { PointSummary } from '../contract/messages.js';
import type { ExtractionResult } from '../extraction/result/result.js';
import { mean, rms } from '../numerics/statistics.js';

/** The few figures by which points are compared. */
export function summariseNoise({
  noise,
  flags,
}: ExtractionResult): Pick<PointSummary, 'nfMinDb' | 'sigmaDb' | 'flags'> {
  return {
    nfMinDb: mean(noise.map((row) => row.nfMinDb)),
    sigmaDb: rms(noise.map((row) => row.sigma.nfMinDb)),
    flags: flags.map((flag) => flag.code),
  };
}
