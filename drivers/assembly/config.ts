import { z } from 'zod';
import { suppliesSchema } from '../bias/config.js';
import { noiseAnalyzerSchema } from '../nfa/config.js';
import { switchSchema } from '../switch/config.js';
import { vnaSchema } from '../vna/config.js';

/** The `instruments` section of a station file. */
export const instrumentsSchema = z.strictObject({
  vna: vnaSchema.describe('The network analyzer'),
  noise: noiseAnalyzerSchema.describe('The noise-figure analyzer'),
  bias: suppliesSchema,
  switch: switchSchema.describe('The RF switch driver'),
  visaLibrary: z
    .string()
    .min(1)
    .optional()
    .describe("The vendor's VISA library, for GPIB, USB and serial; the usual places are tried by default"),
});

export type InstrumentsConfig = z.output<typeof instrumentsSchema>;
