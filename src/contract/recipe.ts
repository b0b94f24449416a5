import { z } from 'zod';
import { extractionOptionsSchema } from '../extraction/result/options.js';
import { biasGridSchema, biasListSchema } from './bias-plan.js';
import { averagesSchema } from './settings.js';

/** Safe as a level of a topic and as a file name. */
export const nameSchema = z
  .string()
  .regex(/^[A-Za-z0-9][\w.-]{0,63}$/, 'use up to 64 letters, digits, dots, hyphens and underscores');

const testLimitSchema = z
  .strictObject({
    quantity: z.enum(['nfMinDb', 'rnOhm', 'vgs', 'ids', 'igs']).describe('igs is judged by its magnitude'),
    frequencyHz: z.number().positive().optional().describe('Without it, every frequency must pass'),
    point: z.int().nonnegative().optional().describe('Without it, the lowest-noise point is judged'),
    min: z.number().optional(),
    max: z.number().optional(),
  })
  .refine(({ min, max }) => min !== undefined || max !== undefined, 'give min or max');
export type TestLimit = z.infer<typeof testLimitSchema>;

const testLimitsSchema = z.array(testLimitSchema).max(100);

export const gradingSchema = z.object({
  limits: testLimitsSchema.optional().describe('All must hold for a pass'),
  bins: z
    .array(z.strictObject({ bin: z.int().nonnegative(), limits: testLimitsSchema }))
    .max(100)
    .optional()
    .describe('The first whose limits hold is taken; a die that fits none fails'),
  failBin: z.int().nonnegative().optional(),
});
export type Grading = z.infer<typeof gradingSchema>;

/** How to measure a die. A request may give any of these itself, in place of its recipe's. */
export const recipeSchema = z.strictObject({
  bias: biasListSchema.optional(),
  grid: biasGridSchema.optional(),
  device: z.string().max(200).optional(),
  averages: averagesSchema.optional(),
  targetSigmaDb: z.number().positive().optional().describe('Measure until NFmin is this certain (rms)'),
  maxPointTimeS: z
    .number()
    .positive()
    .max(86_400)
    .optional()
    .describe('The most to spend on that, per point'),
  ...extractionOptionsSchema.shape,
  ...gradingSchema.shape,
});
export type Recipe = z.infer<typeof recipeSchema>;
