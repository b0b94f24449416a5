import { Client, type Reply, type SimulatedInstrument } from '../scpi/simulated-instrument.js';
import { cut, listen, MAX_MESSAGE_BYTES, type Endpoint, type Listener, type Wire } from './listener.js';

const TYPE = {
  Initialize: 0,
  InitializeResponse: 1,
  FatalError: 2,
  Error: 3,
  Data: 6,
  DataEnd: 7,
  DeviceClearComplete: 8,
  DeviceClearAcknowledge: 9,
  AsyncMaximumMessageSize: 15,
  AsyncMaximumMessageSizeResponse: 16,
  AsyncInitialize: 17,
  AsyncInitializeResponse: 18,
  AsyncDeviceClear: 19,
  AsyncStatusQuery: 21,
  AsyncStatusResponse: 22,
  AsyncDeviceClearAcknowledge: 23,
};

const FATAL = { badHeader: 1, badInitialization: 3 };
const ERROR = { unknownType: 1, tooLarge: 4 };
const HEADER = 16;
const VERSION = 0x0100;
/** Small, so that long lists and traces take many messages in both directions. */
const MESSAGE_BYTES = 4096;

interface Incoming {
  type: number;
  control: number;
  parameter: number;
  payload: Buffer;
}

function packet(type: number, control = 0, parameter = 0, payload: Buffer = Buffer.alloc(0)): Buffer {
  const bytes = Buffer.concat([Buffer.from([0x48, 0x53, type, control]), Buffer.alloc(12), payload]);
  bytes.writeUInt32BE(parameter >>> 0, 4);
  bytes.writeUInt32BE(payload.length, 12);
  return bytes;
}

function abandon(wire: Wire, code: number, text: string): void {
  wire.send([packet(TYPE.FatalError, code, 0, Buffer.from(text))]);
  wire.end();
}

/** One client's pair of connections, in synchronized mode. */
class Session {
  private readonly client = new Client();
  private input = '';
  private clearing = false;
  private replyUnread = false;
  private clientMessageBytes = MESSAGE_BYTES;

  constructor(
    private readonly instrument: SimulatedInstrument,
    readonly synchronous: Wire,
  ) {}

  onSynchronous({ type, control, parameter, payload }: Incoming): Buffer | undefined {
    if (type === TYPE.DeviceClearComplete) {
      this.clearing = false;
      return packet(TYPE.DeviceClearAcknowledge);
    }
    if (type !== TYPE.Data && type !== TYPE.DataEnd) return packet(TYPE.Error, ERROR.unknownType);
    if (HEADER + payload.length > MESSAGE_BYTES) return packet(TYPE.Error, ERROR.tooLarge);
    if (this.clearing) return undefined;
    // The client says with each message whether it has read the whole of the last reply.
    if (this.replyUnread && control === 0) this.instrument.device.raise(-410, 'Query INTERRUPTED');
    this.replyUnread = false;
    this.input = (this.input + payload.toString('latin1')).slice(0, MAX_MESSAGE_BYTES);
    if (type === TYPE.Data) return undefined;
    for (const message of this.input
      .split('\n')
      .map((line) => line.trim())
      .filter(Boolean)) {
      this.instrument.receive(message, this.client, (reply) => this.reply(parameter, reply));
    }
    this.input = '';
    return undefined;
  }

  onAsynchronous({ type, payload }: Incoming): Buffer {
    if (type === TYPE.AsyncStatusQuery)
      return packet(TYPE.AsyncStatusResponse, this.instrument.device.statusByte());
    if (type === TYPE.AsyncDeviceClear) {
      this.client.clear();
      this.clearing = true;
      this.replyUnread = false;
      this.input = '';
      return packet(TYPE.AsyncDeviceClearAcknowledge);
    }
    if (type !== TYPE.AsyncMaximumMessageSize || payload.length !== 8)
      return packet(TYPE.Error, ERROR.unknownType);
    this.clientMessageBytes = Math.max(
      HEADER + 1,
      Math.min(MESSAGE_BYTES, Number(payload.readBigUInt64BE())),
    );
    const size = Buffer.alloc(8);
    size.writeUInt32BE(MESSAGE_BYTES, 4);
    return packet(TYPE.AsyncMaximumMessageSizeResponse, 0, 0, size);
  }

  private reply(id: number, { data, pieceBytes = Infinity, precededByStale }: Reply): void {
    const stale = precededByStale ? [packet(TYPE.DataEnd, 0, id - 2, Buffer.from('+1\n'))] : [];
    const packets = cut(data, Math.min(pieceBytes, this.clientMessageBytes - HEADER)).map(
      (piece, index, all) => packet(index === all.length - 1 ? TYPE.DataEnd : TYPE.Data, 0, id, piece),
    );
    this.replyUnread = true;
    // Cut once more, so that headers straddle segments.
    this.synchronous.send(cut(Buffer.concat([...stale, ...packets]), 3 * pieceBytes));
  }
}

/** HiSLIP 1.0, without locks, triggers or service requests. */
export function serveHislip(instrument: SimulatedInstrument, endpoint: Endpoint): Promise<Listener> {
  const sessions = new Map<number, Session>();
  let lastId = 0;

  /** The first message decides which of a session's two channels a connection is. */
  function open(
    wire: Wire,
    { type, parameter, payload }: Incoming,
  ): ((message: Incoming) => Buffer | undefined) | undefined {
    if (type === TYPE.Initialize && payload.toString() === 'hislip0') {
      const id = (lastId = (lastId + 1) & 0xffff);
      const session = new Session(instrument, wire);
      sessions.set(id, session);
      wire.onClose(() => sessions.delete(id));
      wire.send([packet(TYPE.InitializeResponse, 0, (VERSION << 16) | id)]);
      return (message) => session.onSynchronous(message);
    }
    const session = type === TYPE.AsyncInitialize ? sessions.get(parameter) : undefined;
    if (!session) {
      abandon(wire, FATAL.badInitialization, 'No such device or session');
      return undefined;
    }
    session.synchronous.onClose(() => wire.drop());
    wire.send([packet(TYPE.AsyncInitializeResponse, 0, 0x5a5a)]);
    return (message) => session.onAsynchronous(message);
  }

  return listen(endpoint, instrument, (wire) => {
    let handle: ReturnType<typeof open>;
    wire.onBytes((unread) => {
      if (unread.length < HEADER) return 0;
      const end = HEADER + Number(unread.readBigUInt64BE(8));
      if (unread.toString('latin1', 0, 2) !== 'HS' || end > MAX_MESSAGE_BYTES) {
        abandon(wire, FATAL.badHeader, 'Poorly formed message header');
        return unread.length;
      }
      if (unread.length < end) return 0;
      const message = {
        type: unread[2],
        control: unread[3],
        parameter: unread.readUInt32BE(4),
        payload: unread.subarray(HEADER, end),
      };
      const response = handle?.(message);
      if (response) wire.send([response]);
      handle ??= open(wire, message);
      return end;
    });
  });
}
