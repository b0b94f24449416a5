import { Client, type Reply, type SimulatedInstrument } from '../scpi/simulated-instrument.js';
import type { Bus } from './bus.js';
import { listen, MAX_MESSAGE_BYTES, type Endpoint, type Listener, type Wire } from './listener.js';
import { serveRpc, type Arguments, type Procedures, type Results } from './rpc.js';

export const VXI11_CORE = { program: 395183, version: 1 };

const ERROR = { none: 0, notAccessible: 3, badLink: 4, parameter: 5, unsupported: 8, timeout: 15 };
const FLAG = { end: 8, termChar: 128 };
const REASON = { count: 1, termChar: 2, end: 4 };
const STATUS_MESSAGE_AVAILABLE = 16;
/** As small as the standard allows, so that a long frequency list takes several writes. */
const MAX_RECEIVE_BYTES = 1024;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** The parser and buffers belong to the instrument, so an unread reply outlives the link that asked for it. */
class Buffers {
  private readonly client = new Client();
  private input = '';
  private output?: Reply;
  private readonly readers = new Set<() => void>();

  constructor(
    private readonly instrument: SimulatedInstrument,
    readonly bus?: Bus,
  ) {}

  write(data: Buffer, end: boolean): void {
    const lines = (this.input + data.toString('latin1')).split('\n');
    this.input = end ? '' : (lines.pop() ?? '').slice(0, MAX_MESSAGE_BYTES);
    for (const message of lines.map((line) => line.trim()).filter(Boolean)) {
      if (this.output) this.instrument.device.raise(-410, 'Query INTERRUPTED');
      this.output = undefined;
      this.instrument.receive(message, this.client, (reply) => {
        this.output = reply;
        for (const wake of this.readers) wake();
      });
    }
  }

  async read(size: number, timeoutMs: number, gone: AbortSignal, termChar?: number): Promise<Results> {
    if (!this.output) await this.wait(timeoutMs, this.bus ? new AbortController().signal : gone);
    // A read whose link has gone must not take the reply that is meant for the next.
    if (!this.output || gone.aborted) return { words: [ERROR.timeout, 0], data: Buffer.alloc(0) };
    const { data: unread, pieceBytes, precededByStale } = this.output;
    const toTermChar = termChar === undefined ? 0 : unread.indexOf(termChar) + 1;
    const data = unread.subarray(0, Math.min(size, toTermChar || Infinity, pieceBytes ?? Infinity));
    const rest = unread.subarray(data.length);
    this.output = rest.length > 0 ? { data: rest, pieceBytes, precededByStale: false } : undefined;
    const reason =
      (data.length === size ? REASON.count : 0) |
      (toTermChar > 0 && data.length === toTermChar ? REASON.termChar : 0) |
      (rest.length === 0 ? REASON.end : 0);
    const stale = precededByStale
      ? { words: [ERROR.none, REASON.end], data: Buffer.from('+1\n') }
      : undefined;
    return {
      words: [ERROR.none, reason],
      data,
      stale,
      fragmentBytes: pieceBytes && Math.max(20, pieceBytes),
    };
  }

  clear(): void {
    this.client.clear();
    this.input = '';
    this.output = undefined;
  }

  statusByte(): number {
    return this.instrument.device.statusByte() | (this.output ? STATUS_MESSAGE_AVAILABLE : 0);
  }

  private wait(timeoutMs: number, gone: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        this.readers.delete(wake);
        gone.removeEventListener('abort', wake);
        resolve();
      };
      const timer = setTimeout(wake, Math.min(timeoutMs, LONGEST_TIMER_MS)).unref();
      this.readers.add(wake);
      gone.addEventListener('abort', wake);
    });
  }
}

function coreProcedures(buffers: Buffers, wire: Wire, newLink: () => number): Procedures {
  const links = new Set<number>();
  const gone = new AbortController();
  wire.onClose(() => gone.abort());
  /** `failure` is the rest of the results that go with an error. */
  const onLink =
    (failure: number[], run: (args: Arguments, link: number) => Results | Promise<Results>) =>
    (args: Arguments) => {
      const [link] = args.words(1);
      if (!links.has(link)) return { words: [ERROR.badLink, ...failure] };
      return buffers.bus ? buffers.bus.carry(() => run(args, link)) : run(args, link);
    };
  const done = { words: [ERROR.none] };
  return {
    10: function createLink(args) {
      args.words(3);
      if (!/^(inst0|gpib0,\d+)$/i.test(args.opaque().toString()))
        return { words: [ERROR.notAccessible, 0, 0, 0] };
      const link = newLink();
      links.add(link);
      return { words: [ERROR.none, link, 0, MAX_RECEIVE_BYTES] };
    },
    11: onLink([0], function write(args) {
      const [, , flags] = args.words(3);
      const data = args.opaque();
      if (data.length > MAX_RECEIVE_BYTES) return { words: [ERROR.parameter, 0] };
      buffers.write(data, (flags & FLAG.end) !== 0);
      return { words: [ERROR.none, data.length] };
    }),
    12: onLink([0, 0], function read(args) {
      const [size, timeoutMs, , flags, termChar] = args.words(5);
      return buffers.read(size, timeoutMs, gone.signal, flags & FLAG.termChar ? termChar : undefined);
    }),
    13: onLink([0], () => ({ words: [ERROR.none, buffers.statusByte()] })),
    14: onLink([], () => ({ words: [ERROR.unsupported] })),
    15: onLink([], function clear() {
      buffers.clear();
      return done;
    }),
    // Remote and local.
    16: onLink([], () => done),
    17: onLink([], () => done),
    // Lock and unlock.
    18: onLink([], () => ({ words: [ERROR.unsupported] })),
    19: onLink([], () => ({ words: [ERROR.unsupported] })),
    23: onLink([], function destroyLink(_, link) {
      links.delete(link);
      return done;
    }),
  };
}

/** The core channel of VXI-11. With a bus, it is a gateway's, and its instruments wait for each other. */
export function serveVxi11(
  instrument: SimulatedInstrument,
  endpoint: Endpoint,
  bus?: Bus,
): Promise<Listener> {
  const buffers = new Buffers(instrument, bus);
  let lastLink = 0;
  return listen(endpoint, instrument, (wire) =>
    serveRpc(
      wire,
      VXI11_CORE,
      coreProcedures(buffers, wire, () => ++lastLink),
    ),
  );
}
