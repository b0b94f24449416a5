import type { Identity } from '../roles.js';
import type { ScpiConnection } from './connection.js';
import type { Field } from './reply-reader.js';

export type Nameplate = Omit<Identity, 'driver' | 'address' | 'settings'>;

/** A connection, and the time that an ordinary reply may take on it. */
export interface Line {
  connection: ScpiConnection;
  timeoutMs: number;
}

/** How a family's messages are put together, and how it confirms them. */
export interface Framing {
  /** Whether several commands go in one message, unless the station file says otherwise. */
  compound: boolean;
  /** How many answers a command draws. */
  countQueries(text: string): number;
  /** Gives one field for each query, once the instrument has confirmed every command. `workMs` adds to the time-out. */
  exchange(line: Line, commands: Command[], how: { compound: boolean; workMs: number }): Promise<Field[]>;
  /** Errors that someone else left must not be taken for ours. */
  clearErrors(line: Line): Promise<void>;
  /** Whether it was switched on since it was last asked. False where it cannot tell. */
  restarted(line: Line): Promise<boolean>;
  /** Why it left a query unanswered, where it keeps a record of that. */
  reasonForSilence?(line: Line): Promise<string | undefined>;
}

/** What is particular to one family of instruments. Command templates hold `{placeholders}`. */
export interface Driver<Key extends string = string> {
  name: string;
  /** Tested against `manufacturer,model` from `*IDN?`. */
  recognises: RegExp;
  framing: Framing;
  /** State that the driver relies on, in the order that it is sent. The station file may leave any of it out. */
  setup: Record<string, string>;
  commands: Record<Key, string>;
  /** Keys of `commands` that may be left out too. */
  optional?: readonly string[];
  /** Keys that only some units have. Each is tried once on a connection, and left out if it is refused. */
  ifPresent?: readonly string[];
  /** Keys that are no longer sent, and that older station files may still override. */
  retired?: readonly string[];
  /**
   * Gives what differs on this unit, for its model, firmware or options, or refuses the unit. It may send lone
   * queries, and changes nothing.
   */
  adapt?(plate: Nameplate, line: Line): Promise<Adaptation> | Adaptation;
}

export interface Adaptation {
  framing?: Framing;
  /** In place of the driver's own, by key. An empty one is left out. */
  templates?: CommandOverrides;
  /** The highest frequency of its preamplifier, where its options tell: 0 if it has none. */
  preamplifierToHz?: number;
  /** The name of a driver that suits the unit better. The station file's choice stands. */
  handOverTo?: string;
}

export interface Command {
  key: string;
  text: string;
  /** It shares a message with the command before it wherever a message may hold several. */
  joined?: boolean;
}

export type Values = Record<string, string | number>;
export type CommandOverrides = Partial<Record<string, string>>;

const PLACEHOLDER = /\{(\w+)\}/g;

export function templatesOf(driver: Driver): CommandOverrides {
  return { ...driver.setup, ...driver.commands };
}

/** Values are numbers, fixed words or names that `isPlainName` has passed, so none needs escaping. */
export function fillTemplate(template: string, values: Values): string {
  return template.replace(PLACEHOLDER, (_, name: string) => {
    const value = values[name];
    return typeof value === 'number' ? String(Number(value.toPrecision(12))).toUpperCase() : value;
  });
}

function placeholdersOf(template: string): string {
  return [...new Set(template.match(PLACEHOLDER))].sort().join(' ');
}

export function mayBeLeftOut({ setup, optional = [], ifPresent = [] }: Driver, key: string): boolean {
  return key in setup || optional.includes(key) || ifPresent.includes(key);
}

/** Why this text cannot stand in for the driver's command, or undefined if it can. */
export function overrideProblem(driver: Driver, key: string, text: string): string | undefined {
  if (driver.retired?.includes(key)) return undefined;
  const templates = templatesOf(driver);
  const original = Object.hasOwn(templates, key) ? templates[key] : undefined;
  if (original === undefined) {
    return `the driver ${driver.name} has no such command; it has ${Object.keys(templates).join(', ')}`;
  }
  if (text.trim() === '') return mayBeLeftOut(driver, key) ? undefined : 'this command cannot be left out';
  if (!/^[\x20-\x7e]*$/.test(text)) return 'a command is one line of ASCII';
  if (placeholdersOf(text) !== placeholdersOf(original)) {
    return `it must have the same placeholders as ${original}`;
  }
  if (driver.framing.countQueries(text) !== driver.framing.countQueries(original))
    return `it must have as many queries as ${original}`;
  return undefined;
}
