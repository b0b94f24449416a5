import { F50Error } from '../../base/errors.js';
import type { JobStanding, Reply, Status } from '../../contract/messages.js';
import { MOST_QUEUED_JOBS, type JobKind, type Request, type Verb } from '../../contract/requests.js';
import type { BiasGuard } from '../../measurement/bias/bias-guard.js';
import type { DiskSpace } from '../../store/data-folder.js';
import type { Job, JobTable } from '../../store/jobs.js';
import type { Store } from '../../store/store.js';
import type { BasePlan, Procedures } from '../procedure.js';
import type { Results } from './results.js';
import type { Scheduler } from './scheduler.js';

export type Handlers = { [V in Verb]: (request: Request<V>) => Reply<V> };

const DEFAULT_LIST_LENGTH = 100;

/** JSON with sorted keys, and without the expiry, which a retry may renew. */
function canonical(kind: JobKind, { expiresAt, expiresInS, ...request }: Request<JobKind>): string {
  return JSON.stringify({ kind, ...request }, (_key, value: unknown) =>
    value && typeof value === 'object' && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value,
  );
}

function expiryMs({ expiresAt, expiresInS }: Request<JobKind>): number | undefined {
  const atMs = Math.min(
    expiresAt ? Date.parse(expiresAt) : Infinity,
    Date.now() + 1000 * (expiresInS ?? Infinity),
  );
  if (atMs <= Date.now()) throw new F50Error('expired', `expiresAt: ${String(expiresAt)} has passed`);
  return Number.isFinite(atMs) ? atMs : undefined;
}

/** The job that a request is about, if it names one. */
function jobOf({ id, job = id }: Pick<Request<'abort'>, 'id' | 'job'>): string | undefined {
  return job ?? undefined;
}

/** Answers requests, each at once and without waiting on any instrument. */
export class RequestHandlers {
  constructor(
    private readonly store: Store,
    private readonly disk: DiskSpace,
    private readonly guard: BiasGuard,
    private readonly procedures: Procedures,
    private readonly scheduler: Scheduler,
    private readonly results: Results,
  ) {}

  byVerb(status: () => Status): Handlers {
    return {
      measure: (request) => this.submit('measure', request),
      calibrate: (request) => this.submit('calibrate', request),
      drift: (request) => this.submit('drift', request),
      verify: (request) => this.submit('verify', request),
      characterise: (request) => this.submit('characterise', request),
      placed: (request) => this.placed(request),
      abort: (request) => this.abort(request),
      pause: () => this.pause(),
      resume: (request) => this.resume(request),
      get: (request) => this.get(request),
      list: ({ limit = DEFAULT_LIST_LENGTH, ...filter }) => ({ jobs: this.jobs.list({ ...filter, limit }) }),
      status: () => ({ status: status() }),
    };
  }

  private get jobs(): JobTable {
    return this.store.jobs;
  }

  private submit<Kind extends JobKind>(kind: Kind, request: Request<Kind>): Reply<JobKind> {
    const { id, labels = {} } = request;
    const text = canonical(kind, request);
    const known = this.jobs.find(id);
    if (known?.request === text) return { duplicate: true, ...this.standing(known) };
    if (known)
      throw new F50Error('id-conflict', `id: ${id} belongs to a different request, from ${known.acceptedAt}`);
    const expiresMs = expiryMs(request);
    const plan = this.procedures[kind].plan(request);
    this.procedures[kind].check(plan);
    this.checkRoom();
    this.jobs.add({ id, kind, labels, expiresMs, request: text, plan });
    this.scheduler.wake();
    return { duplicate: false, state: 'queued', attempt: 1 };
  }

  private checkRoom(): void {
    this.scheduler.checkOpen();
    this.disk.check();
    if (this.jobs.queue().length >= MOST_QUEUED_JOBS) {
      throw new F50Error('queue-full', `the queue holds its most, ${MOST_QUEUED_JOBS} jobs`);
    }
  }

  private placed({ standard, ...about }: Request<'placed'>): Reply<'placed'> {
    const job = jobOf(about);
    const { active } = this.scheduler;
    if (!active || (job !== undefined && job !== active.job.id)) {
      throw new F50Error(
        'wrong-state',
        `${job === undefined ? 'no job is' : `job ${job} is not`} waiting for a standard`,
      );
    }
    active.confirmPlaced(standard);
    return {};
  }

  private abort({ all, ...about }: Request<'abort'>): Reply<'abort'> {
    const job = jobOf(about);
    const { active, paused$ } = this.scheduler;
    const error = new F50Error('aborted', 'the job was aborted on request');
    const aborted: string[] = [];
    // The bench comes first, and owes nothing to the store.
    if (active && (all || job === undefined || job === active.job.id)) {
      active.stop(error);
      paused$.next(false);
      aborted.push(active.job.id);
    }
    const others = all ? this.jobs.queue() : job === undefined ? [] : [job];
    for (const other of others.filter((each) => !aborted.includes(each)).map((each) => this.jobs.get(each))) {
      if (other.state !== 'queued') continue;
      this.scheduler.endIdle(other, error);
      aborted.push(other.id);
    }
    return { aborted };
  }

  private pause(): Reply<'pause'> {
    this.scheduler.paused$.next(true);
    this.scheduler.wake();
    return {};
  }

  private resume({ attempt, ...about }: Request<'resume'>): Reply<'resume'> {
    const held = this.scheduler.paused$.value || this.scheduler.fault !== undefined;
    // While the queue is held, an unknown id only marks the request.
    const wanted = jobOf(about);
    const mayBeUnknown = held && about.job === undefined;
    const job = wanted === undefined ? undefined : this.jobs[mayBeUnknown ? 'find' : 'get'](wanted);
    if (job && job.attempt > (attempt ?? Infinity)) return { resumed: job.id, attempt: job.attempt };
    const result = job && this.results.of(job);
    const resumable = result?.outcome === 'interrupted' || result?.error?.kind === 'bench';
    if (!job || !resumable) {
      if (result && !held) {
        throw new F50Error(
          'wrong-state',
          `job ${result.id} ended ${result.outcome}; to measure again, use a new id`,
        );
      }
      this.scheduler.release();
      return {};
    }
    const { guard, store } = this;
    if (guard.alarm$.value) throw guard.alarm$.value.error;
    this.procedures[job.kind].check(job.plan as BasePlan);
    this.scheduler.release();
    this.checkRoom();
    store.transaction(() => {
      this.jobs.requeue(job.id);
      store.points.forgetUnmeasured(job.id);
    });
    return { resumed: job.id, attempt: job.attempt + 1 };
  }

  private get({ point: index, ...about }: Request<'get'>): Reply<'get'> {
    const job = jobOf(about);
    if (job === undefined) throw new F50Error('bad-request', 'id: name the job');
    const standing = this.standing(this.jobs.get(job));
    if (index === undefined) return standing;
    const point = this.store.points.extraction({ id: job, index });
    if (!point) throw new F50Error('not-found', `job ${job} has no extracted point ${index}`);
    return { ...standing, point };
  }

  private standing(job: Job): JobStanding {
    const { active } = this.scheduler;
    const result = this.results.of(job);
    const progress = active?.job.id === job.id ? active.progress$.value : undefined;
    return { state: result?.outcome ?? job.state, attempt: job.attempt, progress, result };
  }
}
