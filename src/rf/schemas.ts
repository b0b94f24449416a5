import { z } from 'zod';
import type { Bias, ComplexValue, Flag, NoiseFigurePoint, NoiseSweep, TwoPortPoint } from './types.js';

export const complexSchema = z.object({ re: z.number(), im: z.number() }) satisfies z.ZodType<ComplexValue>;

export const twoPortPointSchema = z.object({
  frequencyHz: z.number(),
  s11: complexSchema,
  s12: complexSchema,
  s21: complexSchema,
  s22: complexSchema,
}) satisfies z.ZodType<TwoPortPoint>;

export const noiseFigurePointSchema = z.object({
  frequencyHz: z.number(),
  nfDb: z.number(),
  gamma: complexSchema,
  sigmaDb: z.number().optional(),
}) satisfies z.ZodType<NoiseFigurePoint>;

export const noiseSweepSchema = z.object({
  averages: z.number(),
  readings: z.array(
    z.object({ frequencyHz: z.number(), hot: z.number().nullable(), cold: z.number().nullable() }),
  ),
}) satisfies z.ZodType<NoiseSweep>;

export const biasSchema = z.object({
  vgs: z.number(),
  vds: z.number(),
  ids: z.number(),
  igs: z.number(),
}) satisfies z.ZodType<Bias>;

export const flagSchema = z.object({
  code: z.string(),
  message: z.string(),
  frequenciesHz: z.array(z.number()).optional(),
}) satisfies z.ZodType<Flag>;
