import { F50Error } from '../../base/errors.js';
import type { Owner } from '../../contract/requests.js';
import { clientGone } from '../job-run.js';
import type { Clients } from './clients.js';

/** The jobs that may still start, in their order. It is kept in memory, so that no request has to read the queue. */
export class WaitingJobs {
  /** On the monotonic clock, which a step of the time of day does not move. */
  private readonly deadlinesMs = new Map<string, number>();

  constructor(private readonly clients: Clients) {}

  get size(): number {
    return this.deadlinesMs.size;
  }

  ids(): string[] {
    return [...this.deadlinesMs.keys()];
  }

  has(id: string): boolean {
    return this.deadlinesMs.has(id);
  }

  enter(id: string, owner: Owner, withinMs = Infinity): void {
    this.clients.assign(id, owner);
    this.deadlinesMs.set(id, performance.now() + withinMs);
  }

  remove(id: string): void {
    this.deadlinesMs.delete(id);
  }

  next(): string | undefined {
    const [first] = this.deadlinesMs.keys();
    return this.size > 0 && this.clients.presenceOf(first) === 'here' ? first : undefined;
  }

  /** The jobs that must never start, and why. A client that has only just left gets no grace if `isWanted`. */
  lapsed(isWanted = false): [id: string, why: F50Error][] {
    if (isWanted && !this.clients.hasAbsentees) return [];
    const nowMs = performance.now();
    return [...this.deadlinesMs].flatMap(([id, deadlineMs]): [string, F50Error][] => {
      const presence = this.clients.presenceOf(id);
      if (presence === 'gone' || (isWanted && presence === 'left')) return [[id, clientGone()]];
      const isLate = nowMs >= deadlineMs;
      return isLate ? [[id, new F50Error('expired', 'the request expired before it could start')]] : [];
    });
  }
}
