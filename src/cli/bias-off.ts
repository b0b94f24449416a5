import { createInstruments } from '../../drivers/instruments.js';
import { toF50Error } from '../errors.js';
import { lockDataDir } from '../jobs/store/lock.js';
import { removeBias } from '../measurement/bias-off.js';
import { closeInstruments } from '../station/close-instruments.js';
import { readStationFile } from '../station/station-file.js';
import { EXIT } from './exit-status.js';
import { listenForStop } from './stop-signal.js';

/** Only a live daemon, with its own ramp, keeps this from the supply; a broken disk does not. */
function lockIfPossible(dataDir: string): (() => void) | undefined {
  try {
    return lockDataDir(dataDir);
  } catch (error) {
    if (toF50Error(error).code === 'already-running') throw error;
    return undefined;
  }
}

export async function biasOff(flags: { config: string }): Promise<void> {
  const config = await readStationFile(flags.config);
  const unlock = lockIfPossible(config.dataDir);
  listenForStop();
  const instruments = createInstruments(config.instruments);
  try {
    await removeBias(instruments.bias, config.bias);
    console.log('Bias is off.');
  } catch (error) {
    console.error(`f50: ${toF50Error(error).message} [bias-unconfirmed]`);
    process.exitCode = EXIT.biasNotOff;
  } finally {
    await closeInstruments(instruments);
    unlock?.();
  }
}
