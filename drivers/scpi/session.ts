import { F50Error, toF50Error } from '../../src/base/errors.js';
import type { Identity, TraceEntry, TrialReport } from '../roles.js';
import { linkFactory, type LinkOptions } from '../transport/create-link.js';
import type { Link } from '../transport/link.js';
import { ScpiConnection } from './connection.js';
import { Dialogue, ERROR_QUERY, type DialogueOptions, type Trial } from './dialogue.js';
import { overrideProblem, templatesOf, type Driver, type Nameplate } from './driver.js';
import { checkLanguage, chooseDriver, SCPI_GREETING, type Greeting } from './recognise.js';
import { errorCodeOf } from './values.js';

/** How long an idle instrument gets to show that its link is alive. */
const PROBE_MS = 1500;
/** "Query interrupted" and "query unterminated" follow from a time-out, and do not explain it. */
const TIMEOUT_ECHOES = [-410, -420];

/** What all of a station's instruments share. */
export interface SessionContext {
  visaLibrary?: string;
  trace?: (entry: TraceEntry) => void;
}

type SessionOptions = LinkOptions & DialogueOptions & SessionContext & { driver?: string };
type Work<D extends Driver, T> = (dialogue: Dialogue<D>) => Promise<T>;

/** One instrument: it connects when needed, serves one call at a time, and drops the link after any failure. */
export class Session<D extends Driver> {
  private readonly createLink: () => Link;
  private connection?: ScpiConnection;
  private dialogue?: Dialogue<D>;
  private queue: Promise<unknown> = Promise.resolve();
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
    private readonly greeting: Greeting = SCPI_GREETING,
  ) {
    this.createLink = linkFactory(options);
  }

  run<T>(signal: AbortSignal, work: Work<D, T>): Promise<T> {
    return this.inTurn(signal, async (cancelled) => {
      const dialogue = this.live() ?? (await this.connect());
      if (this.stale) dialogue.known.clear();
      this.stale = false;
      try {
        return await work(dialogue);
      } catch (error) {
        throw cancelled() ? error : await this.explain(error);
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
        templates = { ...templatesOf(dialogue.driver), ...this.options.commands };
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
    await this.queue;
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
      this.queue = this.queue.then(async () => {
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
    });
  }

  private live(): Dialogue<D> | undefined {
    return this.dialogue?.connection.closed ? undefined : this.dialogue;
  }

  private drop(): void {
    this.connection?.close();
    this.connection = this.dialogue = undefined;
  }

  private async open(timeoutMs: number): Promise<ScpiConnection> {
    this.drop();
    const connection = new ScpiConnection(this.createLink(), (direction, text) =>
      this.trace(direction, text),
    );
    this.connection = connection;
    await connection.open(timeoutMs);
    return connection;
  }

  private trace(direction: TraceEntry['direction'], text: string): void {
    try {
      this.options.trace?.({ instrument: this.name, direction, text });
    } catch {
      // A log that cannot be written must not keep bias from being taken off.
    }
  }

  private async connect(): Promise<Dialogue<D>> {
    const { address, timeoutMs, commands = {} } = this.options;
    const patienceMs = Math.max(timeoutMs, this.busyUntilMs - performance.now());
    const connection = await this.open(patienceMs);
    const plate = await this.greeting.nameplate(connection, patienceMs);
    this.busyUntilMs = 0;
    if (this.unit && (plate.model !== this.unit.model || plate.serial !== this.unit.serial)) {
      const [now, before] = [plate, this.unit].map(({ model, serial }) => `${model} ${serial}`);
      throw new F50Error('bench-changed', `${now} answers in place of ${before}`);
    }
    const driver = chooseDriver(this.drivers, plate, this.options.driver);
    await checkLanguage(connection, driver, timeoutMs);
    for (const [key, text = ''] of Object.entries(commands)) {
      const problem = overrideProblem(driver, key, text);
      if (problem) throw new F50Error('bad-config', `commands.${key}: ${problem}`);
    }
    this.dialogue = new Dialogue(
      connection,
      driver,
      { driver: driver.name, ...plate, address },
      this.options,
    );
    return this.dialogue;
  }

  private async isUnchanged({ connection, identity }: Dialogue<D>): Promise<boolean> {
    const timeoutMs = Math.min(PROBE_MS, this.options.timeoutMs);
    if (await this.greeting.restarted(connection, timeoutMs)) return false;
    const { model, serial } = await this.greeting.nameplate(connection, timeoutMs);
    return model === identity.model && serial === identity.serial;
  }

  /** Some instruments answer a query that they refuse with silence, and leave the reason in their error queue. */
  private async explain(error: unknown): Promise<unknown> {
    if (!(error instanceof F50Error) || error.code !== 'timeout' || !this.greeting.hasErrorQueue)
      return error;
    const timeoutMs = Math.min(PROBE_MS, this.options.timeoutMs) / 2;
    const reason = await this.open(timeoutMs)
      .then((connection) => connection.ask(ERROR_QUERY, timeoutMs))
      .catch(() => '');
    const code = errorCodeOf(reason);
    if (!code || TIMEOUT_ECHOES.includes(code)) return error;
    return new F50Error('instrument-error', `${reason}, and ${error.message}`);
  }
}
