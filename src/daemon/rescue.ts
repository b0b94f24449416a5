import { dirname, resolve } from 'node:path';
import { BehaviorSubject } from 'rxjs';
import { toF50Error } from '../base/errors.js';
import { readStructured } from '../formats/text/structured.js';
import { lockDataDir } from '../store/data-folder.js';
import { Store } from '../store/store.js';
import { GuardianLink, isGuardianAtWork } from './guardian-link.js';
import { connectAndRemoveBias, supplySettingsSchema, type SupplySettings } from './supply.js';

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

/** Takes bias off where no daemon runs. If that fails, or this process dies, its guardian goes on trying. */
export async function takeBiasOff(settings: SupplySettings): Promise<void> {
  const unlock = lockIfPossible(settings.dataDir);
  const mustRelieve = isGuardianAtWork(settings);
  const duty$ = new BehaviorSubject(true);
  const guardian = new GuardianLink({ settings, isStandby: false }, duty$);
  try {
    if (mustRelieve) await guardian.settled;
    await connectAndRemoveBias(settings);
    duty$.next(false);
  } finally {
    await guardian.close();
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
