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

const KNOB_FACTORS = [0, 0.1, 0.5, 0.9, 1.1, 2, 10];
const pick = <T>(items: readonly T[], fraction: number): T => items[Math.floor(fraction * items.length)];
const BY_HAND: Execution = {
  signal: new AbortController().signal,
  standAside: () => Promise.resolve(),
  strikes: () => false,
};

/** The commands that one model has, and its settings. Anything else is an undefined header. */
export class CommandTable {
  /** Called after any setting has been changed by a command. */
  onChange?: () => void;
  /** For each setting, a way to change it as a hand would, by a fraction from 0 to 1. It returns its undoing. */
  readonly knobs: ((fraction: number) => () => void)[] = [];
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
    const turned = (value: number, fraction: number): string =>
      String(Math.min(max, Math.max(min, (value || 1) * pick(KNOB_FACTORS, fraction))));
    return this.withKnob(this.setting(header, initial, 1, parse, this.formatNumber), parse, turned);
  }

  count(header: string, initial: number, range: number[]): Setting<number> {
    return this.number(header, initial, range, Math.round);
  }

  flag(header: string, initial: boolean, filter: Filter<boolean> = (value) => value): Setting<boolean> {
    const parse: Handler<boolean> = ([text], execution) => filter(toBoolean(text), execution);
    const setting = this.setting(header, initial, 1, parse, (value) => (value ? '1' : '0'));
    return this.withKnob(setting, parse, (value) => (value ? 'OFF' : 'ON'));
  }

  /** The first choice is the default. The value is the short form. */
  choice(header: string, choices: string[], filter: Filter<string> = (value) => value): Setting<string> {
    const parse: Handler<string> = ([text], execution) => filter(toChoice(text, choices), execution);
    const setting = this.setting(header, toChoice(choices[0], choices), 1, parse, (value) => value);
    return this.withKnob(setting, parse, (_, fraction) => pick(choices, fraction));
  }

  private withKnob<T>(
    setting: Setting<T>,
    parse: Handler<T>,
    turned: (value: T, fraction: number) => string,
  ): Setting<T> {
    const set = (value: T): void => {
      setting.value = value;
      this.onChange?.();
    };
    this.knobs.push((fraction) => {
      const before = setting.value;
      try {
        set(parse([turned(before, fraction)], BY_HAND));
      } catch (error) {
        if (!(error instanceof ScpiError)) throw error;
      }
      return () => set(before);
    });
    return setting;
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
