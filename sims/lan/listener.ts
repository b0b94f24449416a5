import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Peer, SimulatedInstrument } from '../scpi/simulated-instrument.js';

/** A client that sends more than this in one message is cut off. */
export const MAX_MESSAGE_BYTES = 1 << 20;

export interface Endpoint {
  host: string;
  port: number;
}

export interface Listener {
  port: number;
  close(): Promise<void>;
}

/** One accepted connection. */
export class Wire implements Peer {
  silent = false;
  private sending: Promise<void> = Promise.resolve();

  constructor(private readonly socket: Socket) {
    socket.setNoDelay(true).on('error', () => socket.destroy());
  }

  /** Calls `take` with the unread bytes for as long as it says that it used some. */
  onBytes(take: (unread: Buffer) => number): void {
    let unread: Buffer = Buffer.alloc(0);
    this.socket.on('data', (chunk: Buffer) => {
      if (this.silent) return;
      unread = unread.length > 0 ? Buffer.concat([unread, chunk]) : chunk;
      for (let used = 1; used > 0 && unread.length > 0; unread = unread.subarray(used)) used = take(unread);
      if (unread.length > 2 * MAX_MESSAGE_BYTES) this.drop();
    });
  }

  onClose(listener: () => void): void {
    this.socket.on('close', listener);
  }

  /** Each piece goes out in a segment of its own. */
  send(pieces: Buffer[]): void {
    this.sending = this.sending.then(async () => {
      for (const [index, piece] of pieces.entries()) {
        if (index > 0) await nextTurn();
        if (this.silent || !this.socket.writable) return;
        this.socket.write(piece);
      }
    });
  }

  /** Closes once what was sent has gone. */
  end(): void {
    this.sending = this.sending.then(() => void this.socket.end());
  }

  drop(): void {
    this.socket.destroy();
  }
}

export function cut(data: Buffer, pieceBytes = Infinity): Buffer[] {
  if (data.length <= pieceBytes) return [data];
  const count = Math.ceil(data.length / pieceBytes);
  return Array.from({ length: count }, (_, index) =>
    data.subarray(index * pieceBytes, (index + 1) * pieceBytes),
  );
}

export async function listen(
  endpoint: Endpoint,
  instrument: SimulatedInstrument,
  serve: (wire: Wire) => void,
): Promise<Listener> {
  const server = createServer((socket) => {
    const wire = new Wire(socket);
    if (!instrument.acceptsConnection()) return void socket.resetAndDestroy();
    instrument.peers.add(wire);
    wire.onClose(() => instrument.peers.delete(wire));
    serve(wire);
  });
  await once(server.listen(endpoint.port, endpoint.host), 'listening');
  return {
    port: (server.address() as AddressInfo).port,
    close: () => {
      const closed = new Promise<void>((resolve) => server.close(() => resolve()));
      instrument.halt();
      return closed;
    },
  };
}
