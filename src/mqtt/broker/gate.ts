import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { MOST_PACKET_BYTES } from '../../contract/requests.js';
import type { Topics } from '../../contract/topics.js';
import type { Account, MemoryBudget } from './memory-budget.js';
import { isVersionFive, PACKET_TYPE, PacketSplitter, readPublish, typeOf } from './packets.js';

const MOST_CONNECTIONS = 256;
const MOST_BYTES_BY_TYPE = { [PACKET_TYPE.publish]: MOST_PACKET_BYTES, [PACKET_TYPE.connect]: 256 * 1024 };
const MOST_OTHER_PACKET_BYTES = 8 * 1024;
/** From all clients together, in one turn of the event loop, which also has to ramp the bias. */
const PACKETS_A_TURN = 8;
/** How far a connection is read ahead of the broker. Fewer packets than `few` pass quickly, whatever their size. */
const READ_AHEAD = { packets: 5000, bytes: 8 * 1024 * 1024, few: 100 };
/** Clients wait while the daemon is this far behind. */
const MOST_DAEMON_BACKLOG_BYTES = 1024 * 1024;
/** What a buffer costs beyond its bytes. */
const BUFFER_BYTES = 256;

export interface GatedStation {
  topics: Topics;
  /** Called as soon as an abort is read, ahead of whatever waits before it. */
  onAbort(payload: Buffer): void;
}

/** One client's connection as the broker sees it. Writing to it never waits, so a slow reader holds up nobody. */
export class GatedConnection extends Duplex {
  role: 'stranger' | 'user' | 'daemon' = 'stranger';
  heardMs = performance.now();
  private readonly account: Account;
  private readonly splitter = new PacketSplitter();
  private readonly queue: Buffer[] = [];
  private queuedBytes = 0;
  private hasProperties = false;

  constructor(
    readonly socket: Socket,
    budget: MemoryBudget,
    private readonly station: GatedStation | undefined,
    private readonly wake: () => void,
  ) {
    super({ allowHalfOpen: false });
    this.account = budget.open(() => this.destroy());
    socket.on('data', (chunk: Buffer) => this.receive(chunk));
    socket.on('error', () => undefined).on('drain', wake);
    socket.on('close', () => this.queue.length === 0 && this.push(null));
  }

  /** Hands its oldest packet to the broker. False if it has none, or the broker has yet to take the last. */
  passOne(): boolean {
    const packet = this.readableLength === 0 ? this.queue.shift() : undefined;
    if (!packet) return false;
    this.queuedBytes -= packet.length;
    this.account.charge(-packet.length - BUFFER_BYTES);
    this.push(packet);
    // What the client sent before it hung up is still read.
    if (this.queue.length === 0 && this.socket.closed) this.push(null);
    return true;
  }

  /** Reads one more chunk, unless it is too far ahead. */
  readOn(): void {
    const isFull = this.queuedBytes > 2 * READ_AHEAD.bytes || this.queue.length > 2 * READ_AHEAD.packets;
    if (!isFull && (this.isSwamped || this.queuedBytes <= READ_AHEAD.bytes)) this.socket.resume();
  }

  override _read(): void {
    this.wake();
  }

  override _writev(parts: { chunk: Buffer }[], done: () => void): void {
    this.socket.cork();
    for (const { chunk } of parts) this.send(chunk);
    this.socket.uncork();
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.queue.length = 0;
    this.account.close();
    this.socket.destroy();
    done(error);
  }

  private get isSwamped(): boolean {
    const { length } = this.queue;
    return length > READ_AHEAD.packets || (length > READ_AHEAD.few && this.queuedBytes > READ_AHEAD.bytes);
  }

  private send(chunk: Buffer): void {
    if (!this.socket.writable) return;
    const bytes = this.role === 'daemon' ? 0 : chunk.length + BUFFER_BYTES;
    this.socket.write(chunk, () => this.account.charge(-bytes));
    this.account.charge(bytes);
  }

  private receive(chunk: Buffer): void {
    this.heardMs = performance.now();
    const partialBytes = (): number =>
      this.splitter.pending.bytes + BUFFER_BYTES * this.splitter.pending.chunks;
    if (this.role === 'daemon') return void this.push(chunk);
    const before = partialBytes();
    const allows = (type: number, bytes: number): boolean =>
      bytes <= (MOST_BYTES_BY_TYPE[type] ?? MOST_OTHER_PACKET_BYTES);
    this.socket.cork();
    const isAllowed = this.splitter.split(chunk, allows, (packet) => this.enqueue(packet));
    this.socket.uncork();
    if (!isAllowed) return void this.destroy();
    this.account.charge(partialBytes() - before);
    // The rest of the event loop gets its turn after each chunk.
    this.socket.pause();
    this.wake();
  }

  private enqueue(packet: Buffer): void {
    if (typeOf(packet) === PACKET_TYPE.connect) this.hasProperties = isVersionFive(packet);
    const message = readPublish(packet, this.hasProperties);
    const isAbort = message?.topic === this.station?.topics.request('abort');
    if (message && isAbort && this.role === 'user' && !message.retained)
      this.station?.onAbort(message.payload());
    // Requests are safe to repeat, and QoS 0 promises nothing, so these are dropped to get at an abort behind them.
    const mayBeDropped =
      message && (message.qos === 0 || (message.qos === 1 && this.station?.topics.branchOf(message.topic)));
    if (mayBeDropped && this.isSwamped && !isAbort) {
      if (message.qos === 1) this.send(message.acknowledgement());
      return;
    }
    // A copy, since a slice would keep its whole chunk alive.
    this.queue.push(Buffer.from(packet));
    this.queuedBytes += packet.length;
    this.account.charge(packet.length + BUFFER_BYTES);
  }
}

/** Stands between the sockets and the broker, which takes whatever comes. Clients take turns, a packet at a time. */
export class Gate {
  private readonly connections = new Set<GatedConnection>();
  private isAwake = false;

  constructor(
    private readonly budget: MemoryBudget,
    private readonly station?: GatedStation,
  ) {}

  admit(socket: Socket): GatedConnection {
    // To refuse the newcomer would let anyone lock an abort out.
    if (this.connections.size >= MOST_CONNECTIONS) {
      const others = [...this.connections].filter(({ role }) => role !== 'daemon');
      const longestSilent = others.reduce((a, b) => (b.heardMs < a.heardMs ? b : a));
      this.connections.delete(longestSilent.destroy());
    }
    const connection = new GatedConnection(socket, this.budget, this.station, () => this.wake());
    this.connections.add(connection.once('close', () => this.connections.delete(connection)));
    return connection;
  }

  close(): void {
    for (const connection of this.connections) connection.destroy();
  }

  private wake(): void {
    if (this.isAwake) return;
    this.isAwake = true;
    setImmediate(() => {
      this.isAwake = false;
      this.takeTurn();
    });
  }

  private takeTurn(): void {
    const all = [...this.connections];
    const isDaemonBehind = all.some(
      ({ role, socket }) => role === 'daemon' && socket.writableLength > MOST_DAEMON_BACKLOG_BYTES,
    );
    let left = isDaemonBehind ? 0 : PACKETS_A_TURN;
    for (const connection of all) {
      if (left > 0 && connection.passOne()) {
        left--;
        // To the back of the line.
        this.connections.delete(connection);
        this.connections.add(connection);
        this.wake();
      }
      connection.readOn();
    }
  }
}
