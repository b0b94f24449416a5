import { median } from '../../numerics/statistics.js';
import { TRACE_NOISE } from '../../priors/planner.js';
import { absSquared } from '../../rf/complex.js';
import { traceNoise } from '../../rf/trace-noise.js';
import type { TwoPortPoint } from '../../rf/types.js';
import { DB_PER_RELATIVE } from '../../rf/units.js';

/**
 * The widest bandwidth at which this sweep's trace noise would hardly have mattered, beside noise readings that scatter
 * by `scatterDb`. It is 0 where none will do, or the sweep is too short to show its noise.
 */
export function widestBandwidthHz(
  network: readonly TwoPortPoint[],
  usedHz: number,
  scatterDb: number,
): number {
  const found = traceNoise(network);
  if (found === 0) return 0;
  const s21 = Math.sqrt(median(network.map((point) => absSquared(point.s21))));
  // The gain is off by 2σ/|S21|. A die without gain has no noise parameters to be careful of.
  const forGain = (TRACE_NOISE.overScatter * (scatterDb / DB_PER_RELATIVE) * Math.max(1, s21)) / 2;
  const widestHz = usedHz * (Math.min(TRACE_NOISE.most, forGain) / found) ** 2;
  return TRACE_NOISE.bandwidthsHz.findLast((bandwidthHz) => bandwidthHz <= widestHz) ?? 0;
}
