import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import {
  BehaviorSubject,
  filter,
  firstValueFrom,
  fromEvent,
  interval,
  map,
  merge,
  Observable,
  Subject,
  takeUntil,
  timer,
} from 'rxjs';
import { F50Error } from '../../base/errors.js';
import { validate } from '../../base/validate.js';
import { sleep, withDeadline } from '../../base/waiting.js';
import { publicUrl, type BrokerAccess } from '../../config/broker.js';
import type {
  ErrorReport,
  JobChannel,
  JobEvent,
  RawMessage,
  Reply,
  Status,
} from '../../contract/messages.js';
import { nameSchema } from '../../contract/recipe.js';
import { idSchema, LEASE_MS, REQUESTS, type Request, type Verb } from '../../contract/requests.js';
import { Topics } from '../../contract/topics.js';
import { Connection, stayConnected } from '../connection.js';
import { Lease, type LeaseOptions } from './lease.js';

export interface ClientOptions extends BrokerAccess {
  station: string;
  /** The `id` of the client whose reservation this one's jobs run under. */
  reservation?: string;
}

export interface RequestOptions {
  signal?: AbortSignal;
  /** How long to keep asking; 10 s by default. */
  timeoutMs?: number;
}

export type Presence = 'online' | 'offline' | 'lost' | 'unknown';

type AnyResponse = { id: unknown } & ({ ok: true } | { ok: false; error: ErrorReport });

/** Every request is safe to repeat. */
const REPEAT_MS = 2000;
const HEARTBEAT_MS = 1000;

/** A typed client for one station. It reconnects by itself, and subscribes again when it does. */
export class StationClient {
  /** The name under which the station knows this client. */
  readonly id: string = `${hostname().replace(/[^\w.-]/g, '')}-${process.pid}-${randomUUID().slice(0, 8)}`;
  private readonly presence = new BehaviorSubject<Presence>('unknown');
  private readonly status = new BehaviorSubject<Status | undefined>(undefined);
  /** What the broker last said of the daemon. */
  readonly presence$ = this.presence.asObservable();
  readonly status$ = this.status.pipe(filter((status) => status !== undefined));
  private readonly topics: Topics;
  private readonly message$ = new Subject<{ topic: string; body: object }>();
  private readonly connection$ = new BehaviorSubject<Connection | undefined>(undefined);
  private readonly watchers = new Map<string, number>();
  private subscribing: Promise<unknown> = Promise.resolve();
  private readonly closing = new AbortController();
  private running: Promise<void> = Promise.resolve();
  private hasSentJobs = false;
  private lease: Lease | undefined;

  private constructor(private readonly options: ClientOptions) {
    this.topics = new Topics(validate(nameSchema, options.station, 'bad-usage', 'station'));
    this.message$.subscribe(({ topic, body }) => {
      if (topic === this.topics.of('state')) this.presence.next((body as { state: Presence }).state);
      if (topic === this.topics.of('status')) this.status.next(body as Status);
    });
  }

  /** Rejects if the first connection fails. */
  static async connect(options: ClientOptions): Promise<StationClient> {
    const client = new StationClient(options);
    try {
      await client.start();
    } catch (error) {
      await client.close();
      throw error;
    }
    return client;
  }

  get station(): string {
    return this.options.station;
  }

  /** What the retained messages say. Unless the daemon is online, its status may be stale. */
  get lastKnown(): { presence: Presence; status: Status | undefined } {
    return { presence: this.presence.value, status: this.status.value };
  }

  /** Sends a request until it is answered. A refusal rejects with the daemon's code. */
  async request<V extends Verb>(
    verb: V,
    request: Request<V>,
    options: RequestOptions = {},
  ): Promise<Reply<V>> {
    // A made-up id only matches the response, and must not be taken for a job's.
    const namesNoJob =
      request.id === undefined && 'job' in REQUESTS[verb].shape && !(request as { job?: string }).job;
    const mayStartJob = 'reservation' in REQUESTS[verb].shape;
    this.hasSentJobs ||= mayStartJob;
    // Under its own name too, so that the station refuses the job of a holder that has yet to learn of its loss.
    const reservation = this.options.reservation ?? (this.lease && this.id);
    const owner = mayStartJob && { client: this.id, reservation };
    const sent = { ...owner, ...request, id: request.id ?? randomUUID(), ...(namesNoJob && { job: null }) };
    const { station, url } = this.options;
    const late = new F50Error('station-offline', `station ${station} on ${publicUrl(url)} does not answer`);
    const exchange = (signal: AbortSignal): Promise<AnyResponse> => this.exchange(verb, sent, signal);
    const response = await withDeadline(options.timeoutMs ?? 10_000, late, exchange, options.signal);
    if (!response.ok) throw new F50Error(response.error.code, response.error.message);
    const { id, ok, ...reply } = response;
    return reply as Reply<V>;
  }

  /** Has every other client's jobs refused, until `release`, `close` or ten seconds after this process has ended. */
  async reserve(options: RequestOptions & LeaseOptions = {}): Promise<void> {
    const lease = new Lease(options);
    await lease.grant(() => this.request('reserve', { client: this.id }, options));
    this.lease?.giveUp();
    this.lease = lease;
  }

  /**
   * Await it before each move of the prober; `runJob` does before it returns, and before it has a standard placed.
   * It waits while the reservation is in doubt, and rejects once that is lost. Without one it resolves at once.
   */
  async confirmReservation(): Promise<void> {
    const { reservation } = this.options;
    await this.lease?.confirm();
    for (let waitedMs = 0; reservation !== undefined; waitedMs += HEARTBEAT_MS) {
      const { reservedBy } = (await this.request('status', {})).status;
      if (reservedBy === reservation) return;
      if (reservedBy !== undefined || waitedMs >= LEASE_MS.station)
        throw new F50Error('reservation-lost', `client ${reservation} has the station no more`);
      await sleep(HEARTBEAT_MS, this.closing.signal);
    }
  }

  async release(options?: RequestOptions): Promise<void> {
    this.lease?.giveUp();
    this.lease = undefined;
    await this.request('release', { client: this.id }, options);
  }

  /** The messages of one job, or of every job, from now on. */
  events(channels: readonly JobChannel[], id?: string): Observable<JobEvent> {
    const level = id === undefined ? '+' : validate(idSchema, id, 'bad-usage', 'id');
    const ofChannel = (channel: JobChannel): Observable<JobEvent> =>
      this.watch(this.topics.job(level, channel)).pipe(
        filter(({ topic }) => {
          const [branch, job, name] = this.topics.levels(topic);
          return branch === 'job' && name === channel && (id === undefined || job === id);
        }),
        map(({ body }) => ({ channel, message: body }) as JobEvent),
      );
    return merge(...channels.map(ofChannel));
  }

  /** Raw sweeps as they are taken. */
  rawSweeps(id?: string): Observable<RawMessage> {
    return this.events(['raw'], id).pipe(map(({ message }) => message as RawMessage));
  }

  async close(): Promise<void> {
    const verbs = [...(this.lease ? ['release'] : []), ...(this.hasSentJobs ? ['leave'] : [])];
    this.lease?.giveUp();
    // A clean end cancels the last will.
    const farewell = (): Promise<unknown> => Promise.all(verbs.map((verb) => this.say(verb)));
    await withDeadline(HEARTBEAT_MS, 'leaving', farewell).catch(() => undefined);
    this.closing.abort();
    await this.running;
    for (const subject of [this.message$, this.presence, this.status]) subject.complete();
  }

  private start(): Promise<void> {
    const { station, reservation, ...access } = this.options;
    const payload = JSON.stringify({ client: this.id });
    const will = { topic: this.topics.request('leave'), payload, qos: 1, retain: false } as const;
    const backOnline$ = this.presence.pipe(filter((state) => state === 'online'));
    merge(interval(HEARTBEAT_MS), backOnline$)
      .pipe(takeUntil(fromEvent(this.closing.signal, 'abort')))
      .subscribe(() => this.beat());
    const fixed = [this.topics.of('state'), this.topics.of('status'), this.topics.response('+')];
    return new Promise((resolve, reject) => {
      this.running = stayConnected(
        (signal) => Connection.open(access, { clientId: `f50-client-${this.id}`, will }, signal),
        async (connection) => {
          connection.message$.subscribe(({ topic, payload }) => this.receive(topic, payload));
          await connection.subscribe(fixed);
          this.connection$.next(connection);
          this.subscribe([...this.watchers.keys()]);
          resolve();
        },
        (error) => {
          this.connection$.next(undefined);
          this.presence.next('unknown');
          reject(error);
        },
        this.closing.signal,
      );
    });
  }

  private beat(): void {
    const status = this.status.value;
    const hasWork = this.hasSentJobs && (!status || status.job !== undefined || status.queueLength > 0);
    if (this.lease && !this.lease.ended.aborted) this.renew(this.lease);
    else if (hasWork) this.say('alive').catch(() => undefined);
  }

  private renew(lease: Lease): void {
    const options = { signal: lease.ended, timeoutMs: LEASE_MS.holder };
    lease.renew(() => this.request('reserve', { client: this.id, renew: true }, options));
  }

  private async say(verb: string): Promise<void> {
    await this.connection$.value?.publish(this.topics.request(verb), JSON.stringify({ client: this.id }));
  }

  private exchange(verb: Verb, request: { id?: string }, signal: AbortSignal): Promise<AnyResponse> {
    const response$ = this.message$.pipe(
      filter(({ topic }) => topic === this.topics.response(verb)),
      map(({ body }) => body as AnyResponse),
      filter((response) => response.id === request.id && (response.ok || response.error.code !== 'busy')),
      takeUntil(fromEvent(signal, 'abort')),
    );
    const backOnline$ = this.presence.pipe(filter((state, index) => index > 0 && state === 'online'));
    const sending = merge(timer(0, REPEAT_MS), backOnline$).subscribe(() => {
      const publish = (): unknown =>
        this.connection$.value?.publish(this.topics.request(verb), JSON.stringify(request));
      this.subscribing.then(publish).catch(() => undefined);
    });
    return firstValueFrom(response$).finally(() => sending.unsubscribe());
  }

  private watch(topicFilter: string): Observable<{ topic: string; body: object }> {
    return new Observable((subscriber) => {
      const count = this.watchers.get(topicFilter) ?? 0;
      this.watchers.set(topicFilter, count + 1);
      if (count === 0) this.subscribe([topicFilter]);
      this.message$.subscribe(subscriber);
      return () => {
        const left = (this.watchers.get(topicFilter) ?? 1) - 1;
        if (left > 0) return void this.watchers.set(topicFilter, left);
        this.watchers.delete(topicFilter);
        this.connection$.value?.unsubscribe([topicFilter]).catch(() => undefined);
      };
    });
  }

  /** Requests wait for this, so that no answer can overtake its subscription. */
  private subscribe(filters: string[]): void {
    if (filters.length === 0) return;
    const subscribed = this.connection$.value?.subscribe(filters);
    this.subscribing = Promise.allSettled([this.subscribing, subscribed]).then(() => undefined);
  }

  private receive(topic: string, payload: Buffer): void {
    let body: unknown;
    try {
      body = JSON.parse(payload.toString());
    } catch {
      return;
    }
    if (typeof body === 'object' && body !== null) this.message$.next({ topic, body });
  }
}
