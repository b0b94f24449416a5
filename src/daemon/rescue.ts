import { dirname, resolve } from 'node:path';
import { z } from 'zod';
import { instrumentsSchema } from '../../drivers/assembly/config.js';
import { ScpiBiasSupply } from '../../drivers/bias/supply.js';
import { toF50Error } from '../base/errors.js';
import { withDeadline } from '../base/waiting.js';
import { stationSchema } from '../config/station-schema.js';
import { readStructured } from '../formats/text/structured.js';
import { removeBias } from '../measurement/bias/bias-off.js';
import { lockDataDir } from '../store/data-folder.js';
import { Store } from '../store/store.js';
import { relieveGuardian } from './guardian-link.js';

const { bias: supplySchema, visaLibrary } = instrumentsSchema.shape;

/** The parts of a station file that taking bias off needs. A mistake elsewhere must not stand in its way. */
const supplySettingsSchema = z.object({
  dataDir: stationSchema.shape.dataDir,
  instruments: z.object({ bias: supplySchema, visaLibrary }),
  bias: stationSchema.shape.bias,
});
export type SupplySettings = z.output<typeof supplySettingsSchema>;

export async function readSupplySettings(stationFile: string): Promise<SupplySettings> {
  const settings = await readStructured(stationFile, supplySettingsSchema, 'bad-config');
  return { ...settings, dataDir: resolve(dirname(stationFile), settings.dataDir) };
}

/** Only a daemon that may be alive, with its own ramp, keeps others from the supply; a broken disk does not. */
function lockIfPossible(dataDir: string): (() => void) | undefined {
  try {
    return lockDataDir(dataDir);
  } catch (error) {
    if (toF50Error(error).code !== 'store-failed') throw error;
    return undefined;
  }
}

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

/** Takes bias off where no daemon runs. */
export async function takeBiasOff(settings: SupplySettings): Promise<void> {
  const unlock = lockIfPossible(settings.dataDir);
  try {
    await relieveGuardian(settings.dataDir);
    await connectAndRemoveBias(settings);
  } finally {
    unlock?.();
  }
}

export function biasMayBeOn(dataDir: string): boolean {
  let store: Store | undefined;
  try {
    store = Store.openExisting(dataDir);
    return store.biasMayBeOn();
  } catch (error) {
    return toF50Error(error).code !== 'not-found';
  } finally {
    store?.close();
  }
}

/** For a daemon that cannot start: removes bias that the last one may have left. Rejects only if it stays on. */
export async function removeLeftBias(stationFile: string): Promise<void> {
  try {
    const settings = await readSupplySettings(stationFile);
    if (biasMayBeOn(settings.dataDir)) await takeBiasOff(settings);
  } catch (error) {
    if (toF50Error(error).code === 'bias-unconfirmed') throw error;
  }
}
