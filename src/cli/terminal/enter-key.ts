import { createInterface, type Interface } from 'node:readline';
import { untilAborted } from '../../base/waiting.js';

/** `pressed` resolves with false once standard input has ended. Nothing is read before it is first called. */
export function enterKey(): { pressed: (signal: AbortSignal) => Promise<boolean>; close: () => void } {
  let reader: Interface | undefined;
  let waiting: ((isPressed: boolean) => void) | undefined;
  let [typedAhead, hasEnded] = [0, false];
  const end = (): void => {
    hasEnded = true;
    waiting?.(false);
  };
  const listen = (): Interface =>
    createInterface({ input: process.stdin })
      .on('line', () => {
        // At a terminal a stray Enter must not answer the next question; a script may answer ahead.
        if (waiting) waiting(true);
        else if (!process.stdin.isTTY) typedAhead++;
        waiting = undefined;
      })
      .on('error', end)
      .on('close', end);
  return {
    async pressed(signal) {
      reader ??= listen();
      if (typedAhead > 0) return typedAhead-- > 0;
      if (hasEnded) return false;
      return untilAborted(new Promise<boolean>((resolve) => (waiting = resolve)), signal).finally(
        () => (waiting = undefined),
      );
    },
    close: () => reader?.close(),
  };
}
