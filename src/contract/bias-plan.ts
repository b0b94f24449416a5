import * as z from 'zod';
import { parseRelativeCurrent, RELATIVE_CURRENT } from '../rf/relative-current.js';

const MOST_POINTS = 2000;

const CURRENT_RULE = 'give amperes, a share of Idss such as "20%", or a density such as "150mA/mm"';
const relativeCurrentSchema = z.string().regex(RELATIVE_CURRENT, CURRENT_RULE);

export const drainCurrentSchema = z
  .union([z.number(), relativeCurrentSchema], { error: CURRENT_RULE })
  .refine((ids) => (typeof ids === 'number' ? ids : parseRelativeCurrent(ids)?.value) !== 0, 'must not be 0');

/** One bias point: `vds`, and either `vgs` or the `ids` whose gate voltage is searched for. */
const biasPointSchema = z
  .strictObject({ vds: z.number(), vgs: z.number().optional(), ids: drainCurrentSchema.optional() })
  .refine(({ vgs, ids }) => (vgs === undefined) !== (ids === undefined), 'give either vgs or ids')
  .refine(({ vds, ids }) => ids === undefined || vds !== 0, 'no drain current flows at vds 0');
export type BiasPoint = z.infer<typeof biasPointSchema>;

/** A bias point of a known device. Voltages have their sign, and currents are magnitudes. */
export interface BiasTarget {
  vds: number;
  vgs?: number;
  ids?: number;
  /** In place of `ids`: a share of the die's own current at this `vds`, with its gate at 0 V. */
  idssShare?: number;
}

/** Checks the length before the items, so that a huge list is refused quickly. */
function shortList<Item extends z.ZodType>(item: Item): z.ZodType<z.output<Item>[], z.input<Item>[]> {
  const list = z.array(item).min(1).max(MOST_POINTS);
  const refuseLong = (value: z.input<Item>[], context: z.core.$RefinementCtx): z.input<Item>[] => {
    if (Array.isArray(value) && value.length > MOST_POINTS) {
      context.addIssue({ code: 'custom', message: `${value.length} points; the limit is ${MOST_POINTS}` });
    }
    return value;
  };
  return z.preprocess(refuseLong, list);
}

export const biasListSchema = shortList(biasPointSchema);

const points = z.int().min(2).max(MOST_POINTS);
const axisSchema = z.union([
  shortList(z.number()),
  z.strictObject({ from: z.number(), to: z.number(), points }),
]);

const unitOf = (ids: number | string): string | undefined =>
  typeof ids === 'string' ? RELATIVE_CURRENT.exec(ids)?.[2] : undefined;
const anyCurrent = z.union([z.number(), relativeCurrentSchema], { error: CURRENT_RULE });
const currentAxisSchema = z.union([
  shortList(anyCurrent),
  z
    .strictObject({ from: anyCurrent, to: anyCurrent, points })
    .refine(({ from, to }) => unitOf(from) === unitOf(to), 'give from and to in the same unit'),
]);

type Axis<Value> = Value[] | { from: Value; to: Value; points: number };

function axisValues<Value extends number | string>(axis: Axis<Value> | undefined): Value[] {
  if (axis === undefined || Array.isArray(axis)) return axis ?? [];
  const [from, to] = [axis.from, axis.to].map((end) => parseFloat(String(end)));
  const [step, unit] = [(to - from) / (axis.points - 1), unitOf(axis.from)];
  return Array.from({ length: axis.points }, (_, index) => {
    const value = Number((from + index * step).toFixed(12));
    return (unit ? `${value}${unit}` : value) as Value;
  });
}

/** Every `vds` with every `vgs`, or with every `ids`. */
export const biasGridSchema = z
  .strictObject({ vds: axisSchema, vgs: axisSchema.optional(), ids: currentAxisSchema.optional() })
  .refine(({ vgs, ids }) => (vgs === undefined) !== (ids === undefined), 'give either vgs or ids')
  .refine(
    ({ vds, vgs, ids }) =>
      axisValues(vds).length * axisValues<number | string>(vgs ?? ids).length <= MOST_POINTS,
    `a grid may have at most ${MOST_POINTS} points`,
  );
export type BiasGrid = z.infer<typeof biasGridSchema>;

export function expandGrid(grid: BiasGrid): BiasPoint[] {
  return axisValues(grid.vds).flatMap((vds) => [
    ...axisValues(grid.vgs).map((vgs) => ({ vds, vgs })),
    ...axisValues(grid.ids).map((ids) => ({ vds, ids })),
  ]);
}
