import { Subject } from 'rxjs';
import type { F50Error } from '../base/errors.js';
import type { JobEvent } from '../contract/messages.js';
import type { RawSweep } from '../pipeline/raw-sweep.js';
import type { PointKey } from '../store/points.js';
import type { Store } from '../store/store.js';

/** Everything that a job reports passes here, and is stored before anyone hears of it. */
export class Journal {
  /** Progress and raw sweeps: sent once, to whoever listens now. */
  readonly live$ = new Subject<JobEvent>();
  /** Points and results, once they are in the outbox. */
  readonly stored$ = new Subject<JobEvent>();

  constructor(private readonly store: Store) {}

  /** Returns the sweep's id in the store. */
  sweep(id: string, sweep: RawSweep): number {
    const message = { id, takenAt: new Date().toISOString(), ...sweep };
    const sweepId = this.store.points.addSweep(message);
    this.live$.next({ channel: 'raw', message });
    return sweepId;
  }

  failPoint(key: PointKey, attempt: number, cause: F50Error): void {
    const error = cause.toJSON();
    this.commit({ channel: 'point-failed', message: { ...key, error } }, () =>
      this.store.points.addFailed(key, attempt, error),
    );
  }

  /** The write and its message are one transaction, so that neither can exist without the other. */
  commit(event: JobEvent, write: () => void): void {
    this.store.transaction(() => {
      write();
      this.store.outbox.add(event);
    });
    this.stored$.next(event);
  }
}
