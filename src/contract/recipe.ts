import { z } from 'zod';
import { extractionOptionsSchema } from '../extraction/result/options.js';
import { gradingSchema } from '../pipeline/grading.js';
import { biasGridSchema, biasListSchema } from './bias-plan.js';
import { noiseAveragesSchema } from './settings.js';

/** Safe as a level of a topic and as a file name. */
export const nameSchema = z
  .string()
  .regex(/^[A-Za-z0-9][\w.-]{0,63}$/, 'use up to 64 letters, digits, dots, hyphens and underscores');

/** How to measure a die. A request may give any of these itself, in place of its recipe's. */
export const recipeSchema = z.strictObject({
  bias: biasListSchema.optional(),
  grid: biasGridSchema.optional(),
  device: z.string().max(200).optional(),
  averages: noiseAveragesSchema.optional(),
  targetSigmaDb: z.number().positive().optional().describe('Measure until NFmin is this certain (rms)'),
  maxPointTimeS: z
    .number()
    .positive()
    .max(86_400)
    .optional()
    .describe('The most to spend on that or on auto, per point'),
  ...extractionOptionsSchema.shape,
  ...gradingSchema.shape,
});
export type Recipe = z.infer<typeof recipeSchema>;
