import type { Link, Piece } from './link.js';
import { TcpStream } from './tcp.js';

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
