import * as z from 'zod';

/** In the order in which they are judged. */
export const DC_QUANTITIES = ['gateLeakageA', 'idssA', 'pinchOffV', 'gmMaxS'] as const;
export type DcQuantity = (typeof DC_QUANTITIES)[number];

export const dcValuesSchema = z
  .object({ idssA: z.number(), pinchOffV: z.number(), gmMaxS: z.number(), gateLeakageA: z.number() })
  .partial()
  .describe('Those that were measured. The currents and gm are magnitudes');
export type DcValues = z.infer<typeof dcValuesSchema>;

export const dcLimitSchema = z.strictObject({
  min: z.number().optional().describe('The lowest value that passes'),
  max: z.number().optional().describe('The highest value that passes'),
  failBin: z
    .int()
    .nonnegative()
    .optional()
    .describe("The bin of a die that fails it, if not the recipe's `failBin`"),
});
export type DcLimit = z.infer<typeof dcLimitSchema>;
export type DcLimits = Partial<Record<DcQuantity, DcLimit>>;

export const isDcQuantity = (name: string): name is DcQuantity => DC_QUANTITIES.some((each) => each === name);

/** A value that could not be measured fails, even where there is no limit. */
export function whyOutside(
  quantity: DcQuantity,
  { min = -Infinity, max = Infinity }: DcLimit,
  values: DcValues,
): string | undefined {
  const value = values[quantity];
  if (value === undefined) return `${quantity} lies beyond what the device's limits let the station reach`;
  if (value >= min && value <= max) return undefined;
  return `${quantity} is ${value.toPrecision(4)}, ${value < min ? `under ${min}` : `over ${max}`}`;
}
