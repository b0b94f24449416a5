import { createHash, randomUUID, timingSafeEqual } from 'node:crypto';
import { createServer } from 'node:net';
import { Aedes } from 'aedes';
import { Subject, type Observable } from 'rxjs';
import { listen, type Endpoint } from '../../base/listen.js';
import type { BrokerAccess, Login } from '../../config/broker.js';
import { Topics } from '../../contract/topics.js';
import type { Incoming } from '../connection.js';
import { Gate, type GatedConnection } from './gate.js';
import { MemoryBudget } from './memory-budget.js';
import { bytesOfMessage, Sessions } from './sessions.js';
import { acceptAnyVersion } from './version-five.js';

export interface EmbeddedBroker {
  /** For the daemon's own connection. */
  access: BrokerAccess;
  /** MQTT 3.1.1 hides the retain flag from live subscribers, so the broker itself is asked. */
  wasRetained: (message: Incoming) => boolean;
  /** The payload of each abort for the station, as soon as it is read. */
  earlyAbort$: Observable<Buffer>;
  close(): Promise<void>;
}

/** Beyond this, a client's message is passed on and not retained. */
const MOST_RETAINED_BYTES = 8 * 1024 * 1024;

const digest = (text: string | Buffer): Buffer => createHash('sha256').update(text).digest();

/** With no users, anyone who can reach it may connect. Under the station's name, others may publish only requests. */
export async function startEmbeddedBroker(
  endpoint: Endpoint,
  users: readonly Login[],
  daemon?: { station: string; clientId: string },
): Promise<EmbeddedBroker> {
  const own = { username: randomUUID(), password: randomUUID() };
  const topics = daemon && new Topics(daemon.station);
  const ownClients = new WeakSet<object>();
  /** How many copies of each retained request have yet to reach the daemon. */
  const retainedRequests = new Map<string, number>();
  const keyOf = (topic: string, payload: string | Buffer): string =>
    `${topic} ${digest(payload).toString('base64')}`;
  const retained = { totalBytes: 0, bytesByTopic: new Map<string, number>() };
  const mayRetain = (message: { topic: string; payload: string | Buffer }): boolean => {
    const bytes = message.payload.length > 0 ? bytesOfMessage(message) : 0;
    const totalBytes = retained.totalBytes + bytes - (retained.bytesByTopic.get(message.topic) ?? 0);
    if (totalBytes > MOST_RETAINED_BYTES) return false;
    retained.totalBytes = totalBytes;
    if (bytes > 0) retained.bytesByTopic.set(message.topic, bytes);
    else retained.bytesByTopic.delete(message.topic);
    return true;
  };
  const gated = new WeakMap<object, GatedConnection>();
  let sessions: Sessions | undefined;
  const broker = await Aedes.createBroker({
    authenticate: (client, username, password, done) => {
      const matches = (login: Login): boolean =>
        login.username === username && timingSafeEqual(digest(login.password), digest(password ?? ''));
      if (matches(own)) ownClients.add(client);
      // Whoever took the daemon's client id would end its connection.
      const isUser = client.id !== daemon?.clientId && (users.length === 0 || users.some(matches));
      if (!isUser && !matches(own)) {
        done(null, false);
        return;
      }
      const connection = gated.get(client);
      if (connection) connection.role = matches(own) ? 'daemon' : 'user';
      void Promise.resolve(sessions?.begin(client)).then(() => done(null, true));
    },
    authorizePublish: (client, packet, done) => {
      const branch = topics?.branchOf(packet.topic);
      if (branch === 'request') {
        const key = keyOf(packet.topic, packet.payload);
        if (packet.retain && packet.payload.length > 0)
          retainedRequests.set(key, (retainedRequests.get(key) ?? 0) + 1);
      } else if (branch !== undefined && client && !ownClients.has(client)) {
        // Like Mosquitto, it takes the message and passes it to nobody.
        Object.assign(packet, { topic: '$SYS/f50/refused', payload: Buffer.alloc(0), retain: false });
        done(null);
        return;
      }
      if (packet.retain && client && !ownClients.has(client)) packet.retain = mayRetain(packet);
      done(packet.topic.startsWith('$SYS') ? new Error('$SYS topics are reserved') : null);
    },
  });
  // What was retained before the daemon subscribed reaches it with the flag set.
  broker.on('subscribe', (_, client) => ownClients.has(client) && retainedRequests.clear());
  const [budget, earlyAbort$] = [new MemoryBudget(), new Subject<Buffer>()];
  const gate = new Gate(budget, topics && { topics, onAbort: (payload) => earlyAbort$.next(payload) });
  const server = createServer({ noDelay: true }, (socket) => {
    const connection = gate.admit(socket);
    acceptAnyVersion(connection, (stream) => gated.set(broker.handle(stream), connection));
  });
  const close = async (): Promise<void> => {
    server.close();
    sessions?.close();
    await new Promise<void>((resolve) => broker.close(resolve));
    gate.close();
  };
  try {
    const access = { url: `mqtt://${await listen(server, endpoint, 'the embedded broker')}`, ...own };
    sessions = new Sessions(broker, access, budget);
    return {
      access,
      earlyAbort$,
      wasRetained: ({ topic, payload }) => {
        const key = keyOf(topic, payload);
        const copies = retainedRequests.get(key) ?? 0;
        if (copies > 1) retainedRequests.set(key, copies - 1);
        else retainedRequests.delete(key);
        return copies > 0;
      },
      close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}
