import { BehaviorSubject, Subject } from 'rxjs';
import type { Logger } from 'winston';
import { F50Error, toF50Error } from '../../base/errors.js';
import { withDeadline } from '../../base/waiting.js';
import type { Provenance, Status } from '../../contract/messages.js';
import type { BiasGuard } from '../../measurement/bias/bias-guard.js';
import type { BiasSwitch } from '../../measurement/bias/bias-switch.js';
import type { RfPath } from '../../measurement/rf-path.js';
import type { DiskSpace } from '../../store/data-folder.js';
import type { Job } from '../../store/jobs.js';
import type { Store } from '../../store/store.js';
import type { Extractor } from '../extractor.js';
import type { JobRun } from '../job-run.js';
import type { JobRunner } from './job-runner.js';
import type { Results } from './results.js';

const TICK_MS = 250;
/** After this long between jobs, someone may have used the instruments. */
const TRUST_SETTINGS_MS = 60_000;
const RECOVERY_DEADLINE_MS = 20_000;

interface SchedulerParts {
  runner: JobRunner;
  results: Results;
  extractor: Extractor;
  store: Store;
  disk: DiskSpace;
  rfPath: RfPath;
  supply: BiasSwitch;
  guard: BiasGuard;
  logger: Logger;
}

/** Runs the queue, one job at a time, while nothing holds it. */
export class Scheduler {
  readonly changed$ = new Subject<void>();
  readonly paused$ = new BehaviorSubject(false);
  active: JobRun | undefined;
  fault: F50Error | undefined;
  instruments: Provenance['instruments'] = {};
  private phase: 'starting' | 'serving' | 'stopping' = 'starting';
  private working: Promise<void> = Promise.resolve();
  private idleSinceMs = 0;
  private ticker: NodeJS.Timeout | undefined;

  constructor(private readonly parts: SchedulerParts) {
    parts.extractor.failure$.subscribe((error) => {
      this.active?.stop(error);
      this.halt(error);
    });
  }

  get activity(): Status['activity'] {
    if (this.parts.guard.alarm$.value) return 'alarm';
    if (this.phase !== 'serving') return this.phase;
    const step = this.active?.progress$.value.step;
    if (step) return step === 'paused' ? 'paused' : step === 'place' ? 'waiting' : 'running';
    if (this.fault) return 'halted';
    return this.paused$.value ? 'paused' : 'idle';
  }

  /** Reports what the last daemon left unfinished. None of it runs again unasked, since the probes may have moved. */
  async start(): Promise<void> {
    const { store, extractor } = this.parts;
    for (const key of store.points.pending()) extractor.enqueue(key);
    const error = new F50Error('interrupted', 'the daemon stopped before the job ended');
    for (const { id } of store.jobs.unfinished()) {
      const drain = (signal: AbortSignal): Promise<void> => extractor.drained(id, signal);
      await withDeadline(RECOVERY_DEADLINE_MS, 'extraction', drain).catch(() => undefined);
      if (this.phase !== 'starting') return;
      this.endIdle(store.jobs.get(id), error);
    }
    if (this.phase !== 'starting') return;
    this.phase = 'serving';
    this.ticker = setInterval(() => this.advance(), TICK_MS);
  }

  /** Throws if a new job could not run. */
  checkOpen(): void {
    const alarm = this.parts.guard.alarm$.value;
    if (alarm) throw alarm.error;
    if (this.phase !== 'serving') throw new F50Error('station-offline', `the daemon is ${this.phase}`);
    if (this.fault) {
      throw new F50Error(
        'halted',
        `a fault stopped the queue; fix it, then send resume: ${this.fault.message}`,
      );
    }
  }

  /** Starts the next job, after the response to the request in hand has gone out. */
  wake(): void {
    setImmediate(() => this.advance());
  }

  /** Lifts a pause and a halt. */
  release(): void {
    const unsaved = this.parts.results.saveUnsaved();
    if (unsaved) throw unsaved;
    this.parts.disk.check();
    this.fault = undefined;
    this.paused$.next(false);
    for (const key of this.parts.store.points.pending()) this.parts.extractor.enqueue(key);
    this.wake();
  }

  /** Ends a job that does not have the bench. While another has, the prober may not move. */
  endIdle(job: Job, error: F50Error): void {
    if (this.parts.results.of(job)) return;
    const biasOff = !this.active && this.parts.supply.state$.value === 'off';
    const unsaved = this.parts.results.end(job, { error }, biasOff);
    if (unsaved) this.halt(unsaved);
    this.changed$.next();
  }

  async stop(cause: string): Promise<void> {
    const wasServing = this.phase === 'serving';
    this.phase = 'stopping';
    clearInterval(this.ticker);
    const error = new F50Error('interrupted', `the daemon is stopping: ${cause}`);
    this.active?.stop(error);
    this.changed$.next();
    await this.working;
    if (!wasServing) return;
    const { jobs } = this.parts.store;
    for (const id of jobs.queue()) this.endIdle(jobs.get(id), error);
    this.parts.results.saveUnsaved();
  }

  private advance(): void {
    if (this.phase !== 'serving') return;
    const { jobs } = this.parts.store;
    try {
      this.parts.results.saveUnsaved();
      const expired = new F50Error('expired', 'the request expired before it could start');
      for (const id of jobs.expired(Date.now())) {
        if (id !== this.active?.job.id) this.endIdle(jobs.get(id), expired);
      }
      const next = this.activity === 'idle' ? jobs.queue().at(0) : undefined;
      if (next !== undefined) this.working = this.work(jobs.get(next));
    } catch (error) {
      this.halt(toF50Error(error));
    }
    this.changed$.next();
  }

  private async work(job: Job): Promise<void> {
    const { runner, rfPath, supply } = this.parts;
    const run = (this.active = runner.prepare(job, this.paused$));
    run.progress$.subscribe(() => this.changed$.next());
    this.parts.logger.info('job started', { id: job.id, kind: job.kind });
    if (Date.now() - this.idleSinceMs > TRUST_SETTINGS_MS) rfPath.invalidate();
    const ending = await runner.execute(run);
    this.instruments = { ...this.instruments, ...run.instruments };
    this.active = undefined;
    this.idleSinceMs = Date.now();
    // The alarm holds the queue by itself, for just as long as it must.
    if (ending.error?.kind === 'bench' && ending.error.code !== 'bias-unconfirmed') this.halt(ending.error);
    const unsaved = this.parts.results.end(job, ending, supply.state$.value === 'off');
    if (unsaved) this.halt(unsaved);
    this.changed$.next();
    this.wake();
  }

  private halt(fault: F50Error): void {
    if (!this.fault) this.parts.logger.error('the queue is halted', { error: fault.toJSON() });
    this.fault ??= fault;
    this.parts.rfPath.invalidate();
  }
}
