import { F50Error } from '../base/errors.js';
import type { Findings, PointMessage, PointSummary } from '../contract/messages.js';
import type { Grading, TestLimit } from '../contract/recipe.js';
import { blendNumbers, resample } from '../rf/interpolate.js';
import { formatGhz } from '../rf/units.js';

/** A point with one of these flags may be plausible and wrong, so it wins nothing and passes nothing. */
export const DISTRUSTED_FLAGS: readonly string[] = [
  'not-physical',
  'unusual-sources',
  'no-gain',
  'ports-swapped',
  'poor-s-fit',
  'poor-f50-fit',
  'gain-drift',
  'compression',
];

export function distrust(point: Pick<PointSummary, 'flags'>): string[] {
  return point.flags?.filter((code) => DISTRUSTED_FLAGS.includes(code)) ?? [];
}

export function lowestNoise<Point extends Pick<PointSummary, 'nfMinDb' | 'flags'>>(
  points: readonly Point[],
): Point | undefined {
  const nfMinDb = (point: Point): number => point.nfMinDb ?? Infinity;
  return points
    .filter((point) => point.nfMinDb !== undefined && distrust(point).length === 0)
    .sort((a, b) => nfMinDb(a) - nfMinDb(b))
    .at(0);
}

/** Refuses limits that the job could not judge. */
export function checkGrading(
  { limits = [], bins = [] }: Grading,
  points: number,
  band: { startHz: number; stopHz: number },
): void {
  for (const { point = 0, frequencyHz = band.startHz } of [...limits, ...bins.flatMap((bin) => bin.limits)]) {
    if (point >= points)
      throw new F50Error('bad-request', `limits: point ${point} is not among the ${points} measured`);
    if (frequencyHz < band.startHz || frequencyHz > band.stopHz) {
      const swept = `${formatGhz(band.startHz)} to ${formatGhz(band.stopHz)}`;
      throw new F50Error('out-of-range', `limits: frequencyHz ${frequencyHz} is outside the sweep, ${swept}`);
    }
  }
}

function valuesOf({ quantity, frequencyHz }: TestLimit, point: PointMessage): number[] {
  if (quantity === 'igs') return [Math.abs(point.bias.igs)];
  if (quantity === 'vgs' || quantity === 'ids') return [point.bias[quantity]];
  const table = point.noise.map((row) => ({ frequencyHz: row.frequencyHz, value: row[quantity] }));
  const rows =
    frequencyHz === undefined
      ? table
      : resample(table, [frequencyHz], 'the result', (low, high, share) => ({
          value: blendNumbers(low.value, high.value, share),
        }));
  return rows.map((row) => row.value);
}

/** Judges a die whose points were all measured. */
export function grade(
  grading: Grading,
  points: readonly PointSummary[],
  load: (index: number) => PointMessage | undefined,
): Pick<Findings, 'passed' | 'bin' | 'failures'> {
  const best = lowestNoise(points);
  const broken = (limit: TestLimit): string[] => {
    const summary = limit.point === undefined ? best : points.find(({ index }) => index === limit.point);
    const point = summary && distrust(summary).length === 0 ? load(summary.index) : undefined;
    if (!point) return [`${limit.quantity} has no trustworthy point to be judged at`];
    const { min = -Infinity, max = Infinity, frequencyHz } = limit;
    const outside = valuesOf(limit, point).find((value) => value < min || value > max);
    if (outside === undefined) return [];
    const place = `${frequencyHz ? ` at ${formatGhz(frequencyHz)}` : ''} of point ${point.index}`;
    return [
      `${limit.quantity}${place} is ${outside.toPrecision(4)}, ${outside < min ? `under ${min}` : `over ${max}`}`,
    ];
  };
  const flags = [...new Set(points.flatMap(distrust))].join(', ');
  const failures = best ? (grading.limits ?? []).flatMap(broken) : [`no point is trustworthy (${flags})`];
  const bin = grading.bins?.find(({ limits }) => limits.flatMap(broken).length === 0)?.bin;
  const lastBin = grading.bins?.at(-1);
  if (best && lastBin && bin === undefined) {
    failures.push(...lastBin.limits.flatMap(broken).map((why) => `it fits no bin: ${why}`));
  }
  return failures.length > 0 ? { passed: false, bin: grading.failBin, failures } : { passed: true, bin };
}
