import * as z from 'zod';
import { instrumentsSchema } from '../../../drivers/assembly/config.js';
import { benchSettingsSchema, noiseSettingsSchema } from '../../contract/settings.js';

/** All that the checks of the instruments depend on. A transcript holds it, and so it has no path or password. */
export const setupSchema = benchSettingsSchema.omit({ bias: true }).extend({
  instruments: instrumentsSchema,
  noise: noiseSettingsSchema,
  /** The highest in the ENR table, if that could be read. */
  mostEnrDb: z.number().optional(),
  /** The operator says that the thru is on the probes. */
  onThru: z.boolean().default(false),
  /** False in an older transcript, which holds no trials of commands that only some units have, and one step of attenuation. */
  holdsTrials: z.boolean().default(false),
});
export type Setup = z.output<typeof setupSchema>;
