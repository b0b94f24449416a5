import { z } from 'zod';

export const METHODS = ['regularised', 'paper', 'pospieszalski', 'pospieszalski-direct'] as const;

/** Systematic errors, each one standard deviation. */
const budgetSchema = z.strictObject({
  enrDb: z.number().nonnegative().optional(),
  pathLossDb: z.number().nonnegative().optional(),
  reflection: z.number().nonnegative().optional(),
  temperatureK: z.number().nonnegative().optional(),
});

export const extractionOptionsSchema = z.strictObject({
  method: z.enum(METHODS).optional(),
  order: z.int().min(0).max(12).optional().describe('Order of the noise polynomials in frequency'),
  topology: z.enum(['distributed', 'lumped']).optional(),
  budget: budgetSchema.optional(),
});
export type ExtractionOptions = z.infer<typeof extractionOptionsSchema>;
