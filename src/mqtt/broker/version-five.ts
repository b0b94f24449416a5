import { randomUUID } from 'node:crypto';
import { Duplex, Transform } from 'node:stream';
import { generate, parser, type Packet } from 'mqtt-packet';
import { isVersionFive } from './packets.js';

/** Enough of a CONNECT packet to hold its protocol level, and less than the shortest one. */
const HEAD_BYTES = 12;
const HEAD_DEADLINE_MS = 10_000;
/** MQTT 5's reason code for each of 3.1.1's return codes (section 3.2.2.2). */
const REASON_BY_RETURN_CODE = [0, 0x84, 0x85, 0x88, 0x86, 0x87];

function recoding(from: 4 | 5, to: 4 | 5, adapt: (packet: Packet) => Packet | undefined): Transform {
  const reader = parser({ protocolVersion: from });
  const stream = new Transform({
    transform(chunk: Buffer, _encoding, done) {
      try {
        reader.parse(chunk);
        done();
      } catch (error) {
        done(error as Error);
      }
    },
  });
  reader.on('error', (error: Error) => stream.destroy(error));
  reader.on('packet', (packet) => {
    const adapted = adapt(packet);
    if (adapted) stream.push(generate(adapted, { protocolVersion: to }));
  });
  return stream;
}

/** What an MQTT 5 client asked of its session. MQTT 3.1.1 has only "begin afresh and keep nothing" and its opposite. */
interface SessionTerms {
  mustDiscardFirst: boolean;
  expiryS: number;
}

const termsByStream = new WeakMap<object, SessionTerms>();

/** Undefined for a client of MQTT 3.1.1. */
export function sessionTermsOf(stream: object): SessionTerms | undefined {
  return termsByStream.get(stream);
}

/** One client's packets, between MQTT 5 and 3.1.1. Properties and subscription options are dropped. */
class Translation {
  readonly terms: SessionTerms = { mustDiscardFirst: false, expiryS: 0 };
  private assignedId: string | undefined;
  private readonly unsubscribed = new Map<number | undefined, number>();

  fromClient(packet: Packet): Packet | undefined {
    switch (packet.cmd) {
      case 'connect': {
        const { clientId, clean, username, password, properties } = packet;
        this.assignedId = clientId ? undefined : randomUUID();
        const expiryS = properties?.sessionExpiryInterval ?? 0;
        Object.assign(this.terms, { expiryS, mustDiscardFirst: !!clean && expiryS > 0 });
        return {
          ...packet,
          protocolVersion: 4,
          clientId: this.assignedId ?? clientId,
          clean: !!clean && expiryS === 0,
          password: username === undefined ? undefined : password,
        };
      }
      case 'unsubscribe':
        this.unsubscribed.set(packet.messageId, packet.unsubscriptions.length);
        return packet;
      case 'disconnect':
        this.terms.expiryS = packet.properties?.sessionExpiryInterval ?? this.terms.expiryS;
        // Any but a normal one leaves the last will in force.
        return packet.reasonCode ? undefined : packet;
      default:
        return packet;
    }
  }

  toClient(packet: Packet): Packet {
    if (packet.cmd === 'connack') {
      const properties = {
        ...(this.assignedId && { assignedClientIdentifier: this.assignedId }),
        sharedSubscriptionAvailable: false,
        subscriptionIdentifiersAvailable: false,
      };
      return { ...packet, reasonCode: REASON_BY_RETURN_CODE[packet.returnCode ?? 0], properties };
    }
    if (packet.cmd !== 'unsuback') return packet;
    const granted = Array<number>(this.unsubscribed.get(packet.messageId) ?? 1).fill(0);
    this.unsubscribed.delete(packet.messageId);
    return { ...packet, granted };
  }
}

function translated(socket: Duplex): Duplex {
  const translation = new Translation();
  const readable = recoding(5, 4, (packet) => translation.fromClient(packet));
  const writable = recoding(4, 5, (packet) => translation.toClient(packet));
  socket.pipe(readable, { end: false });
  writable.pipe(socket);
  // What the client sent before it hung up is still read.
  socket.once('close', () => {
    writable.unpipe().resume();
    readable.end();
  });
  const stream = Duplex.from({ readable, writable }).once('close', () => socket.destroy());
  termsByStream.set(stream, translation.terms);
  return stream;
}

/** Hands a new client over as one of MQTT 3.1.1, which is all that the broker's library speaks. */
export function acceptAnyVersion(socket: Duplex, handle: (client: Duplex) => void): void {
  const timer = setTimeout(() => socket.destroy(), HEAD_DEADLINE_MS).unref();
  const look = (): void => {
    const head = socket.read(HEAD_BYTES) as Buffer | null;
    if (!head) return;
    clearTimeout(timer);
    if (head.length < HEAD_BYTES) return void socket.destroy();
    socket.off('readable', look).unshift(head);
    process.nextTick(() => handle(isVersionFive(head) ? translated(socket) : socket));
  };
  socket.on('error', () => socket.destroy()).on('readable', look);
}
