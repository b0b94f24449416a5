import { toF50Error } from '../errors.js';
import { biasMayBeOn, readSupplySettings, takeBiasOff } from '../station/rescue.js';
import { EXIT } from './exit-status.js';
import { listenForStop } from './stop-signal.js';

export async function biasOff(flags: { config: string; ifLeftOn?: boolean }): Promise<void> {
  const settings = await readSupplySettings(flags.config);
  if (flags.ifLeftOn && !biasMayBeOn(settings.dataDir)) return;
  listenForStop();
  try {
    await takeBiasOff(settings);
    console.log('Bias is off.');
  } catch (caught) {
    const error = toF50Error(caught);
    if (error.code !== 'bias-unconfirmed') throw error;
    console.error(`f50: ${error.message} [${error.code}]`);
    process.exitCode = EXIT.biasNotOff;
  }
}
