import { F50Error } from './errors.js';

/** Settles as the work does, or rejects with the signal's reason as soon as it fires. */
export function untilAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise<T>((resolve, reject) => {
    const onAbort = (): void => reject(signal.reason as Error);
    if (signal.aborted) onAbort();
    signal.addEventListener('abort', onAbort, { once: true });
    void work.then(resolve, reject).finally(() => signal.removeEventListener('abort', onAbort));
  });
}

export async function sleep(durationMs: number, signal: AbortSignal): Promise<void> {
  signal.throwIfAborted();
  if (durationMs <= 0) return;
  let timer: NodeJS.Timeout | undefined;
  try {
    await untilAborted(new Promise((resolve) => (timer = setTimeout(resolve, durationMs))), signal);
  } finally {
    clearTimeout(timer);
  }
}

/**
 * Runs work under a controller of its own, which follows the parent signal after `graceMs`.
 * Unlike AbortSignal.any, it leaves nothing attached to a long-lived parent.
 */
export async function withController<T>(
  parent: AbortSignal | undefined,
  work: (controller: AbortController) => Promise<T>,
  graceMs = 0,
): Promise<T> {
  parent?.throwIfAborted();
  const controller = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  const follow = (): void => {
    if (graceMs === 0) controller.abort(parent?.reason);
    else timer = setTimeout(() => controller.abort(parent?.reason), graceMs);
  };
  parent?.addEventListener('abort', follow, { once: true });
  try {
    return await work(controller);
  } finally {
    clearTimeout(timer);
    parent?.removeEventListener('abort', follow);
  }
}

/** Rejects at the deadline even if the work ignores its signal. */
export function withDeadline<T>(
  deadlineMs: number,
  late: string | F50Error,
  work: (signal: AbortSignal) => Promise<T>,
  parent?: AbortSignal,
): Promise<T> {
  return withController(parent, async (controller) => {
    const timer = setTimeout(() => {
      const seconds = deadlineMs / 1000;
      controller.abort(
        typeof late === 'string' ? new F50Error('timeout', `${late} took over ${seconds} s`) : late,
      );
    }, deadlineMs);
    try {
      return await untilAborted(work(controller.signal), controller.signal);
    } finally {
      clearTimeout(timer);
    }
  });
}
