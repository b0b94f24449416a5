import { F50Error } from '../../src/base/errors.js';
import { MAX_REPLY_BYTES } from './link.js';
import { TcpStream } from './tcp.js';

const LAST_FRAGMENT = 0x80000000;
const CALL = 0;
const REPLY = 1;
const RPC_VERSION = 2;
const NO_AUTHENTICATION = [0, 0];

/** An XDR unsigned integer, or variable-length opaque data (RFC 4506). */
type XdrValue = number | Buffer;

const padded = (length: number): number => Math.ceil(length / 4) * 4;

function encode(values: readonly XdrValue[]): Buffer {
  const parts = values.map((value) => {
    const isData = typeof value !== 'number';
    const part = Buffer.alloc(4 + (isData ? padded(value.length) : 0));
    part.writeUInt32BE(isData ? value.length : value);
    if (isData) value.copy(part, 4);
    return part;
  });
  return Buffer.concat(parts);
}

export class XdrReader {
  private offset = 0;

  constructor(private readonly record: Buffer) {}

  uint(): number {
    return this.take(4).readUInt32BE();
  }

  opaque(): Buffer {
    const length = this.uint();
    return this.take(padded(length)).subarray(0, length);
  }

  private take(count: number): Buffer {
    if (this.offset + count > this.record.length)
      throw new F50Error('bad-reply', 'an RPC reply is cut short');
    return this.record.subarray(this.offset, (this.offset += count));
  }
}

/** ONC RPC over TCP (RFC 5531), one call at a time. */
export class RpcClient {
  readonly stream = new TcpStream();
  private transaction = 0;

  constructor(
    private readonly program: number,
    private readonly version: number,
  ) {}

  /** Sends a call without waiting for its reply. */
  post(procedure: number, values: readonly XdrValue[]): void {
    this.transaction = (this.transaction + 1) >>> 0;
    const header = [this.transaction, CALL, RPC_VERSION, this.program, this.version, procedure];
    const record = encode([0, ...header, ...NO_AUTHENTICATION, ...NO_AUTHENTICATION, ...values]);
    record.writeUInt32BE(LAST_FRAGMENT + record.length - 4);
    this.stream.write(record);
  }

  async call(procedure: number, values: readonly XdrValue[]): Promise<XdrReader> {
    this.post(procedure, values);
    let reply: XdrReader;
    // A late reply to an earlier call carries that call's transaction id.
    do reply = new XdrReader(await this.readRecord());
    while (reply.uint() !== this.transaction);
    if (reply.uint() !== REPLY || reply.uint() !== 0)
      throw new F50Error('bad-reply', 'an RPC call was denied');
    reply.uint();
    reply.opaque();
    const status = reply.uint();
    if (status !== 0)
      throw new F50Error('bad-reply', `RPC procedure ${procedure} failed with status ${status}`);
    return reply;
  }

  private async readRecord(): Promise<Buffer> {
    const fragments: Buffer[] = [];
    for (let total = 0; ;) {
      const mark = (await this.stream.read(4)).readUInt32BE();
      const length = mark % LAST_FRAGMENT;
      total += length;
      if (total > MAX_REPLY_BYTES) throw new F50Error('bad-reply', 'the other side does not speak ONC RPC');
      fragments.push(await this.stream.read(length));
      if (mark >= LAST_FRAGMENT) return Buffer.concat(fragments);
    }
  }
}
