import type { Aedes, Client } from 'aedes';
import type { BrokerAccess } from '../../config/broker.js';
import { Connection } from '../connection.js';
import type { Account, MemoryBudget } from './memory-budget.js';
import { sessionTermsOf } from './version-five.js';

/** Several hundred bias points, raw sweeps included. */
const MOST_SESSION_BYTES = 32 * 1024 * 1024;
const MOST_ABSENT = 1000;
/** What the broker's library takes beyond the text itself. */
const OVERHEAD_BYTES = { message: 1000, topicLevel: 300 };

/** No timer can be longer, so a session that asks for more than this does not expire. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** MQTT's own way to end a lasting session is a clean one under the same id. */
async function discardSession(access: BrokerAccess, clientId: string): Promise<void> {
  const connection = await Connection.open(
    access,
    { clientId, protocolVersion: 4 },
    new AbortController().signal,
  );
  await connection.end();
}

interface Message {
  topic?: string;
  payload?: Buffer | string;
}

/** The calls with which the broker keeps a message until it is acknowledged. */
interface Persistence {
  outgoingEnqueueCombi: (sessions: { clientId: string }[], message: Message) => Promise<void>;
  outgoingClearMessageId: (client: { id: string }, message: Message) => Promise<Message | undefined>;
  incomingStorePacket: (client: Client, message: Message) => Promise<void>;
}

interface Session {
  account: Account;
  filters: Set<string>;
}

export function bytesOfMessage({ topic = '', payload = '' }: Message): number {
  return topic.length + payload.length + OVERHEAD_BYTES.message;
}

const bytesOfFilter = (filter: string): number =>
  4 * filter.length + OVERHEAD_BYTES.topicLevel * filter.split('/').length;

/** Gives lasting sessions the beginning and the end that MQTT 5 asks for, and bounds the memory that any takes. */
export class Sessions {
  private readonly sessions = new Map<string, Session>();
  /** Each with the timer that ends it, oldest first. */
  private readonly absent = new Map<string, NodeJS.Timeout | undefined>();

  constructor(
    broker: Aedes,
    private readonly access: BrokerAccess,
    private readonly budget: MemoryBudget,
  ) {
    broker.on('client', (client) => this.arrive(client));
    broker.on('clientDisconnect', (client) => (client.clean ? this.forget(client.id) : this.keep(client)));
    broker.on('subscribe', (added, { id }) => {
      for (const { topic } of added) this.noteFilter(id, topic, true);
    });
    broker.on('unsubscribe', (removed, { id, closed }) => {
      for (const topic of closed ? [] : removed) this.noteFilter(id, topic, false);
    });
    this.meter((broker as unknown as { persistence: Persistence }).persistence);
  }

  /** Before a client is let in: with Clean Start, what its last session left must go. */
  async begin(client: Client): Promise<void> {
    if (sessionTermsOf(client.conn)?.mustDiscardFirst) await this.discard(client.id);
  }

  close(): void {
    for (const id of this.absent.keys()) this.forget(id);
  }

  private meter(persistence: Persistence): void {
    const enqueue = persistence.outgoingEnqueueCombi.bind(persistence);
    const clear = persistence.outgoingClearMessageId.bind(persistence);
    const store = persistence.incomingStorePacket.bind(persistence);
    persistence.outgoingEnqueueCombi = (sessions, message) => {
      for (const { clientId } of sessions) this.charge(clientId, bytesOfMessage(message));
      return enqueue(
        sessions.filter(({ clientId }) => this.sessions.has(clientId)),
        message,
      );
    };
    persistence.outgoingClearMessageId = async (client, message) => {
      const cleared = await clear(client, message);
      if (cleared) this.charge(client.id, -bytesOfMessage(cleared));
      return cleared;
    };
    // At QoS 2 a message is passed on at once, and only its id is needed later.
    persistence.incomingStorePacket = (client, message) =>
      store(client, { ...message, topic: '', payload: '' });
  }

  private charge(id: string, bytes: number): void {
    const account = this.sessions.get(id)?.account;
    account?.charge(Math.max(bytes, -account.bytes));
    if (account && account.bytes > MOST_SESSION_BYTES) void this.discard(id);
  }

  private noteFilter(id: string, filter: string, isAdded: boolean): void {
    const filters = this.sessions.get(id)?.filters;
    if (!filters || filters.has(filter) === isAdded) return;
    filters[isAdded ? 'add' : 'delete'](filter);
    this.charge(id, (isAdded ? 1 : -1) * bytesOfFilter(filter));
  }

  private arrive({ id, clean }: Client): void {
    if (clean) this.forget(id);
    clearTimeout(this.absent.get(id));
    this.absent.delete(id);
    if (this.sessions.has(id)) return;
    this.sessions.set(id, { account: this.budget.open(() => void this.discard(id)), filters: new Set() });
    this.charge(id, bytesOfMessage({ topic: id }));
  }

  private keep({ id, conn }: Client): void {
    const expiryMs = 1000 * (sessionTermsOf(conn)?.expiryS ?? Infinity);
    const expiry =
      expiryMs <= LONGEST_TIMER_MS ? setTimeout(() => void this.discard(id), expiryMs).unref() : undefined;
    clearTimeout(this.absent.get(id));
    this.absent.set(id, expiry);
    const [oldest] = this.absent.keys();
    if (this.absent.size > MOST_ABSENT) void this.discard(oldest);
  }

  private forget(id: string): void {
    clearTimeout(this.absent.get(id));
    this.absent.delete(id);
    this.sessions.get(id)?.account.close();
    this.sessions.delete(id);
  }

  private discard(id: string): Promise<void> {
    this.forget(id);
    return discardSession(this.access, id).catch(() => undefined);
  }
}
