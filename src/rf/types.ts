import * as z from 'zod';

/** Plain data that every layer shares. All of it survives JSON, and the reference is always 50 Ω. */

export const complexSchema = z.object({ re: z.number(), im: z.number() });
export type ComplexValue = z.infer<typeof complexSchema>;

export const onePortPointSchema = z.object({ frequencyHz: z.number(), s11: complexSchema });
export type OnePortPoint = z.infer<typeof onePortPointSchema>;

export type SParameters = Omit<TwoPortPoint, 'frequencyHz'>;
export const S_NAMES = ['s11', 's12', 's21', 's22'] as const;

export const twoPortPointSchema = z.object({
  frequencyHz: z.number(),
  s11: complexSchema,
  s12: complexSchema,
  s21: complexSchema,
  s22: complexSchema,
});
export type TwoPortPoint = z.infer<typeof twoPortPointSchema>;

export const noiseParametersSchema = z.object({
  nfMinDb: z.number(),
  rnOhm: z.number(),
  gammaOpt: complexSchema,
});
export type NoiseParameters = z.infer<typeof noiseParametersSchema>;

/** One standard deviation; for `gammaOpt`, the rms length of the complex error. */
export const sigmaSchema = z.object({ nfMinDb: z.number(), rnOhm: z.number(), gammaOpt: z.number() });
export type Sigma = z.infer<typeof sigmaSchema>;

export interface NoisePoint extends NoiseParameters {
  frequencyHz: number;
}

/** A noise figure measured from a source of reflection `gamma`. */
export const noiseFigurePointSchema = z.object({
  frequencyHz: z.number(),
  nfDb: z.number(),
  gamma: complexSchema,
  /** One standard deviation of the scatter; estimated by the fit when absent. */
  sigmaDb: z.number().optional(),
  isImplied: z.boolean().optional().describe('It was not read, but worked out from noise parameters'),
});
export type NoiseFigurePoint = z.infer<typeof noiseFigurePointSchema>;

/** What a station knows of a noise figure beyond its value. Noise is referred to the device's input, over T0. */
export interface ReadingDetail {
  /** What was taken off for the receiver. */
  receiverNoise: number;
  /** What a passive device of this output reflection would have sent to the receiver. */
  passiveNoise: number;
  /** The magnitudes of the reflections that face each other at the drain probe. */
  outputReflection: number;
  receiverReflection: number;
  /** For each port, what a drift of its phase by x degrees at 40 GHz adds to the gain: slope·x + curvature·x², relative. */
  byPhase?: { slope: number; curvature: number }[];
  /** One sigma, if the ENR table gives it. */
  enrSigmaDb?: number;
  repeats: {
    /** How many sweeps have read it, and whether some were outvoted, or were lower than those that were kept. */
    sweeps: number;
    wasOutvoted: boolean;
    wasLower: boolean;
    /** The noise beyond the thermal that was seen with bias off, if that was looked for. */
    withoutBias?: number;
  };
  /** With the noise source on. */
  hot?: {
    gamma: ComplexValue;
    /** The source's noise beyond its cold value. */
    rise: number;
    /** The noise factor plus the rise. */
    levelDb: number;
    sigmaDb: number;
    /** With the noise figure's error, since both rest on one calibration and one S-parameter sweep. */
    covarianceDb2: number;
  };
}

export interface Temperatures {
  /** Ambient: all that has no temperature of its own. */
  temperatureK: number;
  /** Of whatever is under the probes. */
  deviceTemperatureK?: number;
  inputPathTemperatureK?: number;
  /** Of the noise source's body, and of the terminations beside it. */
  noiseSourceTemperatureK?: number;
  /** Of that body alone, where its own sensor gives it. */
  sourceSensorK?: number;
}

export interface EnrPoint {
  frequencyHz: number;
  enrDb: number;
  /** As certificates give it: two sigma. */
  uncertaintyDb?: number;
  gammaHot?: ComplexValue;
  gammaCold?: ComplexValue;
}

/** Uncorrected linear powers in one arbitrary unit; null where the analyzer gave no value. */
export type NoiseReading = NoiseSweep['readings'][number];

export const noiseSweepSchema = z.object({
  averages: z.number(),
  readings: z.array(
    z.object({ frequencyHz: z.number(), hot: z.number().nullable(), cold: z.number().nullable() }),
  ),
});
export type NoiseSweep = z.infer<typeof noiseSweepSchema>;

/** Volts and amperes at the supply. */
export const biasSchema = z.object({
  vgs: z.number(),
  vds: z.number(),
  ids: z.number(),
  igs: z.number(),
});
export type Bias = z.infer<typeof biasSchema>;

export const pointBiasSchema = biasSchema.extend({
  atDevice: biasSchema
    .pick({ vgs: true, vds: true })
    .optional()
    .describe("The voltages less the drops in the bias paths, if the station file gives a path's resistance"),
});
export type PointBias = z.infer<typeof pointBiasSchema>;

/** A warning on a result. The code is stable; the message is for people. */
export const flagSchema = z.object({
  code: z.string(),
  message: z.string(),
  frequenciesHz: z.array(z.number()).optional(),
});
export type Flag = z.infer<typeof flagSchema>;

/** The temperatures alone, out of a plan or a provenance. */
export function temperaturesIn({
  temperatureK,
  deviceTemperatureK,
  inputPathTemperatureK,
  noiseSourceTemperatureK,
  sourceSensorK,
}: Temperatures): Temperatures {
  return { temperatureK, deviceTemperatureK, inputPathTemperatureK, noiseSourceTemperatureK, sourceSensorK };
}
