import * as z from 'zod';
import { withinBand } from '../../rf/interpolate.js';
import {
  complexSchema,
  flagSchema,
  noiseParametersSchema,
  onePortPointSchema,
  sigmaSchema,
  twoPortPointSchema,
} from '../../rf/types.js';

const receiverNoiseSchema = noiseParametersSchema.extend({ sigma: sigmaSchema });
export type ReceiverNoise = z.infer<typeof receiverNoiseSchema>;

const terminationSchema = z.object({
  name: z.string(),
  gamma: complexSchema.describe('At the gate probe tip'),
  pathGain: z.number().describe("The input path's available gain from it"),
});

const calibrationPointSchema = z.object({
  frequencyHz: z.number(),
  gainDb: z.number(),
  gainSigmaDb: z.number(),
  noise: receiverNoiseSchema.nullable().describe('Null where the fit has no real noise parameters'),
  gammaReceiver: complexSchema,
  gammaCold: complexSchema.describe('The noise source, off, at the gate probe tip'),
  gammaHot: complexSchema,
  terminations: z.array(terminationSchema).optional(),
  gammaSecond: complexSchema
    .optional()
    .describe('Earlier releases had this and `pathGain.second` for `terminations`'),
  hotTemperatureK: z.number().describe('Available at the gate probe tip'),
  pathGain: z
    .object({ cold: z.number(), hot: z.number(), second: z.number().optional() })
    .optional()
    .describe("The input path's available gain from each source"),
  enrSigmaDb: z.number().optional(),
  conditioning: z.number().describe('Worst error of a predicted reading, over the error of one standard'),
  bridged: z.boolean().describe('Whether neighbouring frequencies supplied what the standards did not'),
  coefficients: z.array(z.number()).length(5),
  covariance: z.array(z.array(z.number()).length(5)).length(5),
});
export type CalibrationPoint = z.infer<typeof calibrationPointSchema>;

/** In a calibration of any release. */
export function terminationsAt({
  terminations,
  gammaSecond,
  pathGain,
}: CalibrationPoint): z.infer<typeof terminationSchema>[] {
  if (!gammaSecond) return terminations ?? [];
  return [{ name: 'second', gamma: gammaSecond, pathGain: pathGain?.second ?? pathGain?.cold ?? 1 }];
}

const coverageSchema = z
  .object({
    terminations: z.array(z.string()),
    settledShare: z
      .number()
      .describe('The share of the grid at which readings alone would settle four noise parameters'),
    conditioning: z
      .number()
      .describe("The median of a predicted noise figure's error over that of the mean reading"),
  })
  .describe('How well the sources cover the Smith chart; absent without terminations');

const suspectSchema = z.object({
  standard: z.string().nullable().describe('Null where the readings cannot tell which'),
  candidates: z.array(z.string()),
  message: z.string(),
});
export type Suspect = z.infer<typeof suspectSchema>;

const measuredPathSchema = z.object({
  network: z.array(twoPortPointSchema),
  sourceCold: z.array(onePortPointSchema).describe('At the connector'),
});
export type MeasuredPath = z.infer<typeof measuredPathSchema>;

export const receiverCalibrationSchema = z.object({
  schema: z.literal(1),
  usable: z.boolean(),
  temperatureK: z.number(),
  inputPathTemperatureK: z.number().optional(),
  thru: z.array(twoPortPointSchema).optional().describe('Without it, the thru was taken to have no length'),
  measuredPath: measuredPathSchema.optional(),
  frequenciesHz: z.array(z.number()).describe('The grid that was swept'),
  points: z.array(calibrationPointSchema).describe('The frequencies of the grid that could be solved'),
  coverage: coverageSchema.optional(),
  scatterDb: z.number().describe('Standard deviation of one reading at an averaging of one'),
  misfitDb: z.number().describe('Disagreement between the standards beyond their scatter'),
  conditioning: z.object({ median: z.number(), worst: z.number() }),
  residuals: z.array(z.object({ standard: z.string(), rmsDb: z.number(), worstDb: z.number() })),
  suspect: suspectSchema.nullable(),
  flags: z.array(flagSchema),
});
export type ReceiverCalibration = z.infer<typeof receiverCalibrationSchema>;

export function partOf(
  calibration: ReceiverCalibration,
  band?: Parameters<typeof withinBand>[0],
): ReceiverCalibration {
  if (!band) return calibration;
  const isWithin = withinBand(band);
  const points = calibration.points.filter(({ frequencyHz }) => isWithin(frequencyHz));
  return { ...calibration, points, frequenciesHz: calibration.frequenciesHz.filter(isWithin) };
}
