import { BehaviorSubject, filter, firstValueFrom, Subject, type Observable } from 'rxjs';
import { F50Error, toF50Error } from '../base/errors.js';
import { withDeadline } from '../base/waiting.js';
import type { Progress, Provenance } from '../contract/messages.js';
import type { RawSweep, SweepSubject } from '../pipeline/raw-sweep.js';
import type { Job } from '../store/jobs.js';
import type { Station } from './procedure.js';

/** The job that has the bench: its signal, its progress, and the two places where it waits for someone. */
export class JobRun {
  readonly progress$: BehaviorSubject<Progress>;
  /** Known once the instruments have answered. */
  instruments: Provenance['instruments'] = {};
  private readonly controller = new AbortController();
  readonly signal = this.controller.signal;
  private readonly placed$ = new Subject<void>();
  private lastPlaced: string | undefined;
  private timing = { sinceMs: Date.now(), doneBefore: 0 };

  constructor(
    readonly job: Job,
    private readonly station: Station,
    private readonly paused$: BehaviorSubject<boolean>,
  ) {
    this.progress$ = new BehaviorSubject<Progress>({ id: job.id, step: 'starting', done: 0, total: 0 });
  }

  /** The first reason given is the one that the result carries. */
  stop(reason: unknown): void {
    this.controller.abort(toF50Error(reason));
  }

  count(done: number, total: number): void {
    this.timing = { sinceMs: Date.now(), doneBefore: done };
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
    const eachS = (Date.now() - this.timing.sinceMs) / 1000 / (done - this.timing.doneBefore);
    this.report({ ...this.progress$.value, done, timeLeftS: Math.round(10 * eachS * (total - done)) / 10 });
  }

  /** Takes one sweep, again if it glitches, and stores it before it is used. */
  async take<Sweep extends RawSweep>(
    step: Progress['step'],
    subject: SweepSubject,
    read: (signal: AbortSignal) => Promise<Sweep>,
  ): Promise<Sweep> {
    this.step(step);
    const sweep = await this.station.bench.retrying(() => read(this.signal), this.signal);
    this.station.journal.sweep(this.job.id, { ...sweep, ...subject });
    return sweep;
  }

  /** The place between points where a pause takes effect. True if it did. */
  async checkpoint(): Promise<boolean> {
    this.signal.throwIfAborted();
    this.station.disk.check();
    if (!this.paused$.value) return false;
    await this.waitForOperator('paused', this.paused$.pipe(filter((paused) => !paused)));
    return true;
  }

  /** Asks for a standard, with bias confirmed off, and waits until it is said to be down. */
  async place(standard: string): Promise<void> {
    await this.checkpoint();
    await this.waitForOperator('waiting', this.placed$, standard);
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
    standard?: string,
  ): Promise<void> {
    const { guard, bench, store, config } = this.station;
    await guard.requireOff();
    this.signal.throwIfAborted();
    store.jobs.move(this.job.id, state);
    const sinceMs = Date.now();
    const late = new F50Error(
      'interrupted',
      `nobody answered within operatorTimeoutS, ${config.operatorTimeoutS} s`,
    );
    const go = firstValueFrom(go$);
    this.step(state === 'paused' ? 'paused' : 'place', standard);
    await withDeadline(1000 * config.operatorTimeoutS, late, () => go, this.signal);
    store.jobs.move(this.job.id, 'running');
    this.timing.sinceMs += Date.now() - sinceMs;
    this.step('starting');
    bench.invalidate();
  }

  private report(progress: Progress): void {
    this.progress$.next(progress);
    this.station.journal.live$.next({ channel: 'progress', message: progress });
  }
}
