import { groupBy } from '../base/groups.js';
import { DC_QUANTITIES, isDcQuantity, type DcLimits, type DcValues } from './dc-tests.js';
import { pointsJudged, valuesOf, type BiasPoint, type Summary } from './grading.js';
import { isDc, type Grading, type TestedValue, type TestLimit } from './test-limits.js';
import { isWithin } from './tested-values.js';

/** `rank` is the place of its bin in the recipe's list; a limit for all dies has none. */
type Stated = TestLimit & Pick<TestedValue, 'overBand'> & { rank?: number };

const finite = (value: number): number | undefined => (Number.isFinite(value) ? value : undefined);

/** A limit over the whole band tests the lowest value against its `min`, and the highest against its `max`. */
function sidesOf(limit: Stated): Stated[] {
  const { quantity, min, max, rank, point } = limit;
  if (isDcQuantity(quantity)) return [{ quantity, min, max, rank }];
  if (isDc(limit)) return [{ quantity, min, max, rank, point }];
  if (limit.frequencyHz !== undefined) return [limit];
  return [
    ...(min === undefined ? [] : [{ quantity, min, rank, point, overBand: 'lowest' } as const]),
    ...(max === undefined ? [] : [{ quantity, max, rank, point, overBand: 'highest' } as const]),
  ];
}

function nameOf({ quantity, frequencyHz, overBand, point }: Stated): string {
  const parts = [
    quantity,
    frequencyHz && `${frequencyHz / 1e9}GHz`,
    overBand,
    point !== undefined && `point${point}`,
  ];
  return parts.filter(Boolean).join('_');
}

function limitsOf(
  stated: readonly Stated[],
  { bins = [] }: Grading,
): Pick<TestedValue, 'min' | 'max' | 'bins'> {
  const rangeOf = (rank?: number): [number, number] => {
    const own = stated.filter((limit) => limit.rank === undefined || limit.rank === rank);
    return [
      Math.max(...own.map(({ min = -Infinity }) => min)),
      Math.min(...own.map(({ max = Infinity }) => max)),
    ];
  };
  const ranges = bins.length > 0 ? bins.map((_, rank) => rangeOf(rank)) : [rangeOf()];
  const ofBins = bins.flatMap(({ bin }, rank) =>
    stated.some((limit) => limit.rank === rank)
      ? { bin, min: finite(ranges[rank][0]), max: finite(ranges[rank][1]) }
      : [],
  );
  return {
    min: finite(Math.min(...ranges.map(([min]) => min))),
    max: finite(Math.max(...ranges.map(([, max]) => max))),
    bins: ofBins.length > 0 ? ofBins : undefined,
  };
}

/** Each value that the DC stage or a limit tests, once, with all its limits. */
export function listTests(
  grading: Grading,
  dc: { limits: DcLimits; values: DcValues },
  points: readonly Summary[],
  load: (index: number) => BiasPoint | undefined,
): TestedValue[] {
  const { limits = [], bins = [] } = grading;
  const stated: Stated[] = [
    ...DC_QUANTITIES.flatMap((quantity) => (dc.limits[quantity] ? { ...dc.limits[quantity], quantity } : [])),
    ...limits,
    ...bins.flatMap((bin, rank) => bin.limits.map((limit) => ({ ...limit, rank }))),
  ];
  return [...groupBy(stated.flatMap(sidesOf), nameOf)].map(([name, own]) => {
    const [{ quantity, frequencyHz, point, overBand }] = own;
    const test = { name, quantity, frequencyHz, point, overBand, ...limitsOf(own, grading) };
    if (isDcQuantity(quantity)) return { ...test, value: dc.values[quantity] };
    const values = pointsJudged(grading, points, test)
      .flatMap((summary) => (summary && valuesOf(own[0], summary, load)) ?? [])
      .map(({ value }) => value);
    if (overBand) return { ...test, value: finite((overBand === 'lowest' ? Math.min : Math.max)(...values)) };
    return {
      ...test,
      value: finite(values.find((value) => !isWithin({ ...test, value })) ?? values.at(0) ?? NaN),
    };
  });
}
