import { z } from 'zod';
import { F50Error } from '../../base/errors.js';
import { fetModelSchema, type Device, type FetModel } from '../../fet/circuit/device.js';
import {
  complexSchema,
  flagSchema,
  noiseParametersSchema,
  sigmaSchema,
  twoPortPointSchema,
  type NoiseFigurePoint,
  type ReadingDetail,
  type Sigma,
  type TwoPortPoint,
} from '../../rf/types.js';
import { METHODS } from './options.js';
import {
  NOISE_PARAMETERS,
  QUANTITIES,
  type NoiseRow,
  type Quantity,
  type QuantityKey,
} from './quantities.js';

export interface ExtractionInput {
  sParameters: readonly TwoPortPoint[];
  noiseFigures: readonly NoiseFigurePoint[];
  device?: Device;
  /** The measured gate current, for its shot noise. */
  gateCurrentA?: number;
  /** Overrides the device file's temperature. */
  temperatureK?: number;
  /** The chuck's temperature, where it is not the bench's. It overrides both. */
  deviceTemperatureK?: number;
  /** Frequencies at which to report noise parameters, besides those of the noise figures. */
  outputFrequenciesHz?: readonly number[];
}

/** A station knows more than a file holds. */
export interface StationInput extends ExtractionInput {
  noiseFigures: readonly (NoiseFigurePoint & { detail?: ReadingDetail })[];
  /** A change of gain beyond the budget, which has been taken out of the readings. */
  gainStepDb?: number;
  /** Points share the bench's errors only if this is the same: the calibration's id. */
  bench?: string;
}

const RESULT_VERSION = 1;

const fittedErrorSchema = z.object({
  source: z.string(),
  unit: z.string().describe('Empty for a reflection or a share'),
  budget: z.number().describe('One sigma, before the fit'),
  rms: z.number().describe('As fitted, over the band'),
  mean: z.number().optional().describe('The same with its sign, where it has one'),
  sigma: z.number().describe('One sigma, after the fit'),
});
export type FittedError = z.infer<typeof fittedErrorSchema>;

const covarianceSchema = z
  .object({
    parameters: z.array(z.string()).describe('Paths into the model, such as intrinsic.gm or noise.td.0'),
    factor: z
      .array(z.array(z.number()))
      .describe('Each row is one independent error of one sigma, as a change of the first parameters'),
  })
  .describe("The model's errors, from every line of the budget but `model`");
export type Covariance = z.infer<typeof covarianceSchema>;

/** Optional, since a result from an earlier release may lack them. */
const derivedShape = Object.fromEntries(
  QUANTITIES.slice(NOISE_PARAMETERS.length).map(({ key, isComplex }) => [
    key,
    (isComplex ? complexSchema : z.number()).optional(),
  ]),
) as { [Key in Exclude<QuantityKey, keyof Sigma>]: z.ZodOptional<z.ZodNumber> };

export const extractionResultSchema = z.object({
  schema: z.literal(RESULT_VERSION),
  method: z.enum(METHODS),
  noise: z.array(
    z.object({
      frequencyHz: z.number(),
      ...noiseParametersSchema.shape,
      sigma: sigmaSchema,
      ...derivedShape,
    }),
  ),
  model: fetModelSchema,
  flags: z.array(flagSchema),
  budget: z
    .array(z.object({ source: z.string(), sigma: sigmaSchema }))
    .describe('Each source of uncertainty, as rms over the band'),
  covariance: covarianceSchema.optional(),
  priorShare: z
    .number()
    .optional()
    .describe("The prior's share, 0 to 1, of the NFmin variance from prior, scatter and bench together"),
  bench: z
    .object({
      points: z.int().describe("How many bias points share these errors; 1 in a point's own fit"),
      errors: z.array(fittedErrorSchema),
    })
    .optional()
    .describe("The bench's errors, as they were fitted"),
  fit: z.object({
    sError: z.number().optional().describe('Rms S-parameter error, each over its largest magnitude'),
    noiseFigureErrorDb: z.number().optional().describe('Rms noise-figure residual, outliers aside'),
    noiseFigures: z.array(
      z.object({
        frequencyHz: z.number(),
        gamma: complexSchema,
        measuredDb: z.number(),
        fittedDb: z.number().describe("The device's noise figure, plus benchDb"),
        benchDb: z.number().optional().describe("What the bench's fitted errors add to the reading"),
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

/** The one place where a result, however old, becomes one of this release: it gains every quantity that it lacks. */
export function upgradeResult<Result extends ExtractionResult>(result: Result): Result {
  const { schema, model } = result as { schema: number; model: FetModel };
  if (schema > RESULT_VERSION) {
    throw new F50Error('unsupported-file', `A result has version ${schema}, so it needs a newer f50`);
  }
  const upgrade = (row: NoiseRow, { key, of, sigmaOf }: Quantity): NoiseRow =>
    key in row
      ? row
      : {
          ...row,
          [key]: of(row, model),
          sigma: { ...row.sigma, ...(sigmaOf && { [key]: sigmaOf(row, model) }) },
        };
  return { ...result, noise: result.noise.map((row) => QUANTITIES.reduce(upgrade, row)) };
}
