import * as z from 'zod';
import { fetModelSchema, formSchema } from '../../fet/circuit/device.js';
import {
  complexSchema,
  flagSchema,
  noiseParametersSchema,
  sigmaSchema,
  twoPortPointSchema,
} from '../../rf/types.js';
import { PLANES, SWEEP_GOALS } from './choices.js';
import { METHODS } from './options.js';
import { DERIVED, hasSigma, type DerivedKey, type DerivedValues, type Quantity } from './quantities.js';

export const RESULT_VERSION = 1;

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
    parameters: z
      .array(z.string().regex(/^\w+(\.\w+(\.\d{1,2})?)?$/))
      .describe('Paths into the model, such as intrinsic.gm or noise.td.0, or into the departure'),
    factor: z
      .array(z.array(z.number()))
      .describe('Each row is one independent error of one sigma, as a change of the first parameters'),
    lines: z.array(z.string()).optional().describe("Each row's line in the budget"),
  })
  .describe("The model's errors, from every line of the budget but `model` and `gate-current`");
export type Covariance = z.infer<typeof covarianceSchema>;

const partSchema = (of: string): z.ZodArray<z.ZodNumber> =>
  z.array(z.number()).max(32).describe(`Legendre coefficients over the band, of ${of}`);

const departureSchema = z
  .object({
    size: z
      .number()
      .describe('As fitted: 0 if the device obeys its circuit, and about 0.2 for a packaged FET'),
    allowedSize: z.number().describe('What the error bars allow for'),
    rms: sigmaSchema.describe(
      'How far `noise` lies from the noise of `model`, at the probe tips and over the band',
    ),
    startHz: z.number().positive(),
    stopHz: z.number().positive(),
    drainK: z
      .number()
      .nonnegative()
      .describe('The drain temperature of the noise that its parts are measured against'),
    fMin: partSchema('a change of Fmin'),
    curvature: partSchema('a relative change of Rn/|1 + Γopt|²'),
    gammaRe: partSchema('a change of Re Γopt'),
    gammaIm: partSchema('a change of Im Γopt'),
  })
  .describe(
    "What `noise` has beyond the noise of `model`. Tg, Td, P, R and C are the model's, and do not have it",
  );
export type Departure = z.infer<typeof departureSchema>;

const optional = (quantities: readonly Quantity[], typeOf: (quantity: Quantity) => z.ZodType): object =>
  Object.fromEntries(quantities.map((quantity) => [quantity.key, typeOf(quantity).optional()]));

/** Each is absent where it does not exist. */
const derivedValuesShape = optional(DERIVED, ({ isComplex }) => (isComplex ? complexSchema : z.number())) as {
  [Key in DerivedKey]: z.ZodOptional<z.ZodType<NonNullable<DerivedValues[Key]>>>;
};
const derivedSigmasShape = optional(DERIVED.filter(hasSigma), () => z.number()) as Record<
  DerivedKey,
  z.ZodOptional<z.ZodNumber>
>;

const fittedRowSchema = z.object({
  frequencyHz: z.number(),
  ...noiseParametersSchema.shape,
  sigma: sigmaSchema,
});

export const noiseRowSchema = fittedRowSchema.extend({
  sigma: sigmaSchema.extend(derivedSigmasShape),
  ...derivedValuesShape,
});

const budgetLineSchema = z.object({ source: z.string(), sigma: sigmaSchema });
export type BudgetLine = z.infer<typeof budgetLineSchema>;

const budgetSchema = z
  .array(
    budgetLineSchema.extend({
      lines: z.array(budgetLineSchema).optional().describe('What the line `fit` is made of'),
    }),
  )
  .describe('Each source of uncertainty, as rms over the band');

const predictionSchema = z.object({
  measured: z
    .object({
      fingers: z.int().optional(),
      fingerWidth: z.number().optional(),
      startHz: z.number(),
      stopHz: z.number(),
    })
    .describe('The size and band that it was predicted from'),
  bias: z
    .object({ vgs: z.number(), vds: z.number(), ids: z.number() })
    .partial()
    .optional()
    .describe('Present if it is for a bias that was not measured'),
  departureSize: z
    .number()
    .optional()
    .describe(
      'Present if the measured device departs from its circuit. `noise` then has that departure, scaled with the gate, and `model` does not',
    ),
  sweep: z
    .object({
      bestBy: z.enum(SWEEP_GOALS),
      widths: z.array(noiseRowSchema.extend({ fingerWidth: z.number(), extrapolated: z.boolean() })),
    })
    .optional()
    .describe('Each finger width that was tried, at one frequency. The rest of the result is for the best.'),
});

const comparisonSchema = z
  .object({
    name: z.string(),
    noise: z.array(
      z.object({
        frequencyHz: z.number(),
        ...noiseParametersSchema.shape,
        difference: sigmaSchema.describe("The result's less these; for Γopt, the distance"),
        sigmas: sigmaSchema.describe("The same over the result's sigma, with theirs if they state one"),
      }),
    ),
  })
  .describe("Other noise parameters, at the result's plane and within its band");
export type Comparison = z.infer<typeof comparisonSchema>;

export const extractionResultSchema = z.object({
  schema: z.literal(RESULT_VERSION),
  method: z.enum(METHODS),
  plane: z
    .enum(PLANES)
    .optional()
    .describe('Where `noise`, `budget` and the S-parameters are given; the probe tips unless stated'),
  quantities: z
    .array(z.string())
    .optional()
    .describe('Those that each row of `noise` has, wherever they exist'),
  noise: z.array(noiseRowSchema),
  // Its type says that it is there, so that programs for the other methods need no check.
  model: fetModelSchema
    .optional()
    .describe(
      'With its pads and package, at either plane. Only the method model-free gives none',
    ) as unknown as typeof fetModelSchema,
  circuit: z
    .object({
      form: formSchema.describe('Its parts besides the plain chip'),
      biases: z
        .int()
        .describe(
          "How many bias points were fitted together for that form and the parasitics; 1 in a point's own fit",
        ),
    })
    .optional(),
  departure: departureSchema.optional(),
  reference: comparisonSchema.optional(),
  flags: z.array(flagSchema),
  budget: budgetSchema,
  atTips: z
    .object({ noise: z.array(fittedRowSchema), budget: budgetSchema })
    .optional()
    .describe('What a result at the device plane was at the probe tips'),
  prediction: predictionSchema.optional().describe('Present if the device was not measured, but predicted'),
  covariance: covarianceSchema.optional(),
  allowance: z
    .array(sigmaSchema.extend({ frequencyHz: z.number() }))
    .optional()
    .describe('The part of each sigma at the probe tips that the covariance does not hold'),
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
    outliers: z.int().optional().describe('How many noise figures the fit left out, or a repeat replaced'),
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
/** `model` is absent if the method is `model-free`. */
export type ExtractionResult = z.infer<typeof extractionResultSchema>;
