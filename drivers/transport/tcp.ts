import { Socket } from 'node:net';
import { F50Error } from '../../src/base/errors.js';
import { MAX_REPLY_BYTES, type Link, type Piece } from './link.js';

const KEEP_ALIVE_MS = 10_000;

/** A TCP connection that is read by awaiting bytes. It has one reader at a time. */
export class TcpStream {
  private readonly socket = new Socket();
  private chunks: Buffer[] = [];
  private buffered = 0;
  private failure?: F50Error;
  private wake?: () => void;

  get closed(): boolean {
    return this.failure !== undefined;
  }

  async connect(host: string, port: number): Promise<void> {
    if (this.failure) throw this.failure;
    this.socket
      .on('data', (chunk: Buffer) => this.receive(chunk))
      // With several addresses for one name, the error has a code and no message.
      .on('error', (error: NodeJS.ErrnoException) => this.fail(error.message || String(error.code)))
      .on('end', () => this.fail('the instrument closed the connection'))
      .connect({ host, port }, () => this.wake?.())
      .setNoDelay(true)
      .setKeepAlive(true, KEEP_ALIVE_MS)
      // Every wait has a timer, which keeps the process alive; an idle link should not.
      .unref();
    await this.until(() => !this.socket.connecting && !this.closed);
  }

  write(data: Buffer): void {
    if (this.failure) throw this.failure;
    this.socket.write(data);
  }

  /** Exactly `count` bytes; without a count, whatever has come. */
  async read(count?: number): Promise<Buffer> {
    await this.until(() => this.buffered >= (count ?? 1));
    const all = this.chunks.length === 1 ? this.chunks[0] : Buffer.concat(this.chunks);
    const taken = count ?? all.length;
    this.chunks = taken < all.length ? [all.subarray(taken)] : [];
    this.buffered -= taken;
    return all.subarray(0, taken);
  }

  close(): void {
    // After an ordinary close the kernel goes on sending, so a command given up on could arrive minutes later.
    if (this.wake && !this.closed && !this.socket.connecting) this.socket.resetAndDestroy();
    this.fail('the connection was closed');
  }

  private receive(chunk: Buffer): void {
    this.chunks.push(chunk);
    this.buffered += chunk.length;
    if (this.buffered > 2 * MAX_REPLY_BYTES) this.fail('the instrument sends without end');
    this.wake?.();
  }

  private fail(cause: string): void {
    this.failure ??= new F50Error('connection-failed', cause);
    this.socket.destroy();
    this.wake?.();
  }

  private async until(ready: () => boolean): Promise<void> {
    while (!ready()) {
      if (this.failure) throw this.failure;
      await new Promise<void>((resolve) => (this.wake = resolve));
      this.wake = undefined;
    }
  }
}

/** A raw socket. It has no device clear: a new connection is what leaves a late reply behind. */
export class SocketLink implements Link {
  private readonly stream = new TcpStream();

  constructor(private readonly address: { host: string; port: number }) {}

  get closed(): boolean {
    return this.stream.closed;
  }

  open(): Promise<void> {
    return this.stream.connect(this.address.host, this.address.port);
  }

  write(message: Buffer): Promise<void> {
    this.stream.write(message);
    return Promise.resolve();
  }

  async read(): Promise<Piece> {
    return { data: await this.stream.read(), end: false };
  }

  close(): void {
    this.stream.close();
  }
}
