import { setFlagsFromString } from 'node:v8';
import { messageOf, toF50Error } from '../../base/errors.js';
import { listenForStop, type StopRequest } from '../../base/stop-signal.js';
import { readStationFile } from '../../config/station-file.js';
import type { StationConfig } from '../../config/station-schema.js';
import { startDaemon, type Daemon } from '../../daemon/daemon.js';
import { removeLeftBias } from '../../daemon/rescue.js';
import { reportToSystemd } from '../../daemon/systemd.js';

/** Once all is shut down, whatever still holds the process gets this long. */
const EXIT_GRACE_MS = 3000;

/** Keeps a daemon up until a stop is asked for; `alongside` may ask for one too. */
export async function runDaemon(
  config: StationConfig,
  stop: StopRequest,
  alongside: (daemon: Daemon) => Promise<void> = () => Promise.resolve(),
  consoleLevel?: string,
): Promise<void> {
  const daemon = await startDaemon(config, consoleLevel);
  daemon.refused$.subscribe((error) => stop.ask(error));
  const reporting = reportToSystemd(daemon.status$);
  alongside(daemon).catch((error: unknown) => stop.ask(error));
  const reason = await stop.asked;
  try {
    await daemon.stop(messageOf(reason));
  } finally {
    reporting.unsubscribe();
  }
  if (reason instanceof Error) throw reason;
}

export async function serve(options: { config: string }): Promise<void> {
  // On a large machine V8 lets each heap grow to four times what is alive before it collects.
  setFlagsFromString('--heap-growing-percent=50');
  const stop = listenForStop();
  try {
    await runDaemon(await readStationFile(options.config), stop);
  } catch (error) {
    // A daemon that got as far as its own attempt has nothing more to try.
    if (toF50Error(error).code === 'bias-unconfirmed') throw error;
    await removeLeftBias(options.config).catch((alarm: unknown) => console.error(`f50: ${messageOf(alarm)}`));
    throw error;
  } finally {
    // A stray timer must not keep a stopped daemon from being started again.
    setTimeout(() => process.exit(), EXIT_GRACE_MS).unref();
  }
}
