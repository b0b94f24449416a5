import { setImmediate as nextTurn } from 'node:timers/promises';
import { BehaviorSubject, merge, Subject } from 'rxjs';
import type { Logger } from 'winston';
import { F50Error, toF50Error } from '../../base/errors.js';
import { withDeadline } from '../../base/waiting.js';
import type { Provenance, Status } from '../../contract/messages.js';
import type { BiasGuard } from '../../measurement/bias/bias-guard.js';
import type { DiskSpace } from '../../store/data-folder.js';
import type { Job } from '../../store/jobs.js';
import type { Store } from '../../store/store.js';
import type { JobRun } from '../job-run.js';
import type { Procedures } from '../procedure.js';
import type { Clients } from './clients.js';
import { FailedDies } from './failed-dies.js';
import type { Ending, JobRunner } from './job-runner.js';
import type { Results } from './results.js';
import type { WaitingJobs } from './waiting-jobs.js';

const TICK_MS = 250;
/** The supply is asked this often whether someone has turned it on. */
const TICKS_PER_LOOK = 4;
const RECOVERY_DEADLINE_MS = 20_000;

interface SchedulerParts {
  runner: JobRunner;
  results: Results;
  procedures: Procedures;
  store: Store;
  disk: DiskSpace;
  guard: BiasGuard;
  clients: Clients;
  waiting: WaitingJobs;
  config: { haltAfterFailedDies?: number };
  logger: Logger;
}

/** Runs the queue, one job at a time, while nothing holds it. */
export class Scheduler {
  readonly changed$ = new Subject<void>();
  readonly paused$ = new BehaviorSubject(false);
  active: JobRun | undefined;
  fault: F50Error | undefined;
  instruments: Provenance['instruments'] = {};
  /** False while the daemon cannot hear its clients. */
  isListening = true;
  /** A change of the station file that waits for the running job to end. */
  pendingReload: (() => void) | undefined;
  private phase: 'starting' | 'serving' | 'stopping' = 'starting';
  private working: Promise<void> = Promise.resolve();
  private endings: Promise<unknown> = Promise.resolve();
  private isAwake = false;
  private readonly failedDies: FailedDies;
  private ticker: NodeJS.Timeout | undefined;

  constructor(private readonly parts: SchedulerParts) {
    this.failedDies = new FailedDies(parts.config);
    const failures = Object.values(parts.procedures).flatMap(({ points }) => points?.failure$ ?? []);
    merge(...failures).subscribe((error) => {
      this.active?.stop(error);
      this.halt(error);
    });
  }

  get activity(): Status['activity'] {
    if (this.parts.guard.state.alarm) return 'alarm';
    if (this.phase !== 'serving') return this.phase;
    const step = this.active?.progress$.value.step;
    if (step) return step === 'paused' ? 'paused' : step === 'place' ? 'waiting' : 'running';
    if (this.fault) return 'halted';
    return this.paused$.value ? 'paused' : 'idle';
  }

  /** Reports what the last daemon left unfinished. None of it runs again unasked, since the probes may have moved. */
  async start(): Promise<void> {
    const { store, procedures } = this.parts;
    this.enqueuePendingPoints();
    const error = new F50Error('interrupted', 'the daemon stopped before the job ended');
    for (const { id, kind } of store.jobs.unfinished()) {
      const drain = async (signal: AbortSignal): Promise<void> =>
        procedures[kind].points?.drained(id, signal);
      await withDeadline(RECOVERY_DEADLINE_MS, 'extraction', drain).catch(() => undefined);
      if (this.phase !== 'starting') return;
      await this.endIdle(id, error);
    }
    if (this.phase !== 'starting') return;
    this.phase = 'serving';
    let ticks = 0;
    this.ticker = setInterval(() => {
      if (this.isListening) this.parts.clients.addSilence(TICK_MS);
      if (++ticks % TICKS_PER_LOOK === 0) void this.parts.guard.look();
      this.advance();
    }, TICK_MS);
  }

  /** Throws if a new job could not run. */
  checkOpen(): void {
    this.parts.guard.checkNoAlarm();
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
    if (this.isAwake) return;
    this.isAwake = true;
    setImmediate(() => {
      this.isAwake = false;
      this.advance();
    });
  }

  /** Makes the change now, or else when the running job ends, in place of any that waits. */
  reloadBetweenJobs(apply: (() => void) | undefined): void {
    this.pendingReload = this.active && apply;
    if (!this.active) apply?.();
    this.changed$.next();
  }

  /** Lifts a pause and a halt. */
  release(): void {
    const unsaved = this.parts.results.saveUnsaved();
    if (unsaved) throw unsaved;
    this.parts.disk.check();
    this.parts.store.checkPresent();
    if (this.fault) this.failedDies.clear();
    this.fault = undefined;
    this.paused$.next(false);
    this.enqueuePendingPoints();
    this.wake();
  }

  private enqueuePendingPoints(): void {
    const { store, procedures } = this.parts;
    for (const key of store.points.pending()) procedures[store.jobs.get(key.id).kind].points?.enqueue(key);
  }

  /** The prober may move if the supply has read off, and no job could turn it on. */
  get proberMayMove(): boolean {
    const { guard, waiting } = this.parts;
    // The jobs that a daemon leaves when it stops never run unasked.
    const couldStart = this.phase === 'serving' && waiting.size > 0;
    return guard.state.outputs === 'off' && !guard.state.duty && !this.active && !couldStart;
  }

  /** Ends a job that does not have the bench. From this call on, it cannot start. */
  endIdle(id: string, error: F50Error): Promise<void> {
    const { results, waiting, clients, store, guard } = this.parts;
    waiting.remove(id);
    clients.forget(id);
    const looked = this.active ? undefined : guard.look();
    // One in each turn of the event loop, since a whole queue may end at once, while bias is ramped.
    const ended = this.endings.then(async () => {
      await nextTurn();
      await looked;
      await store.onceFree(() => store.transaction(() => undefined)).catch(() => undefined);
      const job = store.jobs.get(id);
      if (!results.of(job)) this.end(job, { error });
    });
    this.endings = ended.catch(() => undefined);
    return ended;
  }

  /** Ends the queued jobs that have expired or lost their client. */
  endLapsed(isWanted = false): void {
    for (const [id, why] of this.parts.waiting.lapsed(isWanted))
      this.endIdle(id, why).catch((error: unknown) => this.halt(toF50Error(error)));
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
    await Promise.all([this.endings, ...this.parts.waiting.ids().map((id) => this.endIdle(id, error))]);
    this.parts.results.saveUnsaved();
  }

  private advance(): void {
    if (this.phase !== 'serving') return;
    const { jobs } = this.parts.store;
    try {
      this.parts.store.checkPresent();
      this.parts.results.saveUnsaved();
      this.endLapsed();
      const next = this.activity === 'idle' ? this.parts.waiting.next() : undefined;
      if (next !== undefined) this.working = this.work(jobs.get(next));
    } catch (error) {
      this.halt(toF50Error(error));
    }
    this.changed$.next();
  }

  private async work(job: Job): Promise<void> {
    const { runner, waiting, clients } = this.parts;
    waiting.remove(job.id);
    const hasClient = (): boolean => ['here', 'quiet'].includes(clients.presenceOf(job.id));
    const run = (this.active = runner.prepare(job, this.paused$, hasClient));
    run.progress$.subscribe(() => this.changed$.next());
    this.parts.logger.info('job started', { id: job.id, kind: job.kind });

    const ending = await runner.execute(run);
    this.instruments = { ...this.instruments, ...run.instruments };
    this.active = undefined;

    // The alarm holds the queue by itself, for just as long as it must.
    if (ending.error?.kind === 'bench' && ending.error.code !== 'bias-unconfirmed') this.halt(ending.error);
    this.end(job, ending);
    this.reloadBetweenJobs(this.pendingReload);
    this.wake();
  }

  private end(job: Job, ending: Ending): void {
    const { result, unsaved } = this.parts.results.end(job, ending, this.proberMayMove);
    this.parts.clients.forget(job.id);
    if (unsaved) this.halt(unsaved);
    const failed = this.failedDies.note(result);
    if (failed !== undefined) {
      const message = `${failed} dies in a row have failed: check the probes and the bench`;
      this.halt(new F50Error('too-many-failures', message));
    }
    this.changed$.next();
  }

  private halt(fault: F50Error): void {
    if (!this.fault) this.parts.logger.error('the queue is halted', { error: fault.toJSON() });
    this.fault ??= fault;
  }
}
