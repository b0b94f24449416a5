import { toF50Error } from './errors.js';

export const USUAL_SIGNALS: readonly NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP'];
/** Every signal that would end or suspend a process and can be caught, but for those of a crash and of the terminal's reads and writes. */
export const CATCHABLE_SIGNALS: readonly NodeJS.Signals[] = [
  ...USUAL_SIGNALS,
  ...([
    'SIGQUIT',
    'SIGTSTP',
    'SIGUSR2',
    'SIGALRM',
    'SIGVTALRM',
    'SIGPROF',
    'SIGXCPU',
    'SIGIO',
    'SIGPWR',
  ] as const),
  ...(['SIGSTKFLT', 'SIGABRT', 'SIGTRAP', 'SIGSYS', 'SIGBREAK'] as const),
];

export interface StopRequest {
  /** Its reason is the name of the signal, or the error that nothing caught. */
  signal: AbortSignal;
  asked: Promise<unknown>;
  /** The error that asked for the stop, or one that nothing caught while stopping. */
  failure?: Error;
  ask(reason: unknown): void;
}

/**
 * Turns signals and uncaught errors into one request to stop, so that all take the safe path. The handlers stay
 * in place: a second Ctrl-C must not kill a ramp half way.
 */
export function listenForStop(signals = CATCHABLE_SIGNALS): StopRequest {
  const controller = new AbortController();
  const asked = new Promise((resolve) => {
    controller.signal.addEventListener('abort', () => resolve(controller.signal.reason));
  });
  const ask = (reason: unknown): void => {
    if (reason instanceof Error && !controller.signal.aborted) stop.failure = reason;
    controller.abort(reason);
  };
  const stop: StopRequest = { signal: controller.signal, asked, ask };
  for (const name of signals) process.on(name, () => ask(name));
  process.on('uncaughtException', (error) => {
    console.error(error);
    ask((stop.failure ??= toF50Error(error)));
  });
  // A terminal that went away is no reason to stop work.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
  return stop;
}
