import { mean } from '../../src/numerics/statistics.js';

export interface MemorySample {
  points: number;
  residentMb: number;
  liveMb: number;
  heapMb: number;
}

export interface MemoryVerdict {
  meanMb: number;
  slopeMbPer1000: number;
  liveSlopeMbPer1000: number;
  problems: string[];
}

const MOST_RESIDENT_MB = 300;
/** A kilobyte for each point: the collector's own swings hide anything smaller. */
const MOST_MB_PER_1000 = 1;
/** Heaps, compiled code and caches reach their size within this share of the run. */
const WARM_UP_SHARE = 0.2;

/** Fits a straight line to the memory after warm-up. */
export function judgeMemory(samples: readonly MemorySample[], peakMb: number): MemoryVerdict {
  const warm = samples.slice(Math.floor(WARM_UP_SHARE * samples.length));
  const meanPoints = mean(warm.map(({ points }) => points));
  const meanMb = mean(warm.map(({ residentMb }) => residentMb));
  const slopeOf = (key: keyof MemorySample): number =>
    (1000 * mean(warm.map((sample) => (sample.points - meanPoints) * sample[key]))) /
    mean(warm.map(({ points }) => (points - meanPoints) ** 2));
  const [slopeMbPer1000, liveSlopeMbPer1000] = [slopeOf('residentMb'), slopeOf('liveMb')];
  const problems = [];
  if (!(peakMb < MOST_RESIDENT_MB)) problems.push(`the peak is not under ${MOST_RESIDENT_MB} MB`);
  if (!(slopeMbPer1000 < MOST_MB_PER_1000))
    problems.push(`the slope is not under ${MOST_MB_PER_1000} MB for 1,000 points`);
  return { meanMb, slopeMbPer1000, liveSlopeMbPer1000, problems };
}
