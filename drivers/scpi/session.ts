import { F50Error, toF50Error } from '../../src/base/errors.js';
import type { Identity, TraceEntry, TrialReport } from '../roles.js';
import { linkFactory, type LinkOptions } from '../transport/create-link.js';
import type { Link } from '../transport/link.js';
import { ScpiConnection } from './connection.js';
import { Dialogue, type Trial } from './dialogue.js';
import type { Driver, Line, Nameplate } from './driver.js';
import { askIdentity, recognise, type Greeting, type Wishes } from './recognise.js';

/** How long an idle instrument gets to show that its link is alive. */
const PROBE_MS = 1500;

/** What all of a station's instruments share. */
export interface SessionContext {
  visaLibrary?: string;
  trace?: (entry: TraceEntry) => void;
  /** Stands between an instrument and its links, to record them or to play them back. */
  intercept?: (instrument: string, createLink: () => Link, address: string) => Link;
  wasRecorded?: (instrument: string, header: string) => boolean;
  /** The last call to each address. Roles that share an instrument share its buffers, so they take turns. */
  turns: Map<string, Promise<unknown>>;
}

type SessionOptions = LinkOptions & Omit<Wishes, 'wasRecorded'> & SessionContext & { timeoutMs: number };
type Work<D extends Driver, T> = (dialogue: Dialogue<D>) => Promise<T>;

/** One instrument: it connects when needed, serves one call at a time, and drops the link after any failure. */
export class Session<D extends Driver> {
  private readonly createLink: () => Link;
  private connection?: ScpiConnection;
  private dialogue?: Dialogue<D>;
  private lastCall: Promise<unknown> = Promise.resolve();
  private stale = false;
  /** The unit that `identify` last found. */
  private unit?: Nameplate;
  private closings = 0;
  /** An instrument may finish an abandoned sweep before it listens again. */
  private busyUntilMs = 0;

  constructor(
    private readonly name: string,
    private readonly drivers: readonly D[],
    private readonly options: SessionOptions,
    private readonly greeting: Greeting = askIdentity,
  ) {
    const createLink = linkFactory(options);
    this.createLink = () => options.intercept?.(name, createLink, options.address) ?? createLink();
  }

  run<T>(signal: AbortSignal, work: Work<D, T>): Promise<T> {
    return this.inTurn(signal, async (cancelled) => {
      const dialogue = this.live() ?? (await this.connect());
      if (this.stale) dialogue.known.clear();
      this.stale = false;
      try {
        return await work(dialogue);
      } catch (error) {
        throw cancelled() ? error : await this.explain(dialogue, error);
      }
    });
  }

  identify(signal: AbortSignal): Promise<Identity> {
    return this.inTurn(signal, async (cancelled) => {
      const dialogue = this.live();
      if (dialogue && (await this.isUnchanged(dialogue).catch(() => false)))
        return (this.unit = dialogue.identity);
      if (cancelled()) throw new F50Error('connection-failed', 'the connection was closed');
      this.unit = undefined;
      return (this.unit = (await this.connect()).identity);
    });
  }

  /** Runs the work from unknown settings with one command in each message, and reports on every command. */
  async rehearse(signal: AbortSignal, work: Work<D, unknown>): Promise<TrialReport> {
    const trials: Trial[] = [];
    let templates = {};
    let error: F50Error | undefined;
    try {
      await this.run(signal, async (dialogue) => {
        ({ templates } = dialogue.manner);
        dialogue.known.clear();
        dialogue.trials = trials;
        await work(dialogue).finally(() => (dialogue.trials = undefined));
      });
    } catch (cause) {
      signal.throwIfAborted();
      error = toF50Error(cause);
    }
    const used = Object.entries<string>(templates).filter(([, command]) => command.trim() !== '');
    const commands = used.map(([key, command]) => {
      const own = trials.filter((trial) => trial.key === key);
      const trial = own.find(({ outcome }) => outcome === 'refused') ?? own.at(0);
      return { instrument: this.name, key, command, outcome: 'not-tried' as const, ...trial };
    });
    return { commands, ...(error && { error }) };
  }

  invalidate(): void {
    this.stale = true;
  }

  /** Fails the calls that are under way or waiting. A later call connects again. */
  async close(): Promise<void> {
    this.closings++;
    this.drop();
    await this.lastCall;
  }

  private inTurn<T>(signal: AbortSignal, work: (cancelled: () => boolean) => Promise<T>): Promise<T> {
    const closings = this.closings;
    const cancelled = (): boolean => signal.aborted || closings !== this.closings;
    return new Promise<T>((resolve, reject) => {
      signal.throwIfAborted();
      let running = false;
      const abort = (): void => {
        reject(signal.reason as Error);
        if (!running) return;
        this.busyUntilMs = this.connection?.busyUntilMs ?? 0;
        this.drop();
      };
      signal.addEventListener('abort', abort, { once: true });
      const { turns, address } = this.options;
      this.lastCall = (turns.get(address.toLowerCase()) ?? this.lastCall).then(async () => {
        try {
          if (cancelled()) throw new F50Error('connection-failed', 'the connection was closed');
          running = true;
          resolve(await work(cancelled));
        } catch (cause) {
          if (running) this.drop();
          const { code, message } = toF50Error(cause);
          reject(new F50Error(code, `${this.name} at ${this.options.address}: ${message}`, { cause }));
        } finally {
          signal.removeEventListener('abort', abort);
        }
      });
      turns.set(address.toLowerCase(), this.lastCall);
    });
  }

  private live(): Dialogue<D> | undefined {
    return this.dialogue?.line.connection.closed ? undefined : this.dialogue;
  }

  private drop(): void {
    this.connection?.close();
    this.connection = this.dialogue = undefined;
  }

  private async open(timeoutMs: number): Promise<Line> {
    this.drop();
    const connection = new ScpiConnection(this.createLink(), (direction, text) =>
      this.trace(direction, text),
    );
    this.connection = connection;
    await connection.open(timeoutMs);
    return { connection, timeoutMs };
  }

  private trace(direction: TraceEntry['direction'], text: string): void {
    try {
      this.options.trace?.({ instrument: this.name, direction, text });
    } catch {
      // A log that cannot be written must not keep bias from being taken off.
    }
  }

  private async connect(): Promise<Dialogue<D>> {
    const { address, timeoutMs } = this.options;
    const patienceMs = Math.max(timeoutMs, this.busyUntilMs - performance.now());
    const { connection } = await this.open(patienceMs);
    const plate = await this.greeting({ connection, timeoutMs: patienceMs });
    this.busyUntilMs = 0;
    if (this.unit && (plate.model !== this.unit.model || plate.serial !== this.unit.serial)) {
      const [now, before] = [plate, this.unit].map(({ model, serial }) => `${model} ${serial}`);
      throw new F50Error('bench-changed', `${now} answers in place of ${before}`);
    }
    const line = { connection, timeoutMs };
    const { driver, manner } = await recognise(this.drivers, plate, line, {
      ...this.options,
      wasRecorded: this.options.wasRecorded?.bind(undefined, this.name),
    });
    this.dialogue = new Dialogue(line, driver, { driver: driver.name, ...plate, address }, manner);
    return this.dialogue;
  }

  private async isUnchanged({ line, identity, manner }: Dialogue<D>): Promise<boolean> {
    const probe = { ...line, timeoutMs: Math.min(PROBE_MS, line.timeoutMs) };
    if (await manner.framing.restarted(probe)) return false;
    await manner.framing.clearErrors(probe);
    const { model, serial } = await this.greeting(probe);
    return model === identity.model && serial === identity.serial;
  }

  /** Some instruments answer a query that they refuse with silence, and leave the reason in their error queue. */
  private async explain({ manner: { framing } }: Dialogue<D>, error: unknown): Promise<unknown> {
    if (!(error instanceof F50Error) || error.code !== 'timeout' || !framing.reasonForSilence) return error;
    const reason = await this.open(Math.min(PROBE_MS, this.options.timeoutMs) / 2)
      .then((line) => framing.reasonForSilence?.(line))
      .catch(() => undefined);
    return reason ? new F50Error('instrument-error', `${reason}, and ${error.message}`) : error;
  }
}
