import { F50Error } from '../../src/base/errors.js';
import type { Dialogue } from './dialogue.js';
import type { Driver } from './driver.js';
import { isComplete } from './framing.js';

const POLL_MS = { least: 2, most: 100 };
const MOST_REMEMBERED = 100;

/** Waits for sweeps by asking in short exchanges, so that the link is free in between. */
export class SweepPoller {
  /** How long the last sweep of each expected length took. Polls crowd around that moment. */
  private readonly tookMs = new Map<number, number>();
  /** For a length that is new: the last sweep's time over its allowance. */
  private share = 0;

  /** `allowanceMs` is added to the time-out. */
  async awaitEnd({ line, manner }: Dialogue<Driver>, allowanceMs: number): Promise<void> {
    const startMs = performance.now();
    const limitMs = line.timeoutMs + allowanceMs;
    const dueMs = this.tookMs.get(allowanceMs) ?? this.share * allowanceMs;
    for (;;) {
      const askedMs = performance.now() - startMs;
      if (await isComplete(line, manner.compound)) {
        if (this.tookMs.size >= MOST_REMEMBERED) this.tookMs.clear();
        this.tookMs.set(allowanceMs, askedMs);
        if (allowanceMs > 0) this.share = askedMs / allowanceMs;
        return;
      }
      if (askedMs > limitMs)
        throw new F50Error('timeout', `the sweep did not end within ${Math.round(limitMs)} ms`);
      await line.connection.pause(
        Math.min(POLL_MS.most, Math.max(POLL_MS.least, Math.abs(askedMs - dueMs) / 4)),
      );
    }
  }
}
