import { BehaviorSubject, concatMap, filter, firstValueFrom, map, Subject, tap, type Observable } from 'rxjs';
import { F50Error, toF50Error } from '../base/errors.js';
import { withDeadline } from '../base/waiting.js';
import type { Progress, Provenance } from '../contract/messages.js';
import type { BiasGuard } from '../measurement/bias/bias-guard.js';
import type { RfPath } from '../measurement/rf-path.js';
import { Sweeper } from '../measurement/sweeper.js';
import type { RawSweep } from '../pipeline/raw-sweep.js';
import type { DiskSpace } from '../store/data-folder.js';
import type { Job } from '../store/jobs.js';
import type { Store } from '../store/store.js';
import type { Journal } from './journal.js';

export interface RunParts {
  rfPath: RfPath;
  guard: BiasGuard;
  store: Store;
  disk: DiskSpace;
  journal: Journal;
  config: { operatorTimeoutS: number };
}

export function clientGone(): F50Error {
  return new F50Error('interrupted', "the job's client has gone, so the probes may have moved");
}

/** The job that has the bench: its signal, its progress, and the two places where it waits for someone. */
export class JobRun {
  readonly progress$: BehaviorSubject<Progress>;
  readonly sweeper: Sweeper;
  /** Known once the instruments have answered. */
  instruments: Provenance['instruments'] = {};
  private readonly controller = new AbortController();
  readonly signal = this.controller.signal;
  private readonly placed$ = new Subject<void>();
  private lastPlaced: string | undefined;
  private timing = { sinceMs: performance.now(), doneBefore: 0 };

  constructor(
    readonly job: Job,
    private readonly parts: RunParts,
    private readonly paused$: BehaviorSubject<boolean>,
    private readonly hasClient: () => boolean,
  ) {
    this.progress$ = new BehaviorSubject<Progress>({ id: job.id, step: 'starting', done: 0, total: 0 });
    this.sweeper = new Sweeper(parts.rfPath, (step) => this.step(step));
  }

  /** The first reason given is the one that the result carries. */
  stop(reason: unknown): void {
    this.controller.abort(toF50Error(reason));
  }

  count(done: number, total: number): void {
    this.timing = { sinceMs: performance.now(), doneBefore: done };
    this.report({ ...this.progress$.value, done, total });
  }

  step(step: Progress['step'], standard?: string): void {
    const { id, done, total, timeLeftS } = this.progress$.value;
    this.report({ id, step, standard, done, total, timeLeftS });
  }

  /** One more point or standard is done. */
  advance(): void {
    const { total, done: before } = this.progress$.value;
    const done = before + 1;
    const eachS = (performance.now() - this.timing.sinceMs) / 1000 / (done - this.timing.doneBefore);
    this.report({ ...this.progress$.value, done, timeLeftS: Math.round(10 * eachS * (total - done)) / 10 });
  }

  /** The place between points where a pause takes effect. True if it did. */
  async checkpoint(signal: AbortSignal): Promise<boolean> {
    this.parts.disk.check();
    if (!this.paused$.value) return false;
    await this.waitForOperator('paused', this.paused$.pipe(filter((paused) => !paused)), signal);
    if (!this.hasClient()) throw clientGone();
    return true;
  }

  /** Asks for a standard, with bias confirmed off. Once it is down, takes each sweep, again if it glitches. */
  onStandard(
    standard: string,
    sweeps: readonly Observable<RawSweep>[],
    isPlaced = false,
  ): Observable<RawSweep> {
    const placing$ = this.sweeper.task(async (signal) => {
      if (isPlaced) return;
      await this.checkpoint(signal);
      await this.waitForOperator('waiting', this.placed$, signal, standard);
    });
    return placing$.pipe(
      concatMap(() => sweeps),
      concatMap((sweep$) => sweep$.pipe(this.parts.rfPath.retrying())),
      map((sweep) => ({ ...sweep, standard })),
      tap({ complete: () => this.advance() }),
    );
  }

  confirmPlaced(standard: string): void {
    const { step, standard: wanted } = this.progress$.value;
    if (step === 'place' && standard === wanted) {
      this.lastPlaced = standard;
      this.placed$.next();
    } else if (standard !== this.lastPlaced) {
      // The same answer twice is a redelivery, and harmless; any other is a mistake.
      const waitsFor = step === 'place' ? `waits for ${String(wanted)}` : 'waits for no standard';
      throw new F50Error('wrong-state', `job ${this.job.id} ${waitsFor}, not ${standard}`);
    }
  }

  private async waitForOperator(
    state: 'paused' | 'waiting',
    go$: Observable<unknown>,
    signal: AbortSignal,
    standard?: string,
  ): Promise<void> {
    const { guard, rfPath, store } = this.parts;
    const { operatorTimeoutS } = this.parts.config;
    await guard.requireOff();
    signal.throwIfAborted();
    store.jobs.move(this.job.id, state);
    const sinceMs = performance.now();
    const late = new F50Error(
      'interrupted',
      `nobody answered within operatorTimeoutS, ${operatorTimeoutS} s`,
    );
    const go = firstValueFrom(go$);
    this.step(state === 'paused' ? 'paused' : 'place', standard);
    await withDeadline(1000 * operatorTimeoutS, late, () => go, signal);
    store.jobs.move(this.job.id, 'running');
    this.timing.sinceMs += performance.now() - sinceMs;
    this.step('starting');
    rfPath.invalidate();
  }

  private report(progress: Progress): void {
    this.progress$.next(progress);
    this.parts.journal.live$.next({ channel: 'progress', message: progress });
  }
}
