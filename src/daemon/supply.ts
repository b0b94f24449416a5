import * as z from 'zod';
import { instrumentsSchema } from '../../drivers/assembly/config.js';
import { ScpiBiasSupply } from '../../drivers/bias/supply.js';
import { withDeadline } from '../base/waiting.js';
import { stationSchema } from '../config/station-schema.js';
import { removeBias } from '../measurement/bias/bias-off.js';

const { bias: supplySchema, visaLibrary } = instrumentsSchema.shape;

/** The parts of a station file that taking bias off needs. A mistake elsewhere must not stand in its way. */
export const supplySettingsSchema = z.object({
  dataDir: stationSchema.shape.dataDir,
  instruments: z.object({ bias: supplySchema, visaLibrary }),
  bias: stationSchema.shape.bias,
});
export type SupplySettings = z.output<typeof supplySettingsSchema>;

/** Connects to the supply, takes bias off and hangs up. */
export async function connectAndRemoveBias({ instruments, bias }: SupplySettings): Promise<void> {
  const supply = new ScpiBiasSupply(instruments.bias, {
    visaLibrary: instruments.visaLibrary,
    turns: new Map(),
  });
  try {
    await removeBias(supply, bias);
  } finally {
    await withDeadline(3000, 'closing', () => supply.close()).catch(() => undefined);
  }
}
