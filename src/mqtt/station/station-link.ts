import {
  BehaviorSubject,
  distinctUntilChanged,
  endWith,
  ignoreElements,
  map,
  Subject,
  takeUntil,
  type Observable,
} from 'rxjs';
import type { Logger } from 'winston';
import { F50Error, messageOf } from '../../base/errors.js';
import { withDeadline } from '../../base/waiting.js';
import { publicUrl, type BrokerAccess } from '../../config/broker.js';
import type { Status } from '../../contract/messages.js';
import { MOST_PACKET_BYTES, type Request } from '../../contract/requests.js';
import { Topics } from '../../contract/topics.js';
import type { Journal } from '../../jobs/journal.js';
import type { Handlers } from '../../jobs/queue/request-handlers.js';
import type { OutboxTable } from '../../store/outbox.js';
import { Connection, stayConnected, type Incoming } from '../connection.js';
import { answer, isVerb, LONGEST_ABORT_BYTES, readAbort, refusal, type Response } from './answer.js';
import { NameClaim } from './claim.js';
import { OutboxSender } from './outbox-sender.js';
import { RequestQueue } from './request-queue.js';

export interface LinkSettings {
  station: string;
  access: BrokerAccess;
  /** The same across restarts, so that the broker ends a dead daemon's session, will and all, first. */
  clientId: string;
  /** Given by an embedded broker, which speaks only MQTT 3.1.1. */
  wasRetained?: (message: Incoming) => boolean;
  /** Given by an embedded broker. On any other, aborts overtake the rest on a connection of their own. */
  earlyAbort$?: Observable<Buffer>;
}

export interface LinkedStation {
  handlers: Handlers;
  abortEarly(request: Request<'abort'>): void;
  isUnderBias(): boolean;
  status$: Observable<Status>;
  journal: Journal;
  outbox: OutboxTable;
  /** Awaited once the name is ours, before any request is taken. */
  takeBench(): Promise<void>;
}

/** Beyond these, a slow broker misses messages and requests wait, rather than filling memory. */
const MOST_BACKLOG_BYTES = { busy: 8e6, answers: 12e6, live: 20e6 };
const MOST_REFUSALS_LOGGED = { count: 20, withinMs: 1000 };
const BUSY = new F50Error('busy', 'too many requests of this verb are waiting; send it again later');
const LONGEST_VERB = 200;
const FAREWELL_DEADLINE_MS = 3000;

const presence = (state: 'online' | 'offline' | 'lost'): string => JSON.stringify({ state });

/** The daemon's side of MQTT, across any number of broker restarts. */
export class StationLink {
  readonly connected$ = new BehaviorSubject(false);
  /** Emits if another daemon turns out to have this station's name. */
  readonly refused$ = new Subject<F50Error>();
  private readonly topics: Topics;
  private readonly claim: NameClaim;
  private readonly sender: OutboxSender;
  private readonly stopping = new AbortController();
  private claimed: Connection | undefined;
  private serving: Connection | undefined;
  private opened = false;
  private running: Promise<void> = Promise.resolve();
  private hearingAborts: Promise<void> | undefined;
  private logged = { count: 0, sinceMs: 0 };

  constructor(
    private readonly settings: LinkSettings,
    private readonly station: LinkedStation,
    private readonly logger: Logger,
  ) {
    this.topics = new Topics(settings.station);
    this.sender = new OutboxSender(station.outbox, this.topics, logger);
    this.claim = new NameClaim(this.topics, () => {
      this.claimed = this.serving = undefined;
      this.stopping.abort();
      this.refused$.next(this.nameTaken());
    });
  }

  /** Resolves after the first try, since a broker that is down must not keep the station down. */
  start(): Promise<void> {
    const { access, clientId, wasRetained } = this.settings;
    const will = { topic: this.topics.of('state'), payload: presence('lost'), qos: 1, retain: true } as const;
    const session = {
      clientId,
      will,
      properties: { maximumPacketSize: MOST_PACKET_BYTES },
      ...(wasRetained && { protocolVersion: 4 as const }),
    };
    let lastProblem = '';
    return new Promise((resolve, reject) => {
      this.refused$.subscribe(reject);
      this.running = stayConnected(
        (signal) => Connection.open(access, session, signal),
        async (connection) => {
          if (!(await this.claim.stake(connection, lastProblem !== ''))) return;
          this.claimed = connection;
          lastProblem = '';
          this.logger.info(`connected to ${publicUrl(access.url)}`);
          if (this.opened) await this.serve(connection);
          resolve();
        },
        (error) => {
          this.connected$.next(false);
          if (error.message !== lastProblem) this.logger.warn(`no broker, still trying: ${error.message}`);
          lastProblem = error.message;
          resolve();
        },
        this.stopping.signal,
      );
    });
  }

  /** Goes online and takes requests. */
  async open(): Promise<void> {
    this.opened = true;
    const connection = this.claimed;
    if (connection) await this.serve(connection).catch(() => connection.end());
  }

  async stop(): Promise<void> {
    const connection = this.claimed;
    this.serving = undefined;
    const farewell = async (): Promise<void> => {
      await withDeadline(FAREWELL_DEADLINE_MS, 'the outbox', () => this.sender.flush()).catch(
        () => undefined,
      );
      await connection?.publish(this.topics.of('state'), presence('offline'), true);
    };
    await withDeadline(2 * FAREWELL_DEADLINE_MS, 'going offline', farewell).catch(() => undefined);
    this.stopping.abort();
    await Promise.all([this.running, this.hearingAborts]);
    await this.sender.flush();
  }

  private async serve(connection: Connection): Promise<void> {
    const { status$, journal } = this.station;
    await this.station.takeBench();
    const closed$ = connection.message$.pipe(ignoreElements(), endWith(true));
    const hasRoomForAnswers = (): boolean => connection.backlogBytes < MOST_BACKLOG_BYTES.answers;
    const isUnderBias = (): boolean => this.station.isUnderBias();
    const queue = new RequestQueue({ isUnderBias, hasRoomForAnswers }, connection.closed);
    connection.message$.subscribe((message) => this.receive(message, connection, queue));
    this.hearingAborts ??= this.hearAborts();
    await connection.subscribe([this.topics.request('#')]);
    for (const [name, part$] of [
      ['status', status$],
      ['alarm', status$.pipe(map((status) => status.alarm))],
    ] as [name: 'status' | 'alarm', part$: Observable<unknown>][]) {
      part$
        .pipe(
          map((part) => JSON.stringify(part)),
          distinctUntilChanged(),
          takeUntil(closed$),
        )
        .subscribe((payload) => this.send(connection, this.topics.of(name), payload, true));
    }
    journal.live$.pipe(takeUntil(closed$)).subscribe(({ channel, message }) => {
      if (connection.backlogBytes > MOST_BACKLOG_BYTES.live) return;
      this.send(connection, this.topics.job(message.id, channel), JSON.stringify(message));
    });
    journal.stored$.pipe(takeUntil(closed$)).subscribe(() => void this.sender.flush());
    await connection.publish(this.topics.of('state'), presence('online'), true);
    this.serving = connection;
    this.sender.use(connection);
    this.connected$.next(true);
  }

  private async hearAborts(): Promise<void> {
    const { access, clientId, earlyAbort$ } = this.settings;
    const hear = (payload: Buffer): void => {
      const request = readAbort(payload);
      if (request) this.station.abortEarly(request);
    };
    if (earlyAbort$) return void earlyAbort$.subscribe(hear);
    const session = { clientId: `${clientId}-abort`, properties: { maximumPacketSize: LONGEST_ABORT_BYTES } };
    await stayConnected(
      (signal) => Connection.open(access, session, signal),
      async (connection) => {
        connection.message$.subscribe(({ payload, retained }) => retained || hear(payload));
        await connection.subscribe([this.topics.request('abort')]);
      },
      // Aborts still come with the other requests.
      () => undefined,
      this.stopping.signal,
    );
  }

  private receive(message: Incoming, connection: Connection, queue: RequestQueue): void {
    const [branch, ...rest] = this.topics.levels(message.topic);
    if (branch === 'state' && this.serving === connection && !message.payload.includes('online')) {
      // The will of an earlier daemon of this name came late.
      this.send(connection, this.topics.of('state'), presence('online'), true);
    }
    // An empty payload is how a retained message is cleared.
    if (branch !== 'request' || rest.length === 0 || message.payload.length === 0) return;
    const verb = rest.join('/').slice(0, LONGEST_VERB);
    const retained = this.settings.wasRetained?.(message) === true || message.retained;
    // A copy, since a slice would keep its whole chunk alive.
    const payload = Buffer.from(message.payload);
    const respond = (response: Response): void => {
      if (!response.ok) this.logRefusal(verb, response);
      this.send(connection, this.topics.response(verb), JSON.stringify(response));
    };
    const act = (): Promise<void> => answer(this.station.handlers, verb, { payload, retained }).then(respond);
    const isQueued = queue.add(isVerb(verb) ? verb : '', payload, act);
    if (!isQueued && connection.backlogBytes < MOST_BACKLOG_BYTES.busy) respond(refusal(payload, BUSY));
  }

  private logRefusal(verb: string, { id, error }: Response & { ok: false }): void {
    const { count, withinMs } = MOST_REFUSALS_LOGGED;
    if (performance.now() > this.logged.sinceMs + withinMs)
      this.logged = { count: 0, sinceMs: performance.now() };
    if (++this.logged.count <= count)
      this.logger.warn('refused a request', { verb, id, error: error.toJSON() });
    else if (this.logged.count === count + 1) this.logger.warn('more refusals in this second are not logged');
  }

  private send(connection: Connection, topic: string, payload: string, retain = false): void {
    connection.publish(topic, payload, retain).catch((error: unknown) => {
      if (!connection.closed.aborted) this.logger.warn(`the broker refused ${topic}: ${messageOf(error)}`);
    });
  }

  private nameTaken(): F50Error {
    const { station, access } = this.settings;
    return new F50Error(
      'already-running',
      `another daemon serves station ${station} on ${publicUrl(access.url)}`,
    );
  }
}
