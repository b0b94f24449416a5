import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { F50Error, messageOf, toF50Error } from '../../base/errors.js';
import { USUAL_SIGNALS } from '../../base/stop-signal.js';
import { requireOnline, verdictOnError } from '../../mqtt/client/supervise.js';
import { EXIT_STATUS, printError, warn } from '../terminal/terminal.js';
import { withClient, type ClientFlags } from './connect.js';

/** Runs a command while the station is reserved for it, and ends as it ended. */
export async function reserve(file: string, args: string[], flags: ClientFlags): Promise<void> {
  process.exitCode = await withClient(flags, async (client) => {
    await requireOnline(client);
    await client.reserve();
    const { calibration } = (await client.request('status', {})).status;
    if (calibration.expiresSoon) warn(`the calibration expires at ${String(calibration.expiresAt)}`);
    const child = spawn(file, args, {
      stdio: 'inherit',
      env: { ...process.env, F50_RESERVATION: client.id },
    });
    // The reservation must last until the command has wound down.
    for (const name of USUAL_SIGNALS) process.on(name, () => child.kill(name));
    const [status, signal] = (await once(child, 'exit').catch((cause: unknown) => {
      throw new F50Error('bad-usage', `${file} cannot be run: ${messageOf(cause)}`);
    })) as [number | null, NodeJS.Signals];
    return status ?? 128 + constants.signals[signal];
  }).catch((caught: unknown) => {
    const error = toF50Error(caught);
    printError(error);
    return EXIT_STATUS[verdictOnError(error)];
  });
}
