import { z } from 'zod';
import { validate } from '../base/validate.js';
import { extract as extractUnchecked } from '../extraction/extract.js';
import { extractionOptionsSchema, type ExtractionOptions } from '../extraction/result/options.js';
import type { ExtractionInput, ExtractionResult } from '../extraction/result/result.js';
import { deviceSchema } from '../fet/circuit/device.js';
import { noiseFigurePointSchema, twoPortPointSchema } from '../rf/schemas.js';

/** Strict, since a misspelt `device` would give a plausible result from the wrong model. */
const inputSchema = z.strictObject({
  sParameters: z.array(twoPortPointSchema),
  noiseFigures: z.array(z.strictObject(noiseFigurePointSchema.shape)),
  device: deviceSchema.optional(),
  gateCurrentA: z.number().optional(),
  temperatureK: z.number().optional(),
  outputFrequenciesHz: z.array(z.number()).optional(),
} satisfies Record<keyof ExtractionInput, z.ZodType>);

/**
 * Noise parameters from S-parameters and noise figures. Pure, synchronous and deterministic. Data that the model
 * does not describe give flags and wide error bars; data that cannot be used at all give an `F50Error`.
 */
export function extract(input: ExtractionInput, options: ExtractionOptions = {}): ExtractionResult {
  return extractUnchecked(
    validate(inputSchema, input, 'bad-data', 'extract'),
    validate(extractionOptionsSchema, options, 'bad-usage', 'extract options'),
  );
}
