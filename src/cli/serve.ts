import { messageOf } from '../errors.js';
import type { StationConfig } from '../station/config.js';
import { startDaemon, type Daemon } from '../station/daemon.js';
import { readStationFile } from '../station/station-file.js';
import { reportToSystemd } from '../station/systemd.js';
import { listenForStop, type StopRequest } from './stop-signal.js';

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
  const stop = listenForStop();
  await runDaemon(await readStationFile(options.config), stop);
}
