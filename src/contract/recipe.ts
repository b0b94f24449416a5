import * as z from 'zod';
import { extractionOptionsSchema } from '../extraction/result/options.js';
import { gradingSchema } from '../pipeline/test-limits.js';
import { biasGridSchema, biasListSchema } from './bias-plan.js';
import { noiseAveragesSchema } from './settings.js';

/** Safe as a level of a topic and as a file name. */
export const nameSchema = z
  .string()
  .regex(/^[A-Za-z0-9][\w.-]{0,63}$/, 'use up to 64 letters, digits, dots, hyphens and underscores');

/** How to measure a die. A request may give any of these itself, in place of its recipe's. */
export const recipeSchema = z.strictObject({
  bias: biasListSchema
    .optional()
    .describe(
      'A list of points, each with `vds`, and either `vgs` or the `ids` whose gate voltage is searched for',
    ),
  grid: biasGridSchema
    .optional()
    .describe(
      'In place of `bias`: every `vds` with every `vgs` or `ids`. Each is a list or `{from, to, points}`',
    ),
  device: z.string().max(200).optional().describe("One of the station's devices"),
  averages: noiseAveragesSchema.optional(),
  targetSigmaDb: z
    .number()
    .positive()
    .optional()
    .describe('Measures until NFmin has this uncertainty, as rms over the band'),
  maxPointTimeS: z
    .number()
    .positive()
    .max(86_400)
    .optional()
    .describe('The longest that a point may take with a target or with auto; 300 s by default'),
  ...extractionOptionsSchema.shape,
  ...gradingSchema.shape,
});
export type Recipe = z.infer<typeof recipeSchema>;
