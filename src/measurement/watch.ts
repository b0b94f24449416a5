import { sleep, withController } from '../base/waiting.js';
import type { Bias } from '../rf/types.js';
import type { BiasControl } from './bias/bias-control.js';

/** Runs sweeps while the bias is read over and over. A broken limit or a drift stops them at once. */
export function whileWatching<T>(
  control: BiasControl,
  settled: Bias,
  intervalMs: number,
  signal: AbortSignal,
  sweeps: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  return withController(signal, async (sweeping) => {
    const finished = new AbortController();
    const watch = async (): Promise<void> => {
      // The last reading follows the last sweep.
      for (let isLast = false; !isLast;) {
        await sleep(intervalMs, finished.signal).catch(() => undefined);
        isLast = finished.signal.aborted;
        await control.checkStill(settled, sweeping.signal);
      }
    };
    const stopBoth = (error: unknown): void => sweeping.abort(error);
    const watching = watch().catch(stopBoth);
    const work = sweeps(sweeping.signal);
    await work.catch(stopBoth);
    finished.abort();
    await watching;
    sweeping.signal.throwIfAborted();
    return work;
  });
}
