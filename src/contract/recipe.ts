import * as z from 'zod';
import { extractionOptionsSchema } from '../extraction/result/options.js';
import { dcLimitSchema } from '../pipeline/dc-tests.js';
import { gradingSchema } from '../pipeline/test-limits.js';
import { biasGridSchema, biasListSchema, drainCurrentSchema } from './bias-plan.js';
import { noiseAveragesSchema } from './settings.js';

/** Safe as a level of a topic and as a file name. */
export const nameSchema = z
  .string()
  .regex(/^[A-Za-z0-9][\w.-]{0,63}$/, 'use up to 64 letters, digits, dots, hyphens and underscores');

const dcStageSchema = z.strictObject({
  vds: z
    .number()
    .refine((volts) => volts !== 0, 'must not be 0')
    .describe('The drain voltage of the tests'),
  gateLeakageA: dcLimitSchema
    .extend({
      vgs: z.number().optional().describe("Its gate voltage; the device's `vgsOffV` by default"),
      vds: z.number().optional().describe('Its drain voltage, if not that of the other tests'),
    })
    .optional()
    .describe("The gate's current with the channel shut"),
  idssA: dcLimitSchema.optional().describe('The drain current with the gate at 0 V'),
  pinchOffV: dcLimitSchema
    .extend({ ids: drainCurrentSchema.optional().describe('The current that defines it; 1mA/mm by default') })
    .optional()
    .describe('The gate voltage at which a small drain current flows'),
  gmMaxS: dcLimitSchema.optional().describe("The highest transconductance within the device's limits"),
  gateStepV: z
    .number()
    .min(0.002)
    .optional()
    .describe("The step of the gate's sweep; half of `bias.gateStepV` by default, and at most the whole"),
});
export type DcStage = z.infer<typeof dcStageSchema>;

/** How to measure a die. A request may give any of these itself, in place of its recipe's. */
export const recipeSchema = z.strictObject({
  dc: dcStageSchema
    .optional()
    .describe(
      'DC tests, which come first. A die that fails one gets no RF. Without `bias` or `grid` they are all that is done',
    ),
  bias: biasListSchema
    .optional()
    .describe(
      'A list of points, each with `vds`, and either `vgs` or the `ids` whose gate voltage is searched for. `ids` is in amperes, or as in `20%` (of Idss) or `150mA/mm`',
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
