import { groupsBy } from '../base/groups.js';
import { isJudged, verdictOf, type DieResult } from '../contract/dies.js';
import { labelText } from '../contract/label-roles.js';
import { mean, sum } from '../numerics/statistics.js';
import type { TestedValue } from '../pipeline/test-limits.js';
import { testsOf } from '../pipeline/tested-values.js';
import type { JobRow } from './model.js';
import type { Wafer } from './wafers.js';

interface Spread {
  count: number;
  mean: number;
  /** The sample's standard deviation; undefined for one value. */
  sigma?: number;
}

export interface TestStatistics extends Spread {
  /** One of them, for its name and limits. */
  test: TestedValue;
  /** What tells it from a test of the same name. */
  subject: string;
  values: number[];
  /** Judged dies that gave none, as when a leak trips the supply. The statistics lack them. */
  missing: number;
  cpk?: number;
  byWafer: (Spread & { wafer: Wafer<JobRow> })[];
  /** One sigma between touchdowns, pooled over the subsites that gave a value more than once. */
  repeatability?: { sigma: number; count: number };
}

function squaresAboutMean(values: readonly number[]): number {
  const centre = mean(values);
  return sum(values.map((value) => (value - centre) ** 2));
}

function spreadOf(values: readonly number[]): Spread {
  const count = values.length;
  return {
    count,
    mean: mean(values),
    sigma: count > 1 ? Math.sqrt(squaresAboutMean(values) / (count - 1)) : undefined,
  };
}

function cpkOf(
  { mean: centre, sigma = 0 }: Spread,
  { min = -Infinity, max = Infinity }: TestedValue,
): number | undefined {
  const cpk = Math.min(max - centre, centre - min) / (3 * sigma);
  return Number.isFinite(cpk) ? cpk : undefined;
}

/** Over the touchdowns that count and were judged. Values of different subsites, recipes or limits are kept apart. */
export function testStatistics(wafers: readonly Wafer<JobRow>[]): TestStatistics[] {
  const readings = wafers.flatMap((wafer) =>
    wafer.dies.flatMap(({ subsites }) =>
      subsites.flatMap((subsite) =>
        subsite.touchdowns.flatMap((job) => {
          if (!isJudged(verdictOf(job))) return [];
          const subject = [...new Set([labelText(job.labels, 'subsite'), job.recipe ?? job.device])]
            .filter(Boolean)
            .join(' · ');
          return testsOf(job).map((test) => ({ wafer, subsite, subject, test, counts: job === subsite.job }));
        }),
      ),
    ),
  );
  const valuesOf = (own: typeof readings): number[] => own.flatMap(({ test }) => test.value ?? []);
  return groupsBy(readings, ({ subject, test }) => `${test.name} ${test.min} ${test.max} ${subject}`).flatMap(
    (own) => {
      const counting = own.filter(({ counts, test }) => counts && test.value !== undefined);
      if (counting.length === 0) return [];
      const [{ test, subject }, values] = [counting[0], valuesOf(counting)];
      const repeats = groupsBy(own, ({ subsite }) => subsite)
        .map(valuesOf)
        .filter(({ length }) => length > 1);
      const variance = sum(repeats.map(squaresAboutMean)) / sum(repeats.map(({ length }) => length - 1));
      const spread = spreadOf(values);
      return {
        test,
        subject,
        values,
        missing: own.filter(({ counts }) => counts).length - values.length,
        ...spread,
        cpk: cpkOf(spread, test),
        byWafer: groupsBy(counting, ({ wafer }) => wafer).map((part) => ({
          wafer: part[0].wafer,
          ...spreadOf(valuesOf(part)),
        })),
        repeatability: repeats.length > 0 ? { sigma: Math.sqrt(variance), count: repeats.length } : undefined,
      };
    },
  );
}

export interface BinCount extends Pick<DieResult<JobRow>, 'verdict' | 'bin'> {
  count: number;
}

/** The failures first, by how many dies they cost; then the bins that pass. */
export function paretoOf(dies: readonly DieResult<JobRow>[]): BinCount[] {
  return groupsBy(
    dies.filter(({ verdict }) => isJudged(verdict)),
    ({ verdict, bin }) => `${verdict} ${bin}`,
  )
    .map((own) => ({ verdict: own[0].verdict, bin: own[0].bin, count: own.length }))
    .sort((a, b) => a.verdict.localeCompare(b.verdict) || b.count - a.count);
}
