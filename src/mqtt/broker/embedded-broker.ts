import { createHash, randomUUID, timingSafeEqual } from 'node:crypto';
import { createServer, type Socket } from 'node:net';
import { Aedes } from 'aedes';
import { listen, type Endpoint } from '../../base/listen.js';
import type { BrokerAccess, Login } from '../../config/broker.js';
import { Connection, type Incoming } from '../connection.js';
import { acceptAnyVersion } from './version-five.js';

/** Several hundred bias points, raw sweeps included. */
const MOST_MISSED_BYTES = 32 * 1024 * 1024;

/**
 * The broker keeps messages in memory for a client that left a lasting session, without limit. This names such a
 * client once so much has been published since it left that its session has to go.
 */
function watchAbsentSessions(broker: Aedes, onOverdue: (clientId: string) => void): void {
  const leftAtBytes = new Map<string, number>();
  let publishedBytes = 0;
  broker.on('client', ({ id }) => leftAtBytes.delete(id));
  broker.on('clientDisconnect', ({ id, clean }) => clean || leftAtBytes.set(id, publishedBytes));
  broker.on('publish', ({ payload }) => {
    publishedBytes += payload.length;
    for (const [id, bytes] of leftAtBytes) {
      if (publishedBytes - bytes <= MOST_MISSED_BYTES) break;
      leftAtBytes.delete(id);
      onOverdue(id);
    }
  });
}

export interface EmbeddedBroker {
  /** For the daemon's own connection. */
  access: BrokerAccess;
  /** MQTT 3.1.1 hides the retain flag from live subscribers, so the broker itself is asked. */
  wasRetained: (message: Incoming) => boolean;
  close(): Promise<void>;
}

/** A subscriber that has stopped reading holds up every other client for this long. */
const DRAIN_DEADLINE_MS = 5000;

const digest = (text: string | Buffer): Buffer => createHash('sha256').update(text).digest();

/** MQTT's own way to end a lasting session is a clean one under the same id. */
async function discardSession(access: BrokerAccess, clientId: string): Promise<void> {
  const connection = await Connection.open(
    access,
    { clientId, protocolVersion: 4 },
    new AbortController().signal,
  );
  await connection.end();
}

/** With no users, anyone who can reach it may connect. */
export async function startEmbeddedBroker(
  endpoint: Endpoint,
  users: readonly Login[],
  requestPrefix: string,
): Promise<EmbeddedBroker> {
  const own = { username: randomUUID(), password: randomUUID() };
  const retainedRequests = new Map<string, Buffer>();
  const broker = await Aedes.createBroker({
    drainTimeout: DRAIN_DEADLINE_MS,
    authenticate: (_client, username, password, done) => {
      const matches = (login: Login): boolean =>
        login.username === username && timingSafeEqual(digest(login.password), digest(password ?? ''));
      done(null, users.length === 0 || [own, ...users].some(matches));
    },
    authorizePublish: (_client, { topic, payload, retain }, done) => {
      if (retain && topic.startsWith(requestPrefix)) retainedRequests.set(topic, digest(payload));
      done(topic.startsWith('$SYS') ? new Error('$SYS topics are reserved') : null);
    },
  });
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket.once('close', () => sockets.delete(socket)));
    acceptAnyVersion(socket, (client) => broker.handle(client));
  });
  const close = async (): Promise<void> => {
    server.close();
    await new Promise<void>((resolve) => broker.close(resolve));
    for (const socket of sockets) socket.destroy();
  };
  try {
    const access = { url: `mqtt://${await listen(server, endpoint, 'the embedded broker')}`, ...own };
    watchAbsentSessions(broker, (clientId) => void discardSession(access, clientId).catch(() => undefined));
    return {
      access,
      wasRetained: ({ topic, payload }) =>
        retainedRequests.get(topic)?.equals(digest(payload)) === true && retainedRequests.delete(topic),
      close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}
