import type { Identity } from '../roles.js';

export type Nameplate = Omit<Identity, 'driver' | 'address'>;

/** What is particular to one family of instruments. Command templates hold `{placeholders}`. */
export interface Driver<Key extends string = string> {
  name: string;
  /** Tested against `manufacturer,model` from `*IDN?`. */
  recognises: RegExp;
  /** State that the driver relies on, in the order that it is sent. The station file may leave any of it out. */
  setup: Record<string, string>;
  commands: Record<Key, string>;
  /** For an instrument with several command languages, what `*LANG?` must answer. */
  language?: string;
}

export interface Command {
  key: string;
  text: string;
}

export type Values = Record<string, string | number>;
export type CommandOverrides = Partial<Record<string, string>>;

const PLACEHOLDER = /\{(\w+)\}/g;

export function countQueries(text: string): number {
  return text.replace(/"[^"]*"|'[^']*'/g, '').split('?').length - 1;
}

export function templatesOf(driver: Driver): CommandOverrides {
  return { ...driver.setup, ...driver.commands };
}

/** Values come from the drivers alone, as numbers or fixed words, so none needs escaping. */
export function fillTemplate(template: string, values: Values): string {
  return template.replace(PLACEHOLDER, (_, name: string) => {
    const value = values[name];
    return typeof value === 'number' ? String(Number(value.toPrecision(12))).toUpperCase() : value;
  });
}

function placeholdersOf(template: string): string {
  return [...new Set(template.match(PLACEHOLDER))].sort().join(' ');
}

/** Why this text cannot stand in for the driver's command, or undefined if it can. */
export function overrideProblem(driver: Driver, key: string, text: string): string | undefined {
  const templates = templatesOf(driver);
  const original = Object.hasOwn(templates, key) ? templates[key] : undefined;
  if (original === undefined) {
    return `the driver ${driver.name} has no such command; it has ${Object.keys(templates).join(', ')}`;
  }
  if (text.trim() === '') return key in driver.setup ? undefined : 'this command cannot be left out';
  if (!/^[\x20-\x7e]*$/.test(text)) return 'a command is one line of ASCII';
  if (placeholdersOf(text) !== placeholdersOf(original)) {
    return `it must have the same placeholders as ${original}`;
  }
  if (countQueries(text) !== countQueries(original)) return `it must have as many queries as ${original}`;
  return undefined;
}
