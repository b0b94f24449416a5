import { connect, createServer, type Socket } from 'node:net';
import { listen } from '../../src/base/listen.js';

/** A piece of network between a client and a port on loopback, which can fail. */
export class Relay {
  /** While false, new connections are reset. */
  passable = true;
  private readonly sockets = new Set<Socket>();
  private readonly server = createServer({ noDelay: true }, (near) => this.join(near));

  constructor(private readonly port: number) {}

  /** Gives its `host:port`. */
  open(): Promise<string> {
    return listen(this.server, { host: '127.0.0.1', port: 0 }, 'the relay');
  }

  /** Open connections swallow whatever is sent, either way. */
  silence(): void {
    for (const socket of this.sockets) socket.unpipe().resume();
  }

  cut(): void {
    for (const socket of this.sockets) socket.destroy();
  }

  /** The link stays down until it is made `passable` again. */
  drop(): void {
    this.passable = false;
    this.cut();
  }

  close(): void {
    this.server.close();
    this.cut();
  }

  private join(near: Socket): void {
    if (!this.passable) return void near.resetAndDestroy();
    const far = connect({ host: '127.0.0.1', port: this.port, noDelay: true });
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      this.sockets.add(from);
      from.on('error', () => to.destroy()).on('close', () => this.sockets.delete(from) && to.end());
      from.pipe(to);
    }
  }
}
