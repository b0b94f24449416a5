import { setTimeout as sleep } from 'node:timers/promises';
import type { BenchPorts } from '../physics/types.js';
import { Arbiter } from './arbiter.js';
import { EVENTS, Faults, type Answer, type Device, type Execution, type Fault } from './device.js';
import { TIMING } from './timing.js';

const MOST_LOGGED = 10_000;
const NOISE = '\xa7';
const DEFAULT_PIECE_BYTES = 7;

export interface Reply {
  data: Buffer;
  pieceBytes?: number;
  precededByStale: boolean;
}

/** A network connection, as far as faults need it. */
export interface Peer {
  silent: boolean;
  drop(): void;
}

/** One parser with its input and output buffers. */
export class Client {
  private clearing = new AbortController();

  get signal(): AbortSignal {
    return this.clearing.signal;
  }

  /** Device clear: messages not yet carried out, and replies not yet sent, are discarded. */
  clear(): void {
    this.clearing.abort();
    this.clearing = new AbortController();
  }
}

function encode(answers: Answer[], terminator: string): Buffer {
  const parts = answers.flatMap((answer, index) => {
    const after = Buffer.from(index < answers.length - 1 ? ';' : terminator);
    if (typeof answer === 'string') return [Buffer.from(answer, 'latin1'), after];
    const length = String(answer.length);
    return [Buffer.from(`#${length.length}${length}`), answer, after];
  });
  return Buffer.concat(parts);
}

/** A byte changed inside a binary block is left to TCP's checksum: nothing above it could tell. */
function garble(answers: Answer[], at: number): Answer[] {
  const length = answers.reduce(
    (total, answer) => total + (typeof answer === 'string' ? answer.length : 0),
    0,
  );
  let position = Math.min(length - 1, Math.floor(at * length));
  return answers.map((answer) => {
    if (typeof answer !== 'string') return answer;
    const index = position;
    position -= answer.length;
    return index >= 0 && position < 0 ? answer.slice(0, index) + NOISE + answer.slice(index + 1) : answer;
  });
}

/** A device behind its network interface, with a log of what it was sent and faults that a test can inject. */
export class SimulatedInstrument {
  /** The most recent messages, oldest first. A test may empty it. */
  readonly log: string[] = [];
  readonly peers = new Set<Peer>();
  private readonly faults = new Faults();
  private readonly arbiter = new Arbiter();
  private readonly busyClients = new Map<object, Client>();

  constructor(
    readonly device: Device,
    private readonly bench: BenchPorts,
  ) {}

  /** Gives a function that heals the fault. */
  inject(fault: Fault): () => void {
    const event = EVENTS.find((kind) => kind === fault.kind);
    if (!event || fault.match) return this.faults.arm(fault);
    this.happen(event);
    return () => undefined;
  }

  /** Disarms every fault. A link that went silent stays so. */
  heal(): void {
    this.faults.clear();
  }

  acceptsConnection(): boolean {
    return !this.faults.strike('refuse-connections');
  }

  /** Carries the message out in its turn, even if its sender has gone by then. */
  receive(message: string, client: Client, deliver: (reply: Reply) => void): void {
    if (this.log.push(message) > 2 * MOST_LOGGED) this.log.splice(0, MOST_LOGGED);
    const { signal } = client;
    const job = {};
    this.busyClients.set(job, client);
    void this.arbiter.take(client, async (standAside) => {
      try {
        for (const event of EVENTS) if (this.faults.strike(event, message)) this.happen(event);
        await this.bench.spend(TIMING.messageMs, signal);
        const execution = {
          signal,
          standAside,
          strikes: (kind: Fault['kind']) => !!this.faults.strike(kind, message),
        };
        const answers = await this.device.execute(message, execution);
        if (answers.length > 0) await this.reply(message, answers, execution, deliver);
      } catch (error) {
        if (!signal.aborted) throw error;
      } finally {
        this.busyClients.delete(job);
      }
    });
  }

  /** Drops its links and ends whatever it is doing. */
  halt(): void {
    for (const peer of this.peers) peer.drop();
    for (const client of this.busyClients.values()) client.clear();
    this.device.halt();
  }

  private async reply(
    message: string,
    answers: Answer[],
    execution: Execution,
    deliver: (reply: Reply) => void,
  ): Promise<void> {
    const { faults } = this;
    const { signal } = execution;
    if (faults.strike('no-reply', message)) return;
    const late = faults.strike('late-reply', message);
    if (late) await execution.standAside(sleep(late.delayMs, undefined, { signal }));
    const garbled = faults.strike('garbled-reply', message);
    const terminator = faults.strike('unterminated-reply', message) ? '' : this.device.terminator;
    const data = encode(garbled ? garble(answers, garbled.at ?? 0.5) : answers, terminator);
    const split = faults.strike('split-reply', message);
    signal.throwIfAborted();
    deliver({
      data: faults.strike('rewritten-reply', message)?.rewrite(data) ?? data,
      pieceBytes: split && (split.pieceBytes ?? DEFAULT_PIECE_BYTES),
      precededByStale: !!faults.strike('stale-reply', message),
    });
  }

  private happen(event: (typeof EVENTS)[number]): void {
    const effects = {
      'drop-link': () => this.peers.forEach((peer) => peer.drop()),
      'silent-link': () => this.peers.forEach((peer) => (peer.silent = true)),
      'power-cycle': () => {
        this.halt();
        this.device.powerCycle();
      },
      'last-user-state': () => this.device.leaveLastUserState(),
      'correction-off': () => this.device.switchCorrectionOff(),
      'queued-error': () => this.device.raise(-310, 'System error; fan 2, too slow'),
    };
    effects[event]();
  }
}
