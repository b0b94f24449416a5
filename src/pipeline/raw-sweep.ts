import { z } from 'zod';
import { biasSchema, complexSchema, noiseSweepSchema, twoPortPointSchema } from '../rf/schemas.js';

const subject = {
  index: z.int().optional().describe('The bias point that it belongs to'),
  bias: biasSchema.optional(),
  standard: z.string().optional().describe('What was under the probes, if not a device'),
};
export type SweepSubject = z.infer<z.ZodObject<typeof subject>>;

/** One sweep as its instrument gave it. */
export const rawSweepSchema = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('s-parameters'), ...subject, network: z.array(twoPortPointSchema) }),
  z.object({
    kind: z.literal('reflection'),
    ...subject,
    of: z.enum(['standard', 'receiver', 'noise-source', 'second-source']),
    network: z.array(z.object({ frequencyHz: z.number(), s11: complexSchema })),
  }),
  z.object({
    kind: z.literal('noise-powers'),
    ...subject,
    source: z.enum(['noise', 'second']),
    ...noiseSweepSchema.shape,
  }),
]);
export type RawSweep = z.infer<typeof rawSweepSchema>;
export type NoiseSource = Extract<RawSweep, { kind: 'noise-powers' }>['source'];
