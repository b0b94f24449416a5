import {
  concatMap,
  filter,
  firstValueFrom,
  fromEvent,
  lastValueFrom,
  startWith,
  Subject,
  takeUntil,
} from 'rxjs';
import { F50Error, toF50Error } from '../base/errors.js';
import { ORIGINAL } from '../contract/messages.js';
import type { PointKey } from '../store/points.js';
import type { Store } from '../store/store.js';
import type { Journal } from './journal.js';
import { extractStored } from './workers/stored-point.js';
import type { WorkerPool } from './workers/worker-pool.js';

/**
 * Extracts measured points in order, while the bench goes on. It reads them back from the store, so a backlog
 * costs no memory, and it outlives their job, so an abort loses no point.
 */
export class Extractor {
  /** The store would not take a result; the point stays pending. */
  readonly failure$ = new Subject<F50Error>();
  private readonly measured$ = new Subject<PointKey>();
  private readonly done$ = new Subject<void>();
  private readonly outstanding = new Map<string, Set<number>>();

  constructor(
    private readonly store: Store,
    private readonly journal: Journal,
    private readonly workers: WorkerPool,
  ) {
    this.measured$.pipe(concatMap((key) => this.process(key))).subscribe(this.done$);
  }

  enqueue({ id, index }: PointKey): void {
    const indices = this.outstanding.get(id) ?? new Set();
    if (indices.has(index)) return;
    this.outstanding.set(id, indices.add(index));
    this.measured$.next({ id, index });
  }

  isBusyWith(id: string): boolean {
    return this.outstanding.has(id);
  }

  /** Resolves when the job has no point left to extract, or the signal fires. */
  async drained(id: string, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    const idle$ = this.done$.pipe(
      startWith(undefined),
      filter(() => !this.isBusyWith(id)),
      takeUntil(fromEvent(signal, 'abort')),
    );
    await firstValueFrom(idle$, { defaultValue: undefined });
  }

  private async process(key: PointKey): Promise<void> {
    try {
      if (!this.workers.closed) await this.extract(key);
    } catch (error) {
      if (!this.workers.closed) this.failure$.next(toF50Error(error));
    }
    const indices = this.outstanding.get(key.id);
    indices?.delete(key.index);
    if (indices?.size === 0) this.outstanding.delete(key.id);
  }

  private async extract(key: PointKey): Promise<void> {
    const { points } = this.store;
    const point = await extractStored(this.store, this.workers, key).catch((error: unknown) =>
      toF50Error(error),
    );
    if (!(point instanceof F50Error)) {
      const add = (): void => points.addExtraction(point, ORIGINAL);
      await lastValueFrom(
        this.store.whenFree(() => this.journal.commit({ channel: 'point', message: point }, add)),
      );
      return;
    }
    if (point.kind === 'bench' || this.workers.closed) throw point;
    const { attempt } = this.store.jobs.get(key.id);
    const error = new F50Error('extraction-failed', point.message);
    await lastValueFrom(this.store.whenFree(() => this.journal.failPoint(key, attempt, error)));
  }
}
