import * as z from 'zod';
import { biasSchema, noiseSweepSchema, onePortPointSchema, twoPortPointSchema } from '../rf/types.js';

export const UNBIASED = 'unbiased';

const subject = {
  index: z.int().optional().describe('The bias point that it belongs to'),
  bias: biasSchema.optional(),
  standard: z
    .string()
    .optional()
    .describe(`What was under the probes, if not a biased device; \`${UNBIASED}\` is the die with bias off`),
};

/** One sweep as its instrument gave it. */
export const rawSweepSchema = z.discriminatedUnion('kind', [
  z.object({
    kind: z.literal('s-parameters'),
    ...subject,
    network: z.array(twoPortPointSchema),
    ifBandwidthHz: z
      .number()
      .optional()
      .describe("Where the station chose it, in place of the station file's"),
  }),
  z.object({
    kind: z.literal('reflection'),
    ...subject,
    of: z.enum(['standard', 'receiver', 'noise-source', 'second-source', 'termination']),
    termination: z
      .string()
      .optional()
      .describe('Its name. The one called `second` is `second-source`, and has none here'),
    network: z.array(onePortPointSchema),
  }),
  z.object({
    kind: z.literal('noise-powers'),
    ...subject,
    source: z
      .union([z.enum(['noise', 'second']), z.string() as z.ZodType<string & NonNullable<unknown>>])
      .describe('`noise`, or the name of a termination'),
    ...noiseSweepSchema.shape,
  }),
]);
export type RawSweep = z.infer<typeof rawSweepSchema>;
/** `noise`, or the name of a termination. */
export type NoiseSource = string;

export type SweepOf<Kind extends RawSweep['kind']> = Extract<RawSweep, { kind: Kind }>;

/** The sweeps of one kind that were taken on a standard or, without one, on a device. */
export function sweepsOn<Kind extends RawSweep['kind']>(
  sweeps: readonly RawSweep[],
  kind: Kind,
  standard?: string,
): SweepOf<Kind>[] {
  return sweeps.filter((sweep): sweep is SweepOf<Kind> => sweep.kind === kind && sweep.standard === standard);
}

export type Reflector = Pick<SweepOf<'reflection'>, 'of' | 'termination'>;

export function reflectorOf(termination: string): Reflector {
  return termination === 'second' ? { of: 'second-source' } : { of: 'termination', termination };
}

export function terminationOf({ of, termination }: Reflector): string | undefined {
  return of === 'second-source' ? 'second' : termination;
}
