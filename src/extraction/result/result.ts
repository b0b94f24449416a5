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
  /** Frequencies at which to report noise parameters, besides those of the noise figures. */
  outputFrequenciesHz?: readonly number[];
}

const RESULT_VERSION = 1;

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
