import { Socket } from 'node:net';
import mqtt, { type IClientOptions, type MqttClient } from 'mqtt';
import { Subject } from 'rxjs';
import { F50Error, messageOf, toF50Error } from '../base/errors.js';
import { sleep, untilAborted, withDeadline } from '../base/waiting.js';
import { BROKER_URL_RULE, isBrokerUrl, publicUrl, type BrokerAccess } from '../config/broker.js';

export interface Incoming {
  topic: string;
  payload: Buffer;
  retained: boolean;
}

type Session = Pick<IClientOptions, 'clientId' | 'will' | 'protocolVersion' | 'properties'>;

const CONNECT_DEADLINE_MS = 10_000;
const ACKNOWLEDGE_DEADLINE_MS = 30_000;
const KEEPALIVE_S = 15;
/** After this many messages in a row, the rest of the event loop gets a turn. */
const MESSAGES_A_TURN = 32;
/** What a message that awaits its acknowledgement takes beyond its payload. */
const OVERHEAD_BYTES = 2000;
export const RETRY_MS = { first: 100, longest: 2000 };
/** MQTT 5 reason codes for a wrong password and a refused user. */
const REFUSED_LOGIN: readonly unknown[] = [134, 135];

/** Credentials given apart win over those in the URL, which the library would have the other way round. */
function takeCredentials({ url, ...given }: BrokerAccess): [url: string, Omit<BrokerAccess, 'url'>] {
  const parsed = new URL(url);
  const [username, password] = [parsed.username, parsed.password].map(decodeURIComponent);
  parsed.username = parsed.password = '';
  const entries = [{ username, password }, given].flatMap(Object.entries<string | undefined>);
  return [parsed.href, Object.fromEntries(entries.filter(([, value]) => value))];
}

/** One clean MQTT session. It never reconnects, so nothing stale is ever replayed. */
export class Connection {
  readonly message$ = new Subject<Incoming>();
  private readonly ending = new AbortController();
  /** Fires, with the cause, when the connection is gone. */
  readonly closed: AbortSignal = this.ending.signal;
  private readonly waiters = new Set<(error: Error) => void>();
  /** How many more messages may be unacknowledged. Some brokers hang up on a client that sends more. */
  private quota = Infinity;
  /** The memory that messages take while they await the broker's acknowledgement. */
  backlogBytes = 0;
  private readonly held: (() => void)[] = [];

  private constructor(private readonly client: MqttClient) {
    client.on('message', (topic, payload, { retain }) =>
      this.message$.next({ topic, payload, retained: retain }),
    );
    let received = 0;
    client.handleMessage = (_packet, done) =>
      ++received % MESSAGES_A_TURN ? done() : void setImmediate(done);
    client.on('connect', ({ properties }) => (this.quota = properties?.receiveMaximum ?? Infinity));
    client.on('error', (error) => this.drop(error));
    client.on('close', () => this.drop(new Error('the connection closed')));
  }

  /** Prefers MQTT 5, which alone can tell that a live message was published retained. */
  static async open(access: BrokerAccess, session: Session, signal: AbortSignal): Promise<Connection> {
    if (!isBrokerUrl(access.url)) throw new F50Error('bad-address', `broker URL: ${BROKER_URL_RULE}`);
    try {
      return await Connection.attempt(access, { protocolVersion: 5, ...session }, signal);
    } catch (error) {
      const code = (error as { cause?: { code?: unknown } }).cause?.code;
      const anyVersionWouldFail = typeof code === 'string' || REFUSED_LOGIN.includes(code);
      if (session.protocolVersion || anyVersionWouldFail) throw error;
      return Connection.attempt(access, { ...session, protocolVersion: 4 }, signal);
    }
  }

  private static async attempt(
    access: BrokerAccess,
    session: Session,
    signal: AbortSignal,
  ): Promise<Connection> {
    signal.throwIfAborted();
    const [url, credentials] = takeCredentials(access);
    const options = { ...credentials, ...session, keepalive: KEEPALIVE_S, reconnectPeriod: 0 };
    const connection = new Connection(mqtt.connect(url, options));
    const connected = new Promise((resolve) => connection.client.once('connect', resolve));
    try {
      await untilAborted(connection.acknowledged(connected, CONNECT_DEADLINE_MS), signal);
    } catch (error) {
      connection.drop(error);
      signal.throwIfAborted();
      const cause = (error as Error).cause;
      throw new F50Error('broker-unreachable', `${publicUrl(url)}: ${messageOf(error)}`, { cause });
    }
    if (connection.client.stream instanceof Socket) connection.client.stream.setNoDelay(true);
    return connection;
  }

  async publish(topic: string, payload: string, retain = false): Promise<void> {
    this.closed.throwIfAborted();
    const bytes = topic.length + payload.length + OVERHEAD_BYTES;
    this.backlogBytes += bytes;
    await this.acknowledged(
      this.withinQuota(() => this.client.publishAsync(topic, payload, { qos: 1, retain })),
    ).finally(() => (this.backlogBytes -= bytes));
  }

  async subscribe(filters: string[]): Promise<void> {
    this.closed.throwIfAborted();
    await this.acknowledged(this.client.subscribeAsync(filters, { qos: 1, rap: true }));
  }

  async unsubscribe(filters: string[]): Promise<void> {
    this.closed.throwIfAborted();
    await this.acknowledged(this.client.unsubscribeAsync(filters));
  }

  /** Says goodbye, so that the broker drops the last will. */
  async end(): Promise<void> {
    await withDeadline(1000, 'disconnecting', () => this.client.endAsync(), this.closed).catch(
      () => undefined,
    );
    this.drop(new Error('the connection was ended'));
  }

  /** Sends in the order of the calls. */
  private withinQuota(send: () => Promise<unknown>): Promise<unknown> {
    const passOn = (): void => {
      this.quota++;
      this.held.shift()?.();
    };
    return new Promise((resolve) => {
      const start = (): void => resolve(send().finally(passOn));
      if (this.quota-- > 0) start();
      else this.held.push(start);
    });
  }

  private async acknowledged(work: Promise<unknown>, deadlineMs = ACKNOWLEDGE_DEADLINE_MS): Promise<void> {
    const timer = setTimeout(() => this.drop(new Error(`no answer in ${deadlineMs / 1000} s`)), deadlineMs);
    let waiter: (error: Error) => void = () => undefined;
    try {
      await new Promise((resolve, reject) => {
        this.waiters.add((waiter = reject));
        work.then(resolve, reject);
      });
    } finally {
      clearTimeout(timer);
      this.waiters.delete(waiter);
    }
  }

  private drop(cause: unknown): void {
    if (this.closed.aborted) return;
    const error = new F50Error('broker-unreachable', messageOf(cause) || String(cause), { cause });
    this.ending.abort(error);
    for (const reject of this.waiters) reject(error);
    this.held.length = 0;
    this.client.end(true);
    this.client.stream.destroy();
    this.message$.complete();
  }
}

/** Runs `serve` on one connection after another, until the signal fires. */
export async function stayConnected(
  open: (signal: AbortSignal) => Promise<Connection>,
  serve: (connection: Connection) => Promise<void>,
  onLost: (error: F50Error) => void,
  signal: AbortSignal,
): Promise<void> {
  const stopped = (): boolean => signal.aborted;
  for (let retryMs = RETRY_MS.first; !stopped(); retryMs = Math.min(2 * retryMs, RETRY_MS.longest)) {
    let connection: Connection | undefined;
    try {
      const opened = (connection = await open(signal));
      await untilAborted(serve(opened), signal);
      retryMs = RETRY_MS.first;
      const forever = new Promise<never>(() => undefined);
      await untilAborted(untilAborted(forever, opened.closed), signal);
    } catch (error) {
      if (!stopped()) onLost(toF50Error(error, 'broker-unreachable'));
    }
    await connection?.end();
    await sleep(retryMs, signal).catch(() => undefined);
  }
}
