import type { ExtractionResult } from '../extraction/result.js';
import { mean, rms } from '../rf/statistics.js';
import type { PointSummary } from './messages.js';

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
