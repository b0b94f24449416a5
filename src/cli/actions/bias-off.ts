import { toF50Error } from '../../base/errors.js';
import { listenForStop } from '../../base/stop-signal.js';
import { biasMayBeOn, readSupplySettings, takeBiasOff } from '../../daemon/rescue.js';
import { EXIT_STATUS, printError } from '../terminal/terminal.js';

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
    printError(error);
    console.error('A guardian goes on trying, and writes to logs/guardian.log in the data folder.');
    process.exitCode = EXIT_STATUS['bias-not-off'];
  }
}
