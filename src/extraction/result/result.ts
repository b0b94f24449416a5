import { z } from 'zod';
import { fetModelSchema, type Device } from '../../fet/circuit/device.js';
import { complexSchema, flagSchema, twoPortPointSchema } from '../../rf/schemas.js';
import type { NoiseFigurePoint, TwoPortPoint } from '../../rf/types.js';
import { METHODS } from './options.js';

export interface ExtractionInput {
  sParameters: readonly TwoPortPoint[];
  noiseFigures: readonly NoiseFigurePoint[];
  device?: Device;
  /** The measured gate current, for its shot noise. */
  gateCurrentA?: number;
  /** Overrides the device file's temperature. */
  temperatureK?: number;
  /** Frequencies at which to report noise parameters, besides those of the noise figures. */
  outputFrequenciesHz?: readonly number[];
}

/** One standard deviation; for `gammaOpt`, the rms length of the complex error. */
const sigmaSchema = z.object({ nfMinDb: z.number(), rnOhm: z.number(), gammaOpt: z.number() });
export type Sigma = z.infer<typeof sigmaSchema>;

export const extractionResultSchema = z.object({
  schema: z.literal(1),
  method: z.enum(METHODS),
  noise: z.array(
    z.object({
      frequencyHz: z.number(),
      nfMinDb: z.number(),
      rnOhm: z.number(),
      gammaOpt: complexSchema,
      sigma: sigmaSchema,
    }),
  ),
  model: fetModelSchema,
  flags: z.array(flagSchema),
  budget: z
    .array(z.object({ source: z.string(), sigma: sigmaSchema }))
    .describe('Each source of uncertainty, as rms over the band'),
  priorShare: z
    .number()
    .optional()
    .describe("The prior's share, 0 to 1, of the NFmin variance from prior and scatter together"),
  fit: z.object({
    sError: z.number().optional().describe('Rms S-parameter error, each over its largest magnitude'),
    noiseFigureErrorDb: z.number().optional().describe('Rms noise-figure residual, outliers aside'),
    noiseFigures: z.array(
      z.object({
        frequencyHz: z.number(),
        gamma: complexSchema,
        measuredDb: z.number(),
        fittedDb: z.number(),
        sigmaDb: z.number(),
        outlier: z.boolean(),
      }),
    ),
    measuredS: z.array(twoPortPointSchema),
    modelledS: z.array(twoPortPointSchema),
    intrinsicNoise: z.array(
      z.object({ frequencyHz: z.number(), tgK: z.number(), tdK: z.number(), correlation: complexSchema }),
    ),
  }),
});
export type ExtractionResult = z.infer<typeof extractionResultSchema>;
