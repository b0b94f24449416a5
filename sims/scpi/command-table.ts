import type { Answer, Execution } from './device.js';
import { headerPattern, ScpiError, toBoolean, toChoice, toNumber } from './syntax.js';

type Result = Answer | Promise<Answer>;
type Handler<T> = (args: string[], execution: Execution) => T;
/** Exactly this many arguments, or from the first number to the second. */
type Arity = number | [number, number];

interface Entry {
  pattern: RegExp;
  arity: Arity;
  run: Handler<unknown>;
}

export interface Setting<T> {
  value: T;
}

/** Called before a setting takes a value from a command. It may refuse by throwing, or give another value. */
type Filter<T> = (value: T, execution: Execution) => T;

const MOST_CACHED = 500;

/** The commands that one model has, and its settings. Anything else is an undefined header. */
export class CommandTable {
  /** Called after any setting has been changed by a command. */
  onChange?: () => void;
  private readonly entries: Entry[] = [];
  private readonly found = new Map<string, Entry>();
  private readonly resets: (() => void)[] = [];

  constructor(readonly formatNumber: (value: number) => string) {}

  command(header: string, arity: Arity, run: Handler<unknown>): void {
    this.entries.push({ pattern: headerPattern(header), arity, run });
  }

  query(header: string, arity: Arity, run: Handler<Result>): void {
    this.command(`${header}?`, arity, run);
  }

  /** State that `*RST` puts back. */
  state<T>(initial: T): Setting<T> {
    const setting = { value: initial };
    this.resets.push(() => (setting.value = initial));
    return setting;
  }

  setting<T>(
    header: string,
    initial: T,
    arity: Arity,
    parse: Handler<T>,
    show: (value: T) => Answer,
  ): Setting<T> {
    const setting = this.state(initial);
    this.command(header, arity, (args, execution) => {
      setting.value = parse(args, execution);
      this.onChange?.();
    });
    this.query(header, 0, () => show(setting.value));
    return setting;
  }

  number(
    header: string,
    initial: number,
    [min, max]: number[],
    filter: Filter<number> = (value) => value,
  ): Setting<number> {
    const parse: Handler<number> = ([text], execution) => filter(toNumber(text, min, max), execution);
    return this.setting(header, initial, 1, parse, this.formatNumber);
  }

  count(header: string, initial: number, range: number[]): Setting<number> {
    return this.number(header, initial, range, Math.round);
  }

  flag(header: string, initial: boolean, filter: Filter<boolean> = (value) => value): Setting<boolean> {
    const parse: Handler<boolean> = ([text], execution) => filter(toBoolean(text), execution);
    return this.setting(header, initial, 1, parse, (value) => (value ? '1' : '0'));
  }

  /** The first choice is the default. The value is the short form. */
  choice(header: string, choices: string[], filter: Filter<string> = (value) => value): Setting<string> {
    const parse: Handler<string> = ([text], execution) => filter(toChoice(text, choices), execution);
    return this.setting(header, toChoice(choices[0], choices), 1, parse, (value) => value);
  }

  reset(): void {
    for (const reset of this.resets) reset();
  }

  /** `header` is absolute. Gives the answer if it is a query. */
  async run(header: string, args: string[], execution: Execution): Promise<Answer | undefined> {
    const entry = this.found.get(header) ?? this.entries.find(({ pattern }) => pattern.test(header));
    if (!entry) throw new ScpiError(-113);
    if (this.found.size < MOST_CACHED) this.found.set(header, entry);
    const [least, most] = typeof entry.arity === 'number' ? [entry.arity, entry.arity] : entry.arity;
    if (args.length < least || args.includes('')) throw new ScpiError(-109);
    if (args.length > most) throw new ScpiError(-108);
    const result = await entry.run(args, execution);
    return header.endsWith('?') ? (result as Answer) : undefined;
  }
}
