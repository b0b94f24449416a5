import { F50Error } from '../../src/base/errors.js';
import { MAX_REPLY_BYTES, type Link, type Piece } from './link.js';
import { TcpStream } from './tcp.js';

const TYPE = {
  initialize: 0,
  initializeResponse: 1,
  fatalError: 2,
  error: 3,
  data: 6,
  dataEnd: 7,
  deviceClearComplete: 8,
  deviceClearAcknowledge: 9,
  asyncMaxMessageSize: 15,
  asyncMaxMessageSizeResponse: 16,
  asyncInitialize: 17,
  asyncInitializeResponse: 18,
  asyncDeviceClear: 19,
  asyncDeviceClearAcknowledge: 23,
};
const HEADER_BYTES = 16;
/** Protocol 1.0, and the vendor letters "ZZ". */
const VERSION_AND_VENDOR = 0x01005a5a;
const FIRST_MESSAGE_ID = 0xffffff00;
const ANY_MESSAGE_ID = 0xffffffff;
const OVERLAPPED = 1;
const MAX_MESSAGE_BYTES = 1 << 20;

interface Message {
  type: number;
  control: number;
  parameter: number;
  payload: Buffer;
}

function send(stream: TcpStream, type: number, fields: Partial<Message> = {}): void {
  const { control = 0, parameter = 0, payload = Buffer.alloc(0) } = fields;
  const header = Buffer.alloc(HEADER_BYTES);
  header.write('HS');
  header.writeUInt8(type, 2);
  header.writeUInt8(control, 3);
  header.writeUInt32BE(parameter, 4);
  header.writeBigUInt64BE(BigInt(payload.length), 8);
  stream.write(Buffer.concat([header, payload]));
}

/** The next message of one of these types. Others, such as service requests, are skipped. */
async function receive(stream: TcpStream, ...types: number[]): Promise<Message> {
  while (true) {
    const header = await stream.read(HEADER_BYTES);
    const length = Number(header.readBigUInt64BE(8));
    if (header.toString('latin1', 0, 2) !== 'HS' || length > MAX_REPLY_BYTES) {
      throw new F50Error('bad-reply', 'a message lacks a valid HiSLIP header');
    }
    const [type, control] = header.subarray(2, 4);
    const payload = await stream.read(length);
    if (type === TYPE.fatalError || type === TYPE.error) {
      const text = JSON.stringify(payload.toString('latin1', 0, 200));
      throw new F50Error('connection-failed', `HiSLIP error ${control}: ${text}`);
    }
    if (types.includes(type)) return { type, control, parameter: header.readUInt32BE(4), payload };
  }
}

/** HiSLIP 1.0 (IVI-6.1). */
export class HislipLink implements Link {
  private readonly synchronous = new TcpStream();
  private readonly asynchronous = new TcpStream();
  private maxPayloadBytes = 0;
  private overlapped = false;
  private lastId = FIRST_MESSAGE_ID - 2;
  private replyDelivered = false;

  constructor(private readonly address: { host: string; port: number; device: string }) {}

  get closed(): boolean {
    return this.synchronous.closed || this.asynchronous.closed;
  }

  async open(): Promise<void> {
    const { host, port, device } = this.address;
    await this.synchronous.connect(host, port);
    send(this.synchronous, TYPE.initialize, { parameter: VERSION_AND_VENDOR, payload: Buffer.from(device) });
    const session = await receive(this.synchronous, TYPE.initializeResponse);
    await this.asynchronous.connect(host, port);
    send(this.asynchronous, TYPE.asyncInitialize, { parameter: session.parameter & 0xffff });
    await receive(this.asynchronous, TYPE.asyncInitializeResponse);
    await this.agreeOnSize();
    await this.clearDevice();
  }

  write(message: Buffer): Promise<void> {
    for (let start = 0; start < message.length; start += this.maxPayloadBytes) {
      const end = start + this.maxPayloadBytes;
      this.lastId = (this.lastId + 2) >>> 0;
      send(this.synchronous, end < message.length ? TYPE.data : TYPE.dataEnd, {
        control: Number(this.replyDelivered),
        parameter: this.lastId,
        payload: message.subarray(start, end),
      });
      this.replyDelivered = false;
    }
    return Promise.resolve();
  }

  async read(): Promise<Piece> {
    while (true) {
      const { type, parameter, payload } = await receive(this.synchronous, TYPE.data, TYPE.dataEnd);
      // In overlapped mode the instrument numbers its replies by itself.
      if (!this.overlapped && parameter !== this.lastId && parameter !== ANY_MESSAGE_ID) continue;
      this.replyDelivered = type === TYPE.dataEnd;
      return { data: payload, end: this.replyDelivered };
    }
  }

  close(): void {
    this.synchronous.close();
    this.asynchronous.close();
  }

  private async agreeOnSize(): Promise<void> {
    const size = Buffer.alloc(8);
    size.writeBigUInt64BE(BigInt(MAX_MESSAGE_BYTES));
    send(this.asynchronous, TYPE.asyncMaxMessageSize, { payload: size });
    const { payload } = await receive(this.asynchronous, TYPE.asyncMaxMessageSizeResponse);
    const theirs = payload.length === 8 ? Number(payload.readBigUInt64BE()) : 0;
    if (theirs <= HEADER_BYTES) throw new F50Error('bad-reply', 'the HiSLIP message size is not usable');
    this.maxPayloadBytes = Math.min(theirs, MAX_MESSAGE_BYTES) - HEADER_BYTES;
  }

  /** Also asks for synchronized mode, in which a reply carries the id of its query. */
  private async clearDevice(): Promise<void> {
    send(this.asynchronous, TYPE.asyncDeviceClear);
    await receive(this.asynchronous, TYPE.asyncDeviceClearAcknowledge);
    send(this.synchronous, TYPE.deviceClearComplete);
    const { control } = await receive(this.synchronous, TYPE.deviceClearAcknowledge);
    this.overlapped = (control & OVERLAPPED) !== 0;
  }
}
