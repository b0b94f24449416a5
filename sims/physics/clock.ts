import { setTimeout as sleep } from 'node:timers/promises';

/** Timers resolve about a millisecond. Lateness beyond this is the machine's load, and is not made up for. */
const MOST_CREDIT_MS = 2;

/** Instrument time. What a timer is early or late by is carried to the next wait, so that totals are right. */
export class InstrumentClock {
  busyMs = 0;
  private owedMs = 0;

  constructor(private readonly timeScale: number) {}

  async spend(simulatedMs: number, signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted();
    this.busyMs += simulatedMs;
    this.owedMs += simulatedMs * this.timeScale;
    if (this.owedMs < 1) return;
    const dueMs = this.owedMs;
    this.owedMs = 0;
    const startMs = performance.now();
    const leftMs = (): number => dueMs - (performance.now() - startMs);
    try {
      await sleep(dueMs, undefined, { signal });
    } catch (error) {
      this.busyMs -= Math.min(simulatedMs, Math.max(0, leftMs()) / this.timeScale);
      throw signal?.reason ?? error;
    }
    this.owedMs += Math.max(leftMs(), -MOST_CREDIT_MS);
  }
}
