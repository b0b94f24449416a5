import { F50Error } from '../../base/errors.js';
import type { JobStanding, Reply, Status } from '../../contract/messages.js';
import {
  byJobKind,
  MOST_QUEUED_JOBS,
  type JobKind,
  type Owner,
  type Request,
  type Verb,
} from '../../contract/requests.js';
import type { BiasGuard } from '../../measurement/bias/bias-guard.js';
import type { DiskSpace } from '../../store/data-folder.js';
import type { Job, JobTable } from '../../store/jobs.js';
import type { Store } from '../../store/store.js';
import type { BasePlan, Procedures } from '../procedure.js';
import { Aborts } from './aborts.js';
import { partyOf, type Clients } from './clients.js';
import { canonical, jobOf, Repeats } from './repeats.js';
import type { Results } from './results.js';
import type { Scheduler } from './scheduler.js';
import type { WaitingJobs } from './waiting-jobs.js';

export type Handlers = { [V in Verb]: (request: Request<V>) => Reply<V> | Promise<Reply<V>> };

interface HandlerParts {
  store: Store;
  disk: DiskSpace;
  guard: BiasGuard;
  procedures: Procedures;
  scheduler: Scheduler;
  results: Results;
  clients: Clients;
  waiting: WaitingJobs;
}

const DEFAULT_LIST_LENGTH = 100;
/** Labels can make a thousand jobs far longer. */
const MOST_LIST_CHARACTERS = 2e6;
/** A job's own id also marks later requests about it, so only a prompt copy of one is taken for a repeat. */
const REDELIVERY_MS = 2500;

function expiryMs({ expiresAt, expiresInS }: Request<JobKind>): number | undefined {
  const atMs = Math.min(
    expiresAt ? Date.parse(expiresAt) : Infinity,
    Date.now() + 1000 * (expiresInS ?? Infinity),
  );
  if (atMs <= Date.now()) throw new F50Error('expired', `expiresAt: ${String(expiresAt)} has passed`);
  return Number.isFinite(atMs) ? atMs : undefined;
}

/** Answers requests at once. Only those that say whether bias is off wait, briefly, for the supply. */
export class RequestHandlers {
  private readonly repeats = new Repeats();
  readonly aborts: Aborts;

  constructor(private readonly parts: HandlerParts) {
    this.aborts = new Aborts(parts, this.repeats);
  }

  byVerb(status: () => Status, reload: Handlers['reload']): Handlers {
    const { guard, clients, scheduler } = this.parts;
    const reserve = this.once('reserve', ({ client }) => this.reserve(client));
    const renew = (client: string): void => {
      clients.checkHolder(client);
      clients.heard(client);
    };
    const noted = (change: () => void): Reply<'alive'> => {
      change();
      scheduler.wake();
      return {};
    };
    return {
      ...byJobKind((kind) => (request: Request<JobKind>) => this.submit(kind, request)),
      placed: this.once('placed', (request) => this.placed(request)),
      abort: this.once('abort', (request) => this.aborts.inOrder(request)),
      pause: this.once('pause', () => this.pause()),
      resume: this.once('resume', (request) => this.parts.store.onceFree(() => this.resume(request))),
      get: (request) => this.get(request),
      list: ({ limit = DEFAULT_LIST_LENGTH, ...filter }) =>
        this.jobs.page({ ...filter, limit }, MOST_LIST_CHARACTERS),
      status: () => guard.look().then(() => ({ status: status() })),
      reload: this.once('reload', reload),
      doubt: ({ jobs, reason }) =>
        this.parts.store.onceFree(() => this.jobs.doubt(jobs, reason)).then(() => ({})),
      reserve: (request) => (request.renew ? noted(() => renew(request.client)) : reserve(request)),
      release: this.once('release', ({ client }) => noted(() => clients.release(client))),
      alive: ({ client }) => noted(() => clients.heard(client)),
      leave: ({ client }) => noted(() => clients.left(client)),
    };
  }

  /** A request without an id cannot be told from a new one. */
  private once<V extends Verb>(verb: V, act: Handlers[V]): (request: Request<V>) => Promise<Reply<V>> {
    return (request) => {
      const run = async (): Promise<Reply<V>> => act(request);
      const { id, job } = request as { id?: string; job?: unknown };
      if (id === undefined) return run();
      const { active } = this.parts.scheduler;
      const named = job !== undefined ? undefined : active?.job.id === id ? active.job : this.jobs.find(id);
      // To ignore a second pause or abort of a job would be the unsafe mistake.
      if (named && verb !== 'resume') return run();
      return this.repeats.once(canonical(verb, request), run, named && REDELIVERY_MS);
    };
  }

  private reserve(client: string): Reply<'reserve'> {
    const { scheduler, clients, waiting } = this.parts;
    this.admit({ client });
    clients.reserve(client, [...waiting.ids(), ...(scheduler.active ? [scheduler.active.job.id] : [])]);
    return {};
  }

  private get jobs(): JobTable {
    return this.parts.store.jobs;
  }

  private async submit<Kind extends JobKind>(kind: Kind, request: Request<Kind>): Promise<Reply<JobKind>> {
    const known = await this.parts.store.onceFree(() => this.accept(kind, request));
    return known
      ? { duplicate: true, ...(await this.standing(known)) }
      : { duplicate: false, state: 'queued', attempt: 1 };
  }

  /** Returns the job if it was there already. */
  private accept<Kind extends JobKind>(kind: Kind, request: Request<Kind>): Job | undefined {
    const { id, labels = {} } = request;
    const text = canonical(kind, request);
    const known = this.jobs.find(id);
    if (known?.request === text) {
      // A script that was started again takes over its job.
      const { clients, waiting, scheduler } = this.parts;
      const isUnfinished = waiting.has(id) || scheduler.active?.job.id === id;
      const isFree = [undefined, partyOf(request)].includes(clients.reservedBy);
      if (isUnfinished && isFree && clients.presenceOf(id) !== 'here') clients.assign(id, request);
      return known;
    }
    if (known)
      throw new F50Error('id-conflict', `id: ${id} belongs to a different request, from ${known.acceptedAt}`);
    const expiresMs = expiryMs(request);
    const plan = this.parts.procedures[kind].plan(request);
    this.parts.procedures[kind].check(plan);
    this.admit(request);
    this.checkRoom();
    this.jobs.add({ id, kind, labels, expiresMs, request: text, plan });
    this.parts.waiting.enter(id, request, expiresMs && expiresMs - Date.now());
    this.parts.scheduler.wake();
    return undefined;
  }

  private admit(owner: Owner): void {
    if (owner.client !== undefined) this.parts.clients.heard(owner.client);
    this.parts.clients.admit(owner);
    this.parts.scheduler.endLapsed(true);
  }

  private checkRoom(): void {
    this.parts.scheduler.checkOpen();
    this.parts.disk.check();
    if (this.parts.waiting.size >= MOST_QUEUED_JOBS) {
      throw new F50Error('queue-full', `the queue is full, with ${MOST_QUEUED_JOBS} jobs`);
    }
  }

  private placed({ standard, ...about }: Request<'placed'>): Reply<'placed'> {
    const job = jobOf(about);
    const { active } = this.parts.scheduler;
    if (!active || (job !== undefined && job !== active.job.id)) {
      throw new F50Error(
        'wrong-state',
        `${job === undefined ? 'no job is' : `job ${job} is not`} waiting for a standard`,
      );
    }
    active.confirmPlaced(standard);
    return {};
  }

  private pause(): Reply<'pause'> {
    this.parts.scheduler.paused$.next(true);
    this.parts.scheduler.wake();
    return {};
  }

  private resume({ attempt, client, reservation, ...about }: Request<'resume'>): Reply<'resume'> {
    const held = this.parts.scheduler.paused$.value || this.parts.scheduler.fault !== undefined;
    // While the queue is held, an unknown id only marks the request.
    const wanted = jobOf(about);
    const mayBeUnknown = held && about.job === undefined;
    const job = wanted === undefined ? undefined : this.jobs[mayBeUnknown ? 'find' : 'get'](wanted);
    if (job && job.attempt > (attempt ?? Infinity)) return { resumed: job.id, attempt: job.attempt };
    const result = job && this.parts.results.of(job);
    const resumable = result?.outcome === 'interrupted' || result?.error?.kind === 'bench';
    if (!job || !resumable) {
      if (result && !held) {
        throw new F50Error(
          'wrong-state',
          `job ${result.id} ended ${result.outcome}; to measure again, use a new id`,
        );
      }
      this.parts.scheduler.release();
      return {};
    }
    const { guard, store } = this.parts;
    guard.checkNoAlarm();
    this.parts.procedures[job.kind].check(job.plan as BasePlan);
    this.admit({ client, reservation });
    this.parts.scheduler.release();
    this.checkRoom();
    store.transaction(() => {
      this.jobs.requeue(job.id);
      store.points.forgetUnmeasured(job.id);
    });
    this.parts.waiting.enter(job.id, { client, reservation });
    return { resumed: job.id, attempt: job.attempt + 1 };
  }

  private async get({ point: index, ...about }: Request<'get'>): Promise<Reply<'get'>> {
    const job = jobOf(about);
    if (job === undefined) throw new F50Error('bad-request', 'id: name the job');
    const standing = await this.standing(this.jobs.get(job));
    if (index === undefined) return standing;
    const point = this.parts.store.points.extraction({ id: job, index });
    if (!point) throw new F50Error('not-found', `job ${job} has no extracted point ${index}`);
    return { ...standing, point };
  }

  /** A stored result knows only that the prober could move then, so that is asked again. */
  private async standing(job: Job): Promise<JobStanding> {
    const { scheduler, results, guard } = this.parts;
    const { active } = scheduler;
    const stored = results.of(job);
    if (stored?.biasOff && !active) await guard.look();
    const result = stored?.biasOff ? { ...stored, biasOff: scheduler.proberMayMove } : stored;
    const progress = active?.job.id === job.id ? active.progress$.value : undefined;
    return { state: result?.outcome ?? job.state, attempt: job.attempt, progress, result };
  }
}
