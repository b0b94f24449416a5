import { execFile } from 'node:child_process';
import { resolve } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { Subscription, throttleTime, type Observable } from 'rxjs';
import { messageOf, toF50Error } from '../base/errors.js';
import { CATCHABLE_SIGNALS, listenForStop, type StopRequest } from '../base/stop-signal.js';
import { readStationFile } from '../config/station-file.js';
import type { StationConfig } from '../config/station-schema.js';
import type { Status } from '../contract/messages.js';
import { startDaemon, type Daemon } from './daemon.js';
import { neverWaitForTerminal } from './logger.js';
import { removeLeftBias } from './rescue.js';

/**
 * Tells systemd that the daemon is ready, and feeds its watchdog for as long as the scheduler keeps reporting.
 * Node has no datagram Unix sockets, so `systemd-notify` carries the message.
 */
function reportToSystemd(status$: Observable<Status>, environment = process.env): Subscription {
  if (!environment.NOTIFY_SOCKET) return Subscription.EMPTY;
  const intervalMs = Number(environment.WATCHDOG_USEC ?? 60e6) / 1000 / 4;
  return status$.pipe(throttleTime(intervalMs)).subscribe(({ activity, bias }) => {
    const fields = ['READY=1', 'WATCHDOG=1', `STATUS=${activity}, bias ${bias}`];
    execFile('systemd-notify', fields, { env: environment, timeout: 5000 }, (error) => {
      if (error) console.error(`f50: systemd-notify failed: ${error.message}`);
    });
  });
}

/** Once all is shut down, whatever still holds the process gets this long. */
const EXIT_GRACE_MS = 3000;

/** Keeps a daemon up until a stop is asked for; `alongside` may ask for one too. */
export async function runDaemon(
  config: StationConfig,
  stop: StopRequest,
  alongside: (daemon: Daemon) => Promise<void> = () => Promise.resolve(),
  { consoleLevel, ...options }: { consoleLevel?: string; isGuarded?: boolean; stationFile?: string } = {},
): Promise<void> {
  neverWaitForTerminal();
  const daemon = await startDaemon(config, consoleLevel, options);
  daemon.refused$.subscribe((error) => stop.ask(error));
  const reporting = reportToSystemd(daemon.status$);
  alongside(daemon).catch((error: unknown) => stop.ask(error));
  const reason = await stop.asked;
  try {
    await daemon.stop(messageOf(reason));
  } finally {
    reporting.unsubscribe();
  }
  if (stop.failure) throw stop.failure;
}

export async function serve({ config: stationFile }: { config: string }): Promise<void> {
  // On a large machine V8 lets each heap grow to four times what is alive before it collects.
  setFlagsFromString('--heap-growing-percent=50');
  const stop = listenForStop([...CATCHABLE_SIGNALS, 'SIGTTIN', 'SIGTTOU']);
  try {
    await runDaemon(await readStationFile(stationFile), stop, undefined, {
      isGuarded: true,
      stationFile: resolve(stationFile),
    });
  } catch (error) {
    // A daemon that got as far as its own attempt has nothing more to try.
    if (toF50Error(error).code === 'bias-unconfirmed') throw error;
    await removeLeftBias(stationFile).catch((alarm: unknown) => console.error(`f50: ${messageOf(alarm)}`));
    throw error;
  } finally {
    // A stray timer must not keep a stopped daemon from being started again.
    setTimeout(() => process.exit(), EXIT_GRACE_MS).unref();
  }
}
