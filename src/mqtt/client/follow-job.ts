import type { Subscription } from 'rxjs';
import { F50Error, toF50Error } from '../../base/errors.js';
import { sleep, withController } from '../../base/waiting.js';
import {
  summarisePoint,
  type JobResult,
  type JobStanding,
  type PointMessage,
  type Progress,
} from '../../contract/messages.js';
import type { JobKind, Request } from '../../contract/requests.js';
import type { StationClient } from './client.js';
import { DEFAULT_PATIENCE_MS } from './lease.js';

export interface FollowOptions {
  /** Aborts the job; its result is still awaited, since only that says whether bias is off. */
  signal?: AbortSignal;
  /** How long the broker or daemon may stay out of reach; five minutes by default. */
  patienceMs?: number;
  onAccepted?: (duplicate: boolean) => void;
  onProgress?: (progress: Progress) => void;
  /** Each point once, as it comes. */
  onPoint?: (point: PointMessage) => void;
  /** Each point as the result has it, with the bench's errors shared over the job, once the job has ended. */
  onFinalPoint?: (point: PointMessage) => void;
  /** Puts a standard under the probes. If it rejects, the job is aborted. */
  place?: (standard: string, signal: AbortSignal) => Promise<void>;
}

/** Asking now and then makes up for any message that a dropped connection lost. */
const POLL_MS = 1000;

/** Submits a job and resolves with its result, whatever the outcome. A refusal rejects. */
export function runJob<Kind extends JobKind>(
  client: StationClient,
  kind: Kind,
  request: Request<Kind>,
  options: FollowOptions = {},
): Promise<JobResult> {
  return new Follower(client, request.id, options).follow(async () => {
    options.signal?.throwIfAborted();
    const standing = await client.request<JobKind>(kind, request);
    options.onAccepted?.(standing.duplicate);
    return standing;
  });
}

/** Measures the points that an interrupted job lacks. The probes must be on the same die. */
export function resumeJob(
  client: StationClient,
  id: string,
  options: FollowOptions = {},
): Promise<JobResult> {
  return new Follower(client, id, options).follow(async () => {
    const { attempt, result } = await client.request('get', { job: id });
    // Naming the attempt makes the request safe to repeat, even once the next attempt has ended.
    await client.request('resume', { job: id, ...(result && { attempt }) });
    options.onAccepted?.(false);
    return client.request('get', { job: id });
  });
}

class Follower {
  private result: JobResult | undefined;
  private attempt = Infinity;
  private asked: string | undefined;
  /** Why this side gave up on the job. */
  private givenUp: F50Error | undefined;
  /** Kept whole only if they are wanted again at the end. */
  private readonly pointsSeen = new Map<number, PointMessage | undefined>();
  private news = new AbortController();
  private readonly ended = new AbortController();

  constructor(
    private readonly client: StationClient,
    private readonly id: string,
    private readonly options: FollowOptions,
  ) {}

  async follow(submit: () => Promise<JobStanding>): Promise<JobResult> {
    const listening = this.listen();
    try {
      const result = await this.untilEnded(await submit());
      await this.fetchPoints(result);
      await this.client.confirmReservation();
      return result.outcome === 'aborted' && this.givenUp
        ? { ...result, error: this.givenUp.toJSON() }
        : result;
    } finally {
      listening.unsubscribe();
      this.ended.abort();
    }
  }

  private listen(): Subscription {
    const { client, id, options } = this;
    const listening = client
      .events(
        (options.onPoint ?? options.onFinalPoint) ? ['progress', 'point', 'result'] : ['progress', 'result'],
        id,
      )
      .subscribe((event) => {
        if (event.channel === 'progress') this.onProgress(event.message);
        if (event.channel === 'point') this.onPoint(event.message);
        if (event.channel !== 'result') return;
        this.result = event.message;
        this.news.abort();
      });
    options.signal?.addEventListener('abort', () => this.news.abort(), { signal: this.ended.signal });
    return listening;
  }

  private async untilEnded(first: JobStanding): Promise<JobResult> {
    const { client, id, options } = this;
    const patient = { timeoutMs: options.patienceMs ?? DEFAULT_PATIENCE_MS };
    this.attempt = first.attempt;
    for (let standing = first; ; standing = await client.request('get', { job: id }, patient)) {
      if (standing.result) return standing.result;
      if (standing.progress) this.onProgress(standing.progress);
      if (options.signal?.aborted || this.givenUp) await client.request('abort', { job: id }, patient);
      await sleep(POLL_MS, this.news.signal).catch(() => undefined);
      this.news = new AbortController();
      if (this.result && this.result.attempt >= this.attempt) return this.result;
      // A script must not hang behind a broken bench, nor have its job run later under another die.
      const { status } = client.lastKnown;
      const blocker = status?.alarm.error ?? status?.fault;
      if (blocker && status?.queue.includes(id)) this.givenUp ??= new F50Error(blocker.code, blocker.message);
    }
  }

  private onProgress(progress: Progress): void {
    const { place, onProgress, patienceMs = DEFAULT_PATIENCE_MS } = this.options;
    onProgress?.(progress);
    const { step, standard, done } = progress;
    const question = `${done} ${String(standard)}`;
    if (step !== 'place' || standard === undefined || !place || question === this.asked) return;
    this.asked = question;
    const placing = async ({ signal }: AbortController): Promise<void> => {
      await this.client.confirmReservation();
      signal.throwIfAborted();
      await place(standard, signal);
    };
    withController(this.ended.signal, placing).then(
      // If someone else answered first, this answer is refused, and no harm is done.
      () =>
        this.client
          .request('placed', { job: this.id, standard }, { timeoutMs: patienceMs, signal: this.ended.signal })
          .catch(() => undefined),
      (error: unknown) => {
        this.givenUp ??= toF50Error(error, 'aborted');
        this.news.abort();
      },
    );
  }

  private onPoint(point: PointMessage): void {
    if (this.pointsSeen.has(point.index)) return;
    this.pointsSeen.set(point.index, this.options.onFinalPoint && point);
    this.options.onPoint?.(point);
  }

  private async fetchPoints({ points = [] }: JobResult): Promise<void> {
    const { onPoint, onFinalPoint } = this.options;
    for (const { index, nfMinDb } of points) {
      const isMissed = onPoint !== undefined && !this.pointsSeen.has(index);
      if (nfMinDb === undefined || !(isMissed || onFinalPoint)) continue;
      const heard = this.pointsSeen.get(index);
      // The result matters more than a point that cannot be had just now.
      const point =
        heard && summarisePoint(heard).nfMinDb === nfMinDb
          ? heard
          : (await this.client.request('get', { job: this.id, point: index }).catch(() => undefined))?.point;
      if (!point) return;
      this.onPoint(point);
      onFinalPoint?.(point);
    }
  }
}
