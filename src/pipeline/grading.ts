import { blamesBench, distrust } from '../base/flags.js';
import { quantityNamed, sizeOf } from '../extraction/result/quantities.js';
import type { ExtractionResult } from '../extraction/result/result.js';
import { blendNumbers, resample } from '../rf/interpolate.js';
import type { Bias } from '../rf/types.js';
import { formatGhz } from '../rf/units.js';
import { DC_QUANTITIES, isDcQuantity, whyOutside, type DcLimits, type DcValues } from './dc-tests.js';
import { lowestNoise, type NoiseSummary } from './summary.js';
import { everyLimit, isDc, type Grading, type TestLimit } from './test-limits.js';

export type BiasPoint = ExtractionResult & { index: number };
export type Summary = NoiseSummary & { index: number; bias?: Bias };

/** A FET that passes less, or has less across it, is not expected to amplify. */
const QUIESCENT = { idsA: 1e-3, vdsV: 0.25 };

/** True of a point that is there for a limit on the supply's reading, and at which no noise parameters are expected. */
export function isDcPoint(grading: Grading, { index, bias }: Summary): boolean {
  const isQuiescent =
    bias !== undefined && (Math.abs(bias.ids) < QUIESCENT.idsA || Math.abs(bias.vds) < QUIESCENT.vdsV);
  return isQuiescent && everyLimit(grading).some((limit) => isDc(limit) && (limit.point ?? index) === index);
}

const isDcAlone = (grading: Grading, points: readonly Summary[]): boolean =>
  everyLimit(grading).every(isDc) && points.every((point) => isDcPoint(grading, point));

/** The point that a limit names, or else the best. */
export function pointsJudged(
  grading: Grading,
  points: readonly Summary[],
  { point }: Pick<TestLimit, 'point'>,
): readonly (Summary | undefined)[] {
  if (point !== undefined) return points.filter(({ index }) => index === point);
  const best = lowestNoise(points, grading.bestBy);
  return !best && (points.length === 1 || isDcAlone(grading, points)) ? points : [best];
}

interface Value {
  /** NaN where the quantity does not exist, which meets no limit. */
  value: number;
  frequencyHz?: number;
}

/** Undefined if the point cannot vouch for them. The supply's reading owes nothing to the RF. */
export function valuesOf(
  { quantity, frequencyHz }: TestLimit,
  summary: Summary,
  load: (index: number) => BiasPoint | undefined,
): Value[] | undefined {
  const { index, bias } = summary;
  const entry = quantityNamed(quantity);
  if (!entry)
    return bias && [{ value: quantity === 'vgs' ? bias.vgs : Math.abs(bias[quantity as keyof Bias]) }];
  const point = distrust(summary).length === 0 ? load(index) : undefined;
  const table = point?.noise.map((row) => ({
    frequencyHz: row.frequencyHz,
    value: sizeOf(entry, row) ?? NaN,
  }));
  if (!table || frequencyHz === undefined) return table;
  return resample(table, [frequencyHz], 'the result', (low, high, share) => ({
    value: blendNumbers(low.value, high.value, share),
  }));
}

function whyBroken(
  limit: TestLimit,
  index: number | undefined,
  values: Value[] | undefined,
): string | undefined {
  const { quantity, min = -Infinity, max = Infinity, frequencyHz } = limit;
  if (!values) return `${quantity} has no trustworthy point to be judged at`;
  const found = values.find(({ value }) => !(value >= min && value <= max));
  if (!found) return undefined;
  const place = `of point ${String(index)}`;
  if (Number.isNaN(found.value))
    return `${quantity} ${place} does not exist at ${formatGhz(found.frequencyHz ?? 0)}`;
  const side = found.value < min ? `under ${min}` : `over ${max}`;
  const at = frequencyHz ? ` at ${formatGhz(frequencyHz)}` : '';
  return `${quantity}${at} ${place} is ${found.value.toPrecision(4)}, ${side}`;
}

interface Failure {
  why: string;
  /** No fault of the RF bench could be its cause. */
  isCertain?: boolean;
}

/** Judges the DC stage. A die that passes has `rest` left to meet, without the bins that it cannot fit. */
export function gradeDc(
  tests: DcLimits,
  values: DcValues,
  grading: Grading,
): { rest: Grading; failed?: { passed: false; bin?: number; failures: string[] } } {
  const { limits = [], bins = [], failBin } = grading;
  const broken = (own: TestLimit[]): string[] =>
    own.flatMap(
      ({ quantity, ...limit }) => (isDcQuantity(quantity) && whyOutside(quantity, limit, values)) || [],
    );
  const others = (own: TestLimit[]): TestLimit[] => own.filter(({ quantity }) => !isDcQuantity(quantity));
  const open = bins.filter((bin) => broken(bin.limits).length === 0);
  const rest = {
    ...grading,
    limits: others(limits),
    bins: open.map((bin) => ({ ...bin, limits: others(bin.limits) })),
  };
  const own = DC_QUANTITIES.flatMap((quantity) => {
    const why = tests[quantity] && whyOutside(quantity, tests[quantity], values);
    return why ? { why, quantity } : [];
  });
  // The stage ends at a leaky gate, so nothing else was measured.
  const failures =
    own.at(0)?.quantity === 'gateLeakageA'
      ? [own[0].why]
      : [
          ...own.map(({ why }) => why),
          ...broken(limits),
          ...(open.length === 0
            ? broken(bins.at(-1)?.limits ?? []).map((why) => `it fits no bin: ${why}`)
            : []),
        ];
  if (failures.length === 0) return { rest };
  const bin = (own.length > 0 ? tests[own[0].quantity]?.failBin : undefined) ?? failBin;
  return { rest, failed: { passed: false, bin, failures: [...new Set(failures)] } };
}

/** Judges a die whose points were all measured. */
export function grade(
  grading: Grading,
  points: readonly Summary[],
  load: (index: number) => BiasPoint | undefined,
): { passed: boolean; bin?: number; undecided?: true; failures?: string[] } {
  const { limits = [], bins = [], bestBy, failBin } = grading;
  const best = lowestNoise(points, bestBy);
  const broken = (limit: TestLimit): Failure[] => {
    const judged = pointsJudged(grading, points, limit);
    return judged.flatMap((summary) => {
      const why = whyBroken(limit, summary?.index, summary && valuesOf(limit, summary, load));
      return why
        ? {
            why,
            isCertain:
              isDc(limit) && (limit.point !== undefined || judged.length === points.length) && !!summary,
          }
        : [];
    });
  };
  const failures: Failure[] = points
    .filter(({ flags }) => flags?.includes('oscillating'))
    .map(({ index }) => ({ why: `it oscillates at point ${index}`, isCertain: true }));
  const canJudge = best !== undefined || isDcAlone(grading, points);
  if (!canJudge && failures.length === 0) {
    const why = lowestNoise(points)
      ? 'no trustworthy point has gain, and so a noise measure, at mid-band'
      : `no point is trustworthy (${[...new Set(points.flatMap(distrust))].join(', ')})`;
    failures.push({ why });
  }
  failures.push(...limits.flatMap(broken).filter(({ isCertain }) => canJudge || isCertain));
  const byBin = bins.map((bin) => bin.limits.flatMap(broken));
  const fitting = byBin.findIndex((own) => own.length === 0);
  const isCertain = byBin.every((own) => own.some((failure) => failure.isCertain));
  if (fitting < 0 && (canJudge || isCertain))
    failures.push(...(byBin.at(-1) ?? []).map(({ why }) => ({ why: `it fits no bin: ${why}`, isCertain })));
  if (failures.length === 0) return { passed: true, bin: bins.at(fitting)?.bin };
  const isUndecided = points.some(blamesBench) && !failures.some((failure) => failure.isCertain);
  return {
    passed: false,
    failures: failures.map(({ why }) => why),
    ...(isUndecided ? { undecided: true } : { bin: failBin }),
  };
}
