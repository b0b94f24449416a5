/** Things that happen to the instrument: at once, or with `match`, just before the message that matches. */
export const EVENTS = [
  'drop-link',
  'silent-link',
  'power-cycle',
  'last-user-state',
  'correction-off',
  'queued-error',
] as const;

type Effect =
  | { kind: (typeof EVENTS)[number] }
  /** In real time, whatever the time scale. The commands themselves are carried out at once. */
  | { kind: 'late-reply'; delayMs: number }
  /** The commands are carried out, and their reply is lost. */
  | { kind: 'no-reply' }
  /** One character of the reply's text, `at` this fraction of its length, becomes noise. */
  | { kind: 'garbled-reply'; at?: number }
  /** The reply comes in TCP segments, RPC fragments or HiSLIP messages of this size. */
  | { kind: 'split-reply'; pieceBytes?: number }
  /** On VXI-11 and HiSLIP, a reply with an earlier id comes first. */
  | { kind: 'stale-reply' }
  | { kind: 'unterminated-reply' }
  | { kind: 'rewritten-reply'; rewrite: (reply: Buffer) => Buffer }
  | { kind: 'refuse-connections' }
  /** An output ignores OUTP OFF, or a relay ignores its drive, and reports no error. */
  | { kind: 'stuck-output' }
  /** A reading is 9.91e37. */
  | { kind: 'missing-reading' };

export type Fault = Effect & {
  /** Only messages that match are affected. */
  match?: RegExp;
  /** How often it strikes: once by default, or without limit when `forMs` is given. */
  times?: number;
  /** It heals after this much real time. */
  forMs?: number;
};

export type FaultKind = Fault['kind'];

interface Armed {
  fault: Fault;
  left: number;
  untilMs: number;
}

export class Faults {
  private armed: Armed[] = [];

  /** Gives a function that heals it. */
  arm(fault: Fault): () => void {
    const { times = fault.forMs === undefined ? 1 : Infinity, forMs = Infinity } = fault;
    const entry = { fault, left: times, untilMs: performance.now() + forMs };
    this.armed.push(entry);
    return () => void (entry.left = 0);
  }

  /** The fault of this kind that strikes this message, if there is one. */
  strike<Kind extends FaultKind>(kind: Kind, message = ''): (Fault & { kind: Kind }) | undefined {
    if (this.armed.length === 0) return undefined;
    this.armed = this.armed.filter(({ left, untilMs }) => left > 0 && performance.now() < untilMs);
    const entry = this.armed.find(
      ({ fault }) => fault.kind === kind && message.search(fault.match ?? '') >= 0,
    );
    if (entry) entry.left--;
    return entry?.fault as (Fault & { kind: Kind }) | undefined;
  }

  clear(): void {
    this.armed = [];
  }
}

/** Text, or the payload of a definite-length block. */
export type Answer = string | Buffer;

/** One message while it is being carried out. */
export interface Execution {
  /** Aborted by a device clear or a power cycle, which discard the rest of the message. */
  signal: AbortSignal;
  standAside(until: Promise<unknown>): Promise<void>;
  strikes(kind: FaultKind): boolean;
}

/** An instrument's firmware and hardware, without its network interface. */
export interface Device {
  readonly terminator: string;
  /** Sent on connecting to a raw socket. */
  readonly greeting?: string;
  /** The most recent errors that it raised, whether or not anyone read them. */
  readonly errors: readonly string[];
  /** How often its mechanical relays have moved. */
  readonly relayThrows: number;
  execute(message: string, execution: Execution): Promise<Answer[]>;
  statusByte(): number;
  raise(code: number, text: string): void;
  /** Ends what it is doing. */
  halt(): void;
  powerCycle(): void;
  /** Awkward but legal settings. Outputs that are on stay as they are. */
  leaveLastUserState(): void;
  switchCorrectionOff(): void;
}
