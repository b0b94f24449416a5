import * as z from 'zod';
import { F50Error } from '../base/errors.js';
import { BIAS_GOALS } from '../extraction/result/choices.js';
import { QUANTITIES, quantityNamed } from '../extraction/result/quantities.js';
import { formatGhz } from '../rf/units.js';
import { DC_QUANTITIES, isDcQuantity, type DcLimits } from './dc-tests.js';

const testLimitSchema = z
  .strictObject({
    quantity: z
      .enum([...QUANTITIES.map(({ key }) => key), 'vgs', 'ids', 'igs', ...DC_QUANTITIES])
      .describe(
        'Any quantity, `vgs`, `ids`, `igs` or a test under `dc`. A complex quantity and the currents are judged by magnitude',
      ),
    frequencyHz: z
      .number()
      .positive()
      .optional()
      .describe('The frequency to judge at, by interpolation. Without it, every frequency must pass'),
    point: z
      .int()
      .nonnegative()
      .optional()
      .describe('The index of the bias point to judge. Without it, the best point is judged'),
    min: z.number().optional().describe('The lowest value that passes'),
    max: z
      .number()
      .optional()
      .describe('The highest value that passes. There is no guard band for the uncertainty'),
  })
  .refine(({ min, max }) => min !== undefined || max !== undefined, 'give min or max');
export type TestLimit = z.infer<typeof testLimitSchema>;

const testLimitsSchema = z.array(testLimitSchema).max(100);

export const gradingSchema = z.object({
  bestBy: z
    .enum(BIAS_GOALS)
    .optional()
    .describe(
      'The best point has the lowest mean NFmin (the default), or the lowest noise measure at mid-band',
    ),
  limits: testLimitsSchema.optional().describe('Test limits, which must all hold for a pass'),
  bins: z
    .array(z.strictObject({ bin: z.int().nonnegative(), limits: testLimitsSchema }))
    .max(100)
    .optional()
    .describe(
      'A list of `{bin, limits}`. A die takes the first whose limits hold, and fails if it fits none',
    ),
  failBin: z.int().nonnegative().optional().describe('The bin of a die that fails'),
});
export type Grading = z.infer<typeof gradingSchema>;

const range = { min: z.number().optional(), max: z.number().optional() };

export const testedValueSchema = z.object({
  name: z.string().describe('The same for every die of a recipe, as in `nfMinDb_26GHz`'),
  quantity: z.string(),
  frequencyHz: z.number().optional(),
  point: z.int().optional(),
  overBand: z
    .enum(['lowest', 'highest'])
    .optional()
    .describe('Which value a limit without a frequency was judged by'),
  value: z.number().optional().describe('Absent if it was not measured, or cannot be trusted'),
  ...range,
  bins: z
    .array(z.object({ bin: z.int(), ...range }))
    .optional()
    .describe('The limits of each bin that has any. `min` and `max` are those beyond which no die passes'),
});
export type TestedValue = z.infer<typeof testedValueSchema>;

export const isDc = ({ quantity }: TestLimit): boolean => !quantityNamed(quantity);

export function everyLimit({ limits = [], bins = [] }: Grading): TestLimit[] {
  return [...limits, ...bins.flatMap((bin) => bin.limits)];
}

export function judgedFrequenciesHz(grading: Grading): number[] {
  return everyLimit(grading).flatMap((limit) => (isDc(limit) ? [] : (limit.frequencyHz ?? [])));
}

const MAGNITUDES: readonly string[] = ['igs', 'idssA', 'gmMaxS', 'gateLeakageA'];

/** Says why no value could meet all of these limits, or why every value would meet one. */
function contradictionIn(limits: readonly TestLimit[]): string | undefined {
  for (const { quantity, point, frequencyHz, min, max } of limits) {
    const isMagnitude = MAGNITUDES.includes(quantity) || quantityNamed(quantity)?.isComplex;
    if (isMagnitude && (max ?? min ?? 0) < 0)
      return `${quantity} is judged by its magnitude, which is never negative`;
    const rival = limits.find(
      (other) =>
        other.quantity === quantity &&
        other.point === point &&
        (other.frequencyHz ?? frequencyHz) === (frequencyHz ?? other.frequencyHz) &&
        (other.max ?? Infinity) < (min ?? -Infinity),
    );
    if (rival) return `${quantity} cannot be at least ${String(min)} and at most ${String(rival.max)}`;
  }
  return undefined;
}

export function checkContradictions({ limits = [], bins = [], failBin }: Grading, dc: DcLimits = {}): void {
  const ofDc = DC_QUANTITIES.flatMap((quantity) => (dc[quantity] ? { quantity, ...dc[quantity] } : []));
  for (const [field, own] of [
    ['dc', ofDc],
    ['limits', limits],
    ...bins.map((bin, at) => [`bins[${at}]`, bin.limits] as const),
  ] as const) {
    const why = contradictionIn(own);
    if (why) throw new F50Error('bad-request', `${field}: ${why}`);
  }
  if (bins.length > 0 && bins.every((bin) => contradictionIn([...limits, ...bin.limits])))
    throw new F50Error('bad-request', 'bins: a die that meets the limits fits none of them');
  const shared = bins.find(({ bin }) => bin === failBin || ofDc.some((test) => test.failBin === bin));
  if (shared)
    throw new F50Error('bad-request', `failBin: ${shared.bin} is also the bin of a die that passes`);
}

/** Refuses limits that contradict each other, or that the job could not judge. */
export function checkGrading(
  grading: Grading,
  points: number,
  band: { startHz: number; stopHz: number },
  dc: DcLimits = {},
): void {
  checkContradictions(grading, dc);
  for (const { quantity, point = 0, frequencyHz = band.startHz } of everyLimit(grading)) {
    if (isDcQuantity(quantity)) {
      if (dc[quantity]) continue;
      throw new F50Error('bad-request', `limits: ${quantity} is not among the tests under dc`);
    }
    if (points === 0) throw new F50Error('bad-request', `limits: ${quantity} needs a bias point`);
    if (point >= points)
      throw new F50Error('bad-request', `limits: point ${point} is not among the ${points} measured`);
    if (frequencyHz < band.startHz || frequencyHz > band.stopHz) {
      const swept = `${formatGhz(band.startHz)} to ${formatGhz(band.stopHz)}`;
      throw new F50Error('out-of-range', `limits: frequencyHz ${frequencyHz} is outside the sweep, ${swept}`);
    }
  }
}
