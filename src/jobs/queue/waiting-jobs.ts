import { F50Error } from '../../base/errors.js';
import type { Owner } from '../../contract/requests.js';
import type { JobTable } from '../../store/jobs.js';
import { clientGone } from '../job-run.js';
import type { Clients } from './clients.js';

/** The queue as the store has it, with what only this run of the daemon knows of each job in it. */
export class WaitingJobs {
  /** On the monotonic clock, which a step of the time of day does not move. */
  private readonly deadlinesMs = new Map<string, number>();
  /** Those that are being ended, and must no longer start. */
  readonly ending = new Set<string>();

  constructor(
    private readonly jobs: JobTable,
    private readonly clients: Clients,
  ) {}

  ids(): string[] {
    return this.jobs.queue().filter((id) => !this.ending.has(id));
  }

  enter(id: string, owner: Owner, withinMs = Infinity): void {
    this.ending.delete(id);
    this.clients.assign(id, owner);
    this.deadlinesMs.set(id, performance.now() + withinMs);
  }

  forget(id: string): void {
    this.clients.forget(id);
    this.deadlinesMs.delete(id);
    this.ending.delete(id);
  }

  next(): string | undefined {
    return this.ids()
      .slice(0, 1)
      .find((id) => this.clients.presenceOf(id) === 'here');
  }

  /** The jobs that must never start, and why. A client that has only just left gets no grace if `isWanted`. */
  lapsed(isWanted = false): [id: string, why: F50Error][] {
    return this.ids().flatMap((id): [string, F50Error][] => {
      const presence = this.clients.presenceOf(id);
      if (presence === 'gone' || (isWanted && presence === 'left')) return [[id, clientGone()]];
      const isLate = performance.now() >= (this.deadlinesMs.get(id) ?? Infinity);
      return isLate ? [[id, new F50Error('expired', 'the request expired before it could start')]] : [];
    });
  }
}
