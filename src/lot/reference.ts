import type { LotPlan } from '../config/lot-file.js';
import type { JobResult, JobSummary, PointSummary } from '../contract/messages.js';
import { median } from '../numerics/statistics.js';

export type Reference = NonNullable<LotPlan['checks']['reference']>;

/** Says how a measurement of the reference device departs from its earlier ones. The first one starts the history. */
export function departureOf(
  { id, best, error, failures = [] }: JobResult,
  earlier: readonly JobSummary[],
  { toleranceDb, gainToleranceDb }: Reference,
): string | undefined {
  if (!best)
    return `the reference device gave no trustworthy point: ${error?.message ?? failures.join('; ')}`;
  const history = earlier.flatMap((job) =>
    job.id === id || job.doubt !== undefined ? [] : (job.best ?? []),
  );
  const compared: [string, (point: PointSummary) => number | undefined, number][] = [
    ['NFmin', ({ nfMinDb }) => nfMinDb, toleranceDb],
    // Unlike the associated gain, it does not move with the network analyzer's phase.
    ['gain', ({ midBand }) => midBand?.maxGainDb, gainToleranceDb],
  ];
  for (const [name, valueOf, mostDb] of compared) {
    const [nowDb, earlierDb] = [valueOf(best), history.flatMap((point) => valueOf(point) ?? [])];
    if (nowDb === undefined || earlierDb.length === 0) continue;
    const changeDb = nowDb - median(earlierDb);
    if (Math.abs(changeDb) > mostDb)
      return `the reference device's ${name} is ${changeDb.toFixed(2)} dB from the median of its ${earlierDb.length} earlier measurements`;
  }
  return undefined;
}
