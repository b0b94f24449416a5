import * as z from 'zod';
import { biasOutputs, sourceSupplySchema, suppliesSchema } from '../bias/config.js';
import { noiseAnalyzerSchema } from '../nfa/config.js';
import { switchSchema } from '../switch/config.js';
import { vnaSchema } from '../vna/config.js';

const fields = z.strictObject({
  vna: vnaSchema.describe('The network analyzer'),
  noise: noiseAnalyzerSchema.describe(
    'The noise receiver: a noise-figure analyzer, a spectrum analyzer or a PNA-X',
  ),
  bias: suppliesSchema,
  sourceSupply: sourceSupplySchema.optional(),
  switch: switchSchema.describe('The RF switch driver'),
  visaLibrary: z
    .string()
    .min(1)
    .optional()
    .describe("The vendor's VISA library, for GPIB, USB and serial; the usual places are tried by default"),
});

export type InstrumentsConfig = z.output<typeof fields>;

export const isSame = (a: { address: string }, b: { address: string }): boolean =>
  a.address.toLowerCase() === b.address.toLowerCase();

function checkTogether(config: InstrumentsConfig, context: z.RefinementCtx): void {
  const { vna, noise, bias, sourceSupply, switch: relays } = config;
  const refuse = (field: string, message: string): void =>
    context.addIssue({ code: 'custom', path: field.split('.'), message });
  if (isSame(noise, vna) && noise.channel === vna.channel)
    refuse('noise.channel', 'the noise receiver needs a channel apart from the calibrated one');
  if (!isSame(noise, vna) && !relays.output)
    refuse('switch.output', 'required, unless the network analyzer is also the noise receiver');
  if (relays.output?.converter !== undefined && !noise.downConverter)
    refuse('switch.output.converter', 'describe the converter under noise.downConverter');
  if (!sourceSupply) return;
  const taken = biasOutputs(bias).find(
    (output) => isSame(output, sourceSupply) && output.channel === sourceSupply.channel,
  );
  if (taken) refuse('sourceSupply.channel', `this channel is wired to the ${taken.terminal}`);
}

/** The `instruments` section of a station file. */
export const instrumentsSchema = fields.superRefine(checkTogether);
