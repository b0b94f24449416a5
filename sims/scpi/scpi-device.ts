import type { BenchPorts } from '../physics/types.js';
import { CommandTable } from './command-table.js';
import type { Answer, Device, Execution } from './device.js';
import { ScpiError, splitOutside } from './syntax.js';

const QUEUE_LENGTH = 30;
const MOST_REMEMBERED = 1000;
const EVENT = {
  complete: 1,
  queryError: 4,
  deviceError: 8,
  executionError: 16,
  commandError: 32,
  powerOn: 128,
};
const STATUS = { errorQueue: 4, eventSummary: 32 };

/** How one make writes its replies. */
export interface Manner {
  identity: string;
  formatNumber: (value: number) => string;
  /** `+1` and `+0,"No error"`, where others write `1` and `0,"No error"`. */
  signsIntegers: boolean;
  errorSuffix?: string;
  /** Whether any error discards the rest of the message. A command error always does. */
  stopsAtAnyError?: boolean;
  /**
   * Settings take effect only at the end of their message, or at `*OPC`, `*OPC?` or `*WAI`, so a query there sees
   * the state before them. `reversed` also carries them out last to first.
   */
  defersSettings?: 'in-order' | 'reversed';
  /** The reply to `*OPT?`. */
  options?: string;
}

interface Unit {
  header: string;
  run: () => Promise<Answer | undefined>;
}

function eventOf(code: number): number {
  const byHundred = [
    EVENT.deviceError,
    EVENT.commandError,
    EVENT.executionError,
    EVENT.deviceError,
    EVENT.queryError,
  ];
  return code < 0 ? byHundred[Math.floor(-code / 100)] : EVENT.executionError;
}

/** The IEEE 488.2 part of an instrument: parser, common commands, status, error queue and one overlapped operation. */
export abstract class ScpiDevice implements Device {
  readonly terminator = '\n';
  readonly errors: string[] = [];
  relayThrows = 0;
  /** Headers that this unit's options or firmware do not have. */
  lacks?: RegExp;
  readonly table: CommandTable;
  private queue: string[] = [];
  private events = EVENT.powerOn;
  private eventMask = 0;
  private completionWanted = false;
  private operation?: { cancel: AbortController; waiters: (() => void)[] };

  constructor(
    protected readonly bench: BenchPorts,
    private readonly manner: Manner,
  ) {
    this.table = new CommandTable(manner.formatNumber);
    this.addCommonCommands();
  }

  protected get busy(): boolean {
    return this.operation !== undefined;
  }

  async execute(message: string, execution: Execution): Promise<Answer[]> {
    const answers: Answer[] = [];
    for (const run of this.inOrderOfEffect(this.parse(message, execution))) {
      execution.signal.throwIfAborted();
      try {
        const answer = await run();
        if (answer !== undefined) answers.push(answer);
        if (answer !== undefined && this.endsReply?.(answer)) break;
      } catch (error) {
        if (!(error instanceof ScpiError)) throw error;
        this.raise(error.code, error.message);
        if (this.manner.stopsAtAnyError || eventOf(error.code) === EVENT.commandError) break;
      }
    }
    return answers;
  }

  statusByte(): number {
    return (
      (this.queue.length > 0 ? STATUS.errorQueue : 0) |
      (this.events & this.eventMask ? STATUS.eventSummary : 0)
    );
  }

  raise(code: number, text: string): void {
    this.events |= eventOf(code);
    const entry = this.errorEntry(code, text);
    if (this.errors.push(entry) > MOST_REMEMBERED) this.errors.shift();
    if (this.queue.length < QUEUE_LENGTH) this.queue.push(entry);
    else this.queue[QUEUE_LENGTH - 1] = this.errorEntry(-350, 'Queue overflow');
  }

  halt(): void {
    this.operation?.cancel.abort();
    this.endOperation();
  }

  powerCycle(): void {
    this.reset();
    this.queue = [];
    this.events = EVENT.powerOn;
    this.eventMask = 0;
  }

  switchCorrectionOff(): void {
    // Only a network analyzer has any.
  }

  abstract leaveLastUserState(): void;

  /** Whether the header exists in the instrument's present mode. */
  protected exists?(header: string): boolean;

  /** Whether the rest of the message is lost after this answer. */
  protected endsReply?(answer: Answer): boolean;

  protected reset(): void {
    this.completionWanted = false;
    this.halt();
    this.table.reset();
    this.table.onChange?.();
  }

  /** Starts work that goes on beside the parser. `finish` runs only if it is not cut short. */
  protected begin(durationMs: number, finish: () => void): void {
    if (this.busy) throw new ScpiError(-213);
    const cancel = new AbortController();
    this.operation = { cancel, waiters: [] };
    this.bench.spend(durationMs, cancel.signal).then(
      () => {
        if (cancel.signal.aborted) return;
        finish();
        this.endOperation();
      },
      () => undefined,
    );
  }

  private parse(message: string, execution: Execution): Unit[] {
    let path = ':';
    return splitOutside(message, ';')
      .filter(Boolean)
      .map((unit) => {
        const match = /^([*:]?[A-Z][\w:]*\??)(?:\s+([^]*))?$/i.exec(unit);
        if (!match) return { header: '', run: () => Promise.reject(new ScpiError(-102)) };
        const header = /^[*:]/.test(match[1]) ? match[1] : path + match[1];
        if (!header.startsWith('*')) path = header.slice(0, header.lastIndexOf(':') + 1);
        const run = (): Promise<Answer | undefined> =>
          this.exists?.(header) === false || this.lacks?.test(header)
            ? Promise.reject(new ScpiError(-113))
            : this.table.run(header, match[2] ? splitOutside(match[2], ',') : [], execution);
        return { header, run };
      });
  }

  private inOrderOfEffect(units: Unit[]): Unit['run'][] {
    const { defersSettings } = this.manner;
    const ordered: Unit[] = [];
    const deferred: Unit[] = [];
    for (const unit of units) {
      if (/^\*(OPC|WAI)/i.test(unit.header)) ordered.push(...deferred.splice(0));
      if (!defersSettings || !/^:.*[^?]$/.test(unit.header)) ordered.push(unit);
      else if (defersSettings === 'reversed') deferred.unshift(unit);
      else deferred.push(unit);
    }
    return [...ordered, ...deferred].map(({ run }) => run);
  }

  private endOperation(): void {
    if (this.completionWanted) this.events |= EVENT.complete;
    this.completionWanted = false;
    for (const wake of this.operation?.waiters ?? []) wake();
    this.operation = undefined;
  }

  private async awaitOperation(execution: Execution): Promise<void> {
    const { operation } = this;
    if (!operation) return;
    let wake = (): void => undefined;
    const ended = new Promise<void>((resolve) => (wake = resolve));
    operation.waiters.push(wake);
    execution.signal.addEventListener('abort', wake);
    await execution.standAside(ended);
    execution.signal.removeEventListener('abort', wake);
  }

  private integer(value: number): string {
    return this.manner.signsIntegers && value >= 0 ? `+${value}` : String(value);
  }

  private errorEntry(code: number, text: string): string {
    return `${this.integer(code)},"${text}${this.manner.errorSuffix ?? ''}"`;
  }

  private addCommonCommands(): void {
    const { table } = this;
    table.query('*IDN', 0, () => this.manner.identity);
    table.query('*OPT', 0, () => this.manner.options ?? '0');
    table.command('*RST', 0, () => this.reset());
    table.command('*CLS', 0, () => {
      this.queue = [];
      this.events = 0;
      this.completionWanted = false;
    });
    table.query('*ESR', 0, () => {
      const events = this.events;
      this.events = 0;
      return this.integer(events);
    });
    table.command('*ESE', 1, ([mask]) => (this.eventMask = Number(mask) & 255));
    table.query('*ESE', 0, () => this.integer(this.eventMask));
    table.query('*STB', 0, () => this.integer(this.statusByte()));
    table.command('*OPC', 0, () => {
      this.completionWanted = true;
      if (!this.busy) this.endOperation();
    });
    table.query('*OPC', 0, (_, execution) => this.awaitOperation(execution).then(() => this.integer(1)));
    table.command('*WAI', 0, (_, execution) => this.awaitOperation(execution));
    table.query('SYSTem:ERRor[:NEXT]', 0, () => this.queue.shift() ?? this.errorEntry(0, 'No error'));
  }
}
