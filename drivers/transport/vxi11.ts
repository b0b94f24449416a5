import { F50Error, messageOf } from '../../src/base/errors.js';
import { readInSlices, type Link, type Piece } from './link.js';
import { RpcClient, type XdrReader } from './rpc.js';

const PORTMAPPER = { port: 111, program: 100000, version: 2, getPort: 3, tcp: 6 };
const CORE = { program: 0x0607af, version: 1 };
const PROCEDURE = { createLink: 10, write: 11, read: 12, clear: 15, destroyLink: 23 };
const FLAG_END = 8;
const REASON_END = 4;
const READ_BYTES = 1 << 20;
const NO_LOCK_WAIT = 0;

const UNSUPPORTED = 8;
const IO_TIMEOUT = 15;
const ERROR_TEXT: Partial<Record<number, string>> = {
  3: 'the device is not accessible',
  4: 'the link is no longer valid',
  9: 'the instrument has no free link',
  11: 'another program has locked the instrument',
  [IO_TIMEOUT]: 'the instrument did not answer in time',
  17: 'I/O error',
  21: 'the device name is not valid',
};

function check(error: number): void {
  if (error === 0) return;
  const code = error === IO_TIMEOUT ? 'timeout' : 'connection-failed';
  throw new F50Error(code, `${ERROR_TEXT[error] ?? 'the call failed'} (VXI-11 error ${error})`);
}

/** The core channel of VXI-11. */
export class Vxi11Link implements Link {
  private readonly portmapper = new RpcClient(PORTMAPPER.program, PORTMAPPER.version);
  private readonly core = new RpcClient(CORE.program, CORE.version);
  private id?: number;
  private maxWriteBytes = 0;

  constructor(
    private readonly address: { host: string; port?: number; device: string },
    private readonly portmapperPort = PORTMAPPER.port,
    private readonly sliceMs = Infinity,
  ) {}

  get closed(): boolean {
    return this.core.stream.closed;
  }

  async open(timeoutMs: number): Promise<void> {
    const { host, port, device } = this.address;
    await this.core.stream.connect(host, port ?? (await this.lookUpPort()));
    const link = await this.call(PROCEDURE.createLink, [process.pid, 0, NO_LOCK_WAIT, Buffer.from(device)]);
    this.id = link.uint();
    link.uint(); // The abort channel's port: closing the link does its work.
    // Some instruments announce 0; the standard promises 1024.
    this.maxWriteBytes = link.uint() || 1024;
    // The output buffer belongs to the instrument, and may hold the reply to an earlier link's query.
    const error = (await this.core.call(PROCEDURE.clear, [this.id, 0, NO_LOCK_WAIT, timeoutMs])).uint();
    if (error !== UNSUPPORTED) check(error);
  }

  async write(message: Buffer, timeoutMs: number): Promise<void> {
    for (let rest = message; rest.length > 0;) {
      const piece = rest.subarray(0, this.maxWriteBytes);
      const flags = piece.length === rest.length ? FLAG_END : 0;
      const reply = await this.call(PROCEDURE.write, [this.id ?? 0, timeoutMs, NO_LOCK_WAIT, flags, piece]);
      const taken = reply.uint();
      if (taken > piece.length)
        throw new F50Error('bad-reply', 'the instrument took more bytes than were sent');
      rest = rest.subarray(taken);
    }
  }

  read(timeoutMs: number): Promise<Piece> {
    return readInSlices(timeoutMs, this.sliceMs, async (waitMs, isLast) => {
      const reply = await this.core.call(PROCEDURE.read, [
        this.id ?? 0,
        READ_BYTES,
        waitMs,
        NO_LOCK_WAIT,
        0,
        0,
      ]);
      const error = reply.uint();
      if (error !== IO_TIMEOUT || isLast) check(error);
      const end = (reply.uint() & REASON_END) !== 0;
      const data = reply.opaque();
      return error === 0 || data.length > 0 ? { data, end } : undefined;
    });
  }

  close(): void {
    // Instruments have few links, and some free one only when told to.
    if (this.id !== undefined && !this.closed) this.core.post(PROCEDURE.destroyLink, [this.id]);
    this.portmapper.stream.close();
    this.core.stream.close();
  }

  private async call(procedure: number, values: (number | Buffer)[]): Promise<XdrReader> {
    const reply = await this.core.call(procedure, values);
    check(reply.uint());
    return reply;
  }

  private async lookUpPort(): Promise<number> {
    try {
      await this.portmapper.stream.connect(this.address.host, this.portmapperPort);
      const wanted = [CORE.program, CORE.version, PORTMAPPER.tcp, 0];
      const port = (await this.portmapper.call(PORTMAPPER.getPort, wanted)).uint();
      if (port < 1 || port > 65535) throw new Error('it lists no such service');
      return port;
    } catch (error) {
      throw new F50Error('connection-failed', `the portmapper gave no VXI-11 port: ${messageOf(error)}`);
    } finally {
      this.portmapper.stream.close();
    }
  }
}
