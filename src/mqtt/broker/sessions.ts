import type { Aedes, Client } from 'aedes';
import type { BrokerAccess } from '../../config/broker.js';
import { Connection } from '../connection.js';
import { sessionTermsOf } from './version-five.js';

/** Several hundred bias points, raw sweeps included. */
const MOST_MISSED_BYTES = 32 * 1024 * 1024;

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

/** Gives lasting sessions the beginning and the end that MQTT 5 asks for, and bounds the memory that they take. */
export class Sessions {
  private readonly absent = new Map<string, { leftAtBytes: number; expiry?: NodeJS.Timeout }>();
  private publishedBytes = 0;

  constructor(
    broker: Aedes,
    private readonly access: BrokerAccess,
  ) {
    broker.on('client', ({ id }) => this.forget(id));
    broker.on('clientDisconnect', (client) => client.clean || this.keep(client));
    broker.on('publish', ({ payload }) => {
      this.publishedBytes += payload.length;
      for (const [id, { leftAtBytes }] of this.absent) {
        if (this.publishedBytes - leftAtBytes <= MOST_MISSED_BYTES) break;
        void this.discard(id);
      }
    });
  }

  /** Before a client is let in: with Clean Start, what its last session left must go. */
  async begin(client: Client): Promise<void> {
    if (sessionTermsOf(client.conn)?.mustDiscardFirst) await this.discard(client.id);
  }

  close(): void {
    for (const id of this.absent.keys()) this.forget(id);
  }

  private keep({ id, conn }: Client): void {
    const expiryMs = 1000 * (sessionTermsOf(conn)?.expiryS ?? Infinity);
    this.forget(id);
    const expiry =
      expiryMs <= LONGEST_TIMER_MS ? setTimeout(() => void this.discard(id), expiryMs).unref() : undefined;
    this.absent.set(id, { leftAtBytes: this.publishedBytes, expiry });
  }

  private forget(id: string): void {
    clearTimeout(this.absent.get(id)?.expiry);
    this.absent.delete(id);
  }

  private discard(id: string): Promise<void> {
    this.forget(id);
    return discardSession(this.access, id).catch(() => undefined);
  }
}
