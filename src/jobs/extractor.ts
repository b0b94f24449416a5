import { concatMap, filter, firstValueFrom, fromEvent, startWith, Subject, takeUntil } from 'rxjs';
import { F50Error, toF50Error } from '../base/errors.js';
import { ORIGINAL } from '../contract/messages.js';
import { JointFit } from '../extraction/joint-fit.js';
import type { PointKey } from '../store/points.js';
import type { Store } from '../store/store.js';
import type { Journal } from './journal.js';
import type { PointProcessor } from './procedure.js';
import { extractStored, storedDieTasks } from './workers/stored-point.js';
import type { WorkerPool } from './workers/worker-pool.js';

/** Extracts measured points in order. It reads them back from the store, so a backlog costs no memory. */
export class Extractor implements PointProcessor {
  readonly failure$ = new Subject<F50Error>();
  private readonly measured$ = new Subject<PointKey>();
  private readonly done$ = new Subject<void>();
  private readonly outstanding = new Map<string, Set<number>>();
  /** Of the job that has the bench. */
  private running: { id: string; jointFit: JointFit<number> } | undefined;

  constructor(
    private readonly store: Store,
    private readonly journal: Journal,
    private readonly workers: WorkerPool,
  ) {
    this.measured$.pipe(concatMap((key) => this.process(key))).subscribe(this.done$);
  }

  begin(id: string): void {
    this.running = { id, jointFit: new JointFit('biases') };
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

  async drained(id: string, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    const idle$ = this.done$.pipe(
      startWith(undefined),
      filter(() => !this.isBusyWith(id)),
      takeUntil(fromEvent(signal, 'abort')),
    );
    await firstValueFrom(idle$, { defaultValue: undefined });
  }

  /** Fits the running job's points again, with the die's parasitics and the bench's errors shared among them. They replace the points' own fits. */
  async finish(signal: AbortSignal): Promise<void> {
    const { store, running } = this;
    this.running = undefined;
    if (!running) return;
    const { id, jointFit } = running;
    const indices = store.points
      .summaries(id)
      .flatMap(({ index, nfMinDb }) => (nfMinDb === undefined ? [] : [index]));
    if (indices.length < 2) return;
    // An earlier attempt measured these.
    for (const index of indices.filter((each) => !jointFit.has(each))) {
      const own = await extractStored(store, this.workers, { id, index }, { signal });
      jointFit.add(index, own instanceof F50Error ? undefined : own.contribution);
    }
    await jointFit.addDie(
      indices,
      storedDieTasks(store, this.workers, (index) => ({ id, index }), { signal }),
    );
    for (const index of indices) {
      const joint = jointFit.jointFor(index);
      const fit = joint && (await extractStored(store, this.workers, { id, index }, { joint, signal }));
      if (fit && !(fit instanceof F50Error))
        await store.onceFree(() => store.points.addExtraction(fit.point, ORIGINAL));
    }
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
    const { store, journal } = this;
    const fit = await extractStored(store, this.workers, key);
    if (fit instanceof F50Error) {
      const { attempt } = store.jobs.get(key.id);
      await store.onceFree(() =>
        journal.failPoint(key, attempt, new F50Error('extraction-failed', fit.message)),
      );
      return;
    }
    const { point, contribution } = fit;
    await store.onceFree(() =>
      journal.commit({ channel: 'point', message: point }, () => store.points.addExtraction(point, ORIGINAL)),
    );
    if (this.running?.id === key.id) this.running.jointFit.add(key.index, contribution);
  }
}
