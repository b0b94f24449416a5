import { setImmediate, setTimeout } from 'node:timers/promises';
import { F50Error } from '../../base/errors.js';

const MOST_WAITING = 200;

/** Runs onlookers' work one piece at a time, and rests as long as it worked: the station keeps half of its thread. */
export class Throttle {
  private last: Promise<unknown> = Promise.resolve();
  private waiting = 0;

  take<T>(work: () => T | Promise<T>): Promise<T> {
    if (this.waiting >= MOST_WAITING) throw new F50Error('queue-full', 'too many requests are waiting');
    this.waiting++;
    let startMs = 0;
    const result = this.last.then(() => {
      startMs = performance.now();
      return work();
    });
    const rest = (): Promise<void> => {
      this.waiting--;
      const workedMs = performance.now() - startMs;
      return workedMs < 1 ? setImmediate() : setTimeout(workedMs);
    };
    this.last = result.then(rest, rest);
    return result;
  }
}
