import { F50Error } from '../../src/base/errors.js';
import type { Field } from './reply-reader.js';

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(E[+-]?\d{1,3})?$/i;
/** SCPI writes "not a number" as 9.91e37 and infinity as 9.9e37. */
const MISSING_FROM = 1e37;
const SHOWN_CHARACTERS = 80;

export function shorten(text: string): string {
  return text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}...` : text;
}

export function describeField(field: Field): string {
  return typeof field === 'string' ? field : `<block of ${field.length} bytes>`;
}

export function unexpected(field: Field, wanted: string): F50Error {
  return new F50Error(
    'bad-reply',
    `expected ${wanted}, got ${JSON.stringify(shorten(describeField(field)))}`,
  );
}

export function orMissing(value: number): number | null {
  return Math.abs(value) < MISSING_FROM ? value : null;
}

/** Exactly `count` comma-separated numbers; null where the instrument has no value. */
export function parseReadings(field: Field, count: number): (number | null)[] {
  const items = describeField(field).split(',');
  if (items.length !== count) throw unexpected(field, count === 1 ? 'a number' : `${count} numbers`);
  return items.map((item) => {
    if (!NUMBER.test(item.trim())) throw unexpected(item, 'a number');
    return orMissing(Number(item));
  });
}

export function parseNumbers(field: Field, count: number): number[] {
  return parseReadings(field, count).map((value) => {
    if (value === null) throw unexpected(field, 'a value in place of "not a number"');
    return value;
  });
}

export function parseNumber(field: Field): number {
  return parseNumbers(field, 1)[0];
}

export function parseFlags(field: Field, count: number): boolean[] {
  return parseNumbers(field, count).map((value) => {
    if (value !== 0 && value !== 1) throw unexpected(field, '0 or 1');
    return value === 1;
  });
}

export function parseFlag(field: Field): boolean {
  return parseFlags(field, 1)[0];
}

/** The reply to `*OPC?`. */
export function expectComplete(field: Field): void {
  if (!parseFlag(field)) throw unexpected(field, '1');
}

export function parseQuoted(field: Field): string {
  const match = /^(["'])(.*)\1$/.exec(describeField(field));
  if (!match) throw unexpected(field, 'quoted text');
  return match[2];
}

/** Whether a name that an instrument gave may go back to it within quotes. */
export const isPlainName = (name: string): boolean => /^[\w .+-]{1,100}$/.test(name);

/** A block of exactly `count` little-endian 64-bit numbers, none beyond `largest` in size. */
export function parseDoubles(field: Field, count: number, largest: number): number[] {
  if (typeof field === 'string' || field.length !== 8 * count) {
    throw unexpected(field, `a block of ${8 * count} bytes`);
  }
  return Array.from({ length: count }, (_, index) => {
    const value = field.readDoubleLE(8 * index);
    if (!(Math.abs(value) <= largest)) throw unexpected(String(value), `a value within ±${largest}`);
    return value;
  });
}

/** The code of a reply to `SYST:ERR?`, or undefined if the field is something else. */
export function errorCodeOf(field: Field): number | undefined {
  const match = /^([+-]?\d+), ?".*"$/.exec(describeField(field));
  return match ? Number(match[1]) : undefined;
}
