import { toF50Error } from './errors.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export interface StopRequest {
  /** Its reason is the name of the signal, or the error that nothing caught. */
  signal: AbortSignal;
  asked: Promise<unknown>;
  ask(reason: unknown): void;
}

/**
 * Turns signals and uncaught errors into one request to stop, so that all take the safe path. The handlers stay
 * in place: a second Ctrl-C must not kill a ramp half way.
 */
export function listenForStop(): StopRequest {
  const controller = new AbortController();
  const asked = new Promise((resolve) => {
    controller.signal.addEventListener('abort', () => resolve(controller.signal.reason));
  });
  const ask = (reason: unknown): void => controller.abort(reason);
  for (const name of SIGNALS) process.on(name, () => ask(name));
  process.on('uncaughtException', (error) => {
    console.error(error);
    ask(toF50Error(error));
  });
  // A terminal that went away is no reason to stop work.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
  return { signal: controller.signal, asked, ask };
}
