import * as z from 'zod';
import { formSchema } from '../../fet/circuit/device.js';
import { NO_BUDGET, ORDINARY_BUDGET, type Budget } from '../../priors/bench.js';
import { PLANES, SHARES } from './choices.js';

export const CIRCUIT_METHODS = ['regularised', 'paper', 'pospieszalski', 'pospieszalski-direct'] as const;
export const METHODS = [...CIRCUIT_METHODS, 'model-free'] as const;
export type Method = (typeof METHODS)[number];
/** These take each frequency by itself, or nearly, so no planner may leave one out. */
export const isUnplanned = (method?: Method): boolean =>
  method === 'pospieszalski-direct' || method === 'model-free';
export type CircuitMethod = (typeof CIRCUIT_METHODS)[number];

const sigma = (of: string): z.ZodOptional<z.ZodNumber> => z.number().nonnegative().optional().describe(of);

/** Systematic errors, each one standard deviation. What is left out is as on an ordinary bench. */
const budgetSchema = z.strictObject({
  enrDb: sigma("The noise source's ENR; by default, what its table says"),
  pathLossDb: sigma("The input path's loss"),
  driftDb: sigma("The receiver's gain since its calibration"),
  switchDb: sigma('Each move of a switch'),
  reflection: sigma("Any measured reflection: the network analyzer's directivity"),
  match: sigma("The network analyzer's source and load match"),
  trackingDb: sigma("The network analyzer's tracking"),
  phaseDeg: sigma("The drift of each of its ports' phase since calibration, at 40 GHz"),
  contactOhm: sigma('Each probe contact'),
  elements: sigma(
    'Each element of the device file, as a fraction of it. With 0, even those with a sigma of their own are exact',
  ),
  temperatureK: sigma('The temperatures'),
} satisfies Record<keyof Budget, z.ZodType>);

const noBudgetSchema = z
  .literal('none')
  .transform((): z.input<typeof budgetSchema> => NO_BUDGET)
  .pipe(budgetSchema);

export const planeSchema = z
  .enum(PLANES)
  .optional()
  .describe('Where results are given: at the probe tips (the default), or without pads, leads and package');

export const extractionOptionsSchema = z.strictObject({
  method: z.enum(METHODS).optional().describe('How the noise is fitted; regularised by default'),
  order: z
    .int()
    .min(0)
    .max(12)
    .optional()
    .describe('The order of the noise polynomials in frequency; 1 by default'),
  topology: z
    .enum(['distributed', 'lumped'])
    .optional()
    .describe('The circuit model; by default it is sliced if the electrodes are known'),
  form: formSchema
    .optional()
    .describe(
      "The circuit's parts besides the plain chip; by default the device file's, or those that the data call for",
    ),
  budget: z
    .union([budgetSchema, noBudgetSchema])
    .optional()
    .describe('The systematic errors of the bench, each as one standard deviation, or `none`'),
  plane: planeSchema,
});
export type ExtractionOptions = z.infer<typeof extractionOptionsSchema>;

/** The budget may be 'none' here. */
export type GivenOptions = z.input<typeof extractionOptionsSchema>;

export function fullBudget({ budget = {} }: ExtractionOptions): Budget {
  const stated = Object.entries<number | undefined>(budget).filter(([, sigma]) => sigma !== undefined);
  return { ...ORDINARY_BUDGET, ...Object.fromEntries(stated) };
}

export const shareSchema = z.enum(SHARES).default('biases');
