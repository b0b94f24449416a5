import * as z from 'zod';

const MOST_POINTS = 2000;

/** One bias point: `vds`, and either `vgs` or the `ids` whose gate voltage is searched for. */
const biasTargetSchema = z
  .strictObject({
    vds: z.number().nonnegative(),
    vgs: z.number().optional(),
    ids: z.number().positive().optional(),
  })
  .refine(({ vgs, ids }) => (vgs === undefined) !== (ids === undefined), 'give either vgs or ids')
  .refine(({ vds, ids }) => ids === undefined || vds > 0, 'no drain current flows at vds 0');
export type BiasTarget = z.infer<typeof biasTargetSchema>;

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

export const biasListSchema = shortList(biasTargetSchema);

const axisSchema = z.union([
  shortList(z.number()),
  z.strictObject({ from: z.number(), to: z.number(), points: z.int().min(2).max(MOST_POINTS) }),
]);
type Axis = z.infer<typeof axisSchema>;

function axisValues(axis: Axis | undefined): number[] {
  if (axis === undefined || Array.isArray(axis)) return axis ?? [];
  const step = (axis.to - axis.from) / (axis.points - 1);
  return Array.from({ length: axis.points }, (_, index) => Number((axis.from + index * step).toFixed(12)));
}

/** Every `vds` with every `vgs`, or with every `ids`. */
export const biasGridSchema = z
  .strictObject({ vds: axisSchema, vgs: axisSchema.optional(), ids: axisSchema.optional() })
  .refine(({ vgs, ids }) => (vgs === undefined) !== (ids === undefined), 'give either vgs or ids')
  .refine(
    ({ vds, vgs, ids }) => axisValues(vds).length * axisValues(vgs ?? ids).length <= MOST_POINTS,
    `a grid may have at most ${MOST_POINTS} points`,
  );
export type BiasGrid = z.infer<typeof biasGridSchema>;

export function expandGrid(grid: BiasGrid): BiasTarget[] {
  return axisValues(grid.vds).flatMap((vds) => [
    ...axisValues(grid.vgs).map((vgs) => ({ vds, vgs })),
    ...axisValues(grid.ids).map((ids) => ({ vds, ids })),
  ]);
}
