import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { BehaviorSubject, interval, merge } from 'rxjs';
import { F50Error, messageOf, toF50Error } from '../../base/errors.js';
import { packageFile } from '../../base/package-info.js';
import { USUAL_SIGNALS } from '../../base/stop-signal.js';
import { untilAborted } from '../../base/waiting.js';
import { requireOnline, verdictOnError } from '../../mqtt/client/supervise.js';
import { kill, type Script } from '../reserved/script-processes.js';
import { EXIT_STATUS, printError, warn } from '../terminal/terminal.js';
import { withClient, type ClientFlags } from './connect.js';

const REPORT_MS = 500;

const systemClockMs = (): number => Number(process.hrtime.bigint()) / 1e6;

/** Settles as `running` does, unless the watchdog ends first. */
async function watched<T>(
  { pid, reservation }: Script,
  heldUntilMs$: BehaviorSubject<number>,
  running: Promise<T>,
): Promise<T> {
  const path = packageFile('dist/src/cli/reserved/watchdog.js');
  const watchdog = spawn(process.execPath, [path, String(pid), reservation], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
    windowsHide: true,
  });
  watchdog.stdin.on('error', () => undefined);
  let wasInDoubt = false;
  const reporting = merge(heldUntilMs$, interval(REPORT_MS)).subscribe(() => {
    watchdog.stdin.write(`${heldUntilMs$.value}\n`);
    const isInDoubt = systemClockMs() > heldUntilMs$.value;
    if (isInDoubt && !wasInDoubt) warn('the reservation cannot be confirmed, so the script is suspended');
    if (wasInDoubt && !isInDoubt) warn('the reservation has held, so the script goes on');
    wasInDoubt = isInDoubt;
  });
  const ended = once(watchdog, 'exit').then(() => {
    throw new F50Error('reservation-lost', 'f50 reserve was frozen, or its watchdog has ended');
  });
  try {
    return await Promise.race([ended, running]);
  } finally {
    reporting.unsubscribe();
    watchdog.stdin.end('done\n');
  }
}

/** Runs a command while the station is reserved for it, and ends as it ended. */
export async function reserve(file: string, args: string[], flags: ClientFlags): Promise<void> {
  process.exitCode = await withClient(flags, async (client) => {
    const heldUntilMs$ = new BehaviorSubject(0);
    const lost = new AbortController();
    await requireOnline(client);
    await client.reserve({
      onRenewed: (validForMs) => heldUntilMs$.next(systemClockMs() + validForMs),
      onLost: (error) => lost.abort(error),
    });
    const { calibration } = (await client.request('status', {})).status;
    if (calibration.expiresSoon) warn(`the calibration expires at ${String(calibration.expiresAt)}`);
    await client.confirmReservation();
    const child = spawn(file, args, {
      stdio: 'inherit',
      env: { ...process.env, F50_RESERVATION: client.id },
    });
    const exited = once(child, 'exit') as Promise<[number | null, NodeJS.Signals]>;
    if (child.pid === undefined)
      throw new F50Error('bad-usage', `${file} cannot be run: ${String(await exited.catch(messageOf))}`);
    const script = { pid: child.pid, reservation: client.id };
    for (const name of USUAL_SIGNALS) {
      // The reservation must last until the command has wound down, which a suspended one cannot do.
      const stopped = new F50Error('reservation-lost', `${name} came while the reservation was in doubt`);
      process.on(name, () => (systemClockMs() < heldUntilMs$.value ? child.kill(name) : lost.abort(stopped)));
    }
    try {
      const [status, signal] = await watched(script, heldUntilMs$, untilAborted(exited, lost.signal));
      return status ?? 128 + constants.signals[signal];
    } catch (error) {
      kill(script);
      throw new F50Error('reservation-lost', `${messageOf(error)}; the script was killed`);
    }
  }).catch((caught: unknown) => {
    const error = toF50Error(caught);
    printError(error);
    return EXIT_STATUS[verdictOnError(error)];
  });
}
