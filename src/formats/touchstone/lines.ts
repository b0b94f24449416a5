import type { ErrorCode, F50Error } from '../../base/errors.js';
import { formatGhz, Z0_OHM } from '../../rf/units.js';
import { HZ_PER_UNIT, type ReadOptions } from '../text/read-options.js';
import { fileError, parseDecimal, placeInFile, quoted } from '../text/text.js';
import type { PairFormat, ParameterKind } from './network-values.js';

/** What a `# GHz S MA R 50` line states. Touchstone and MDIF share it. */
export interface OptionLine {
  hzPerUnit?: number;
  kind?: ParameterKind;
  format?: PairFormat;
  /** One for all ports, or one for each. */
  referenceOhm?: number[];
}

export const DEFAULT_OPTIONS: Required<OptionLine> = {
  hzPerUnit: 1e9,
  kind: 's',
  format: 'ma',
  referenceOhm: [Z0_OHM],
};

/** Makes an error that names the file and the line in hand. */
export type Fault = (code: ErrorCode, cause: string) => F50Error;

export function faultAt(fileName: string, line?: number): Fault {
  return (code, cause) => fileError(code, fileName, line, cause);
}

export interface Statement {
  line: number;
  text: string;
}

export function parseReference(word: string, fault: Fault): number {
  const ohm = parseDecimal(word.replace(/^(\d+),(\d{1,2}|0+)$/, '$1.$2'));
  if (ohm !== undefined && ohm > 0) return ohm;
  if (/\d[ij]\)?$|[+-]j\d/i.test(word)) {
    throw fault(
      'unsupported-file',
      `the reference ${quoted(word)} is complex; renormalise the data to a real one`,
    );
  }
  throw fault('bad-file', `the reference ${quoted(word)} is not a positive number of ohms`);
}

/** `text` is what follows the #. Its fields come in any order and case. */
export function parseOptionLine(text: string, fault: Fault): OptionLine {
  const options: OptionLine = {};
  const set = <Key extends keyof OptionLine>(key: Key, value: OptionLine[Key], word: string): void => {
    if (key in options)
      throw fault('ambiguous-file', `${quoted(word)} contradicts the rest of the option line`);
    options[key] = value;
  };
  const words =
    text
      .toLowerCase()
      .replace(/\br\s?=?(?=\s?[\d(])/, 'r ')
      .match(/\S+/g) ?? [];
  for (const word of words) {
    if (HZ_PER_UNIT.has(word)) set('hzPerUnit', HZ_PER_UNIT.get(word), word);
    else if (/^[syzhg]$/.test(word)) set('kind', word as ParameterKind, word);
    else if (/^(ri|ma|db)$/.test(word)) set('format', word as PairFormat, word);
    else if (word === 'r') set('referenceOhm', [], word);
    else if (options.referenceOhm && /\d/.test(word)) options.referenceOhm.push(parseReference(word, fault));
    else if (!/^ohms?$/.test(word)) {
      throw fault('bad-file', `${quoted(word)} does not belong on an option line such as "# GHz S MA R 50"`);
    }
  }
  if (options.referenceOhm?.length === 0) throw fault('bad-file', 'the option line has no value after R');
  return options;
}

export interface NumberRow {
  line: number;
  values: number[];
}

export interface Located<Point> {
  line: number;
  point: Point;
}

/** The numbers of a line that white space divides. Commas are decimal marks or further dividers. */
export function parseNumberRow(text: string, fault: Fault): number[] {
  let words = text.split(/[\s;]+/).filter(Boolean);
  if (text.includes(',')) {
    const decimalCommas =
      words.length > 1 && !text.includes('.') && words.every((word) => /^[^,]*(,\d[^,]*)?$/.test(word));
    words = decimalCommas
      ? words.map((word) => word.replace(',', '.'))
      : words.flatMap((word) => word.split(',')).filter(Boolean);
  }
  return words.map((word) => {
    // A magnitude of zero, in dB. Anywhere else it fails the check for finite results.
    const value = parseDecimal(word) ?? (/^-inf(inity)?$/i.test(word) ? -Infinity : undefined);
    if (value === undefined) throw fault('bad-file', `${quoted(word)} is not a number`);
    return value;
  });
}

export function numbersOf({ line, text }: Statement, fileName: string): number[] {
  return parseNumberRow(text, faultAt(fileName, line));
}

/**
 * One point for each frequency, ascending. A frequency may repeat at once, where two segments of a sweep meet.
 * If it returns later with other values, the file holds two sweeps and neither can be preferred.
 */
export function ascending<Point extends { frequencyHz: number }>(
  rows: readonly Located<Point>[],
  fileName: string,
  { warn }: ReadOptions,
): Point[] {
  const negative = rows.find(({ point }) => !(point.frequencyHz >= 0));
  if (negative) throw fileError('bad-file', fileName, negative.line, 'the frequency is negative');

  if (rows.every(({ point }, k) => k === 0 || point.frequencyHz > rows[k - 1].point.frequencyHz))
    return rows.map(({ point }) => point);

  const order = rows
    .map((_, index) => index)
    .sort((a, b) => rows[a].point.frequencyHz - rows[b].point.frequencyHz);
  const points: Point[] = [];
  for (const [rank, index] of order.entries()) {
    const { line, point } = rows[index];
    const kept = points.at(-1);
    if (kept?.frequencyHz !== point.frequencyHz) points.push(point);
    else if (JSON.stringify(kept) !== JSON.stringify(point)) {
      const cause = `${formatGhz(point.frequencyHz)} was given on line ${rows[order[rank - 1]].line} with other values`;
      if (order[rank - 1] !== index - 1) throw fileError('ambiguous-file', fileName, line, cause);
      warn?.(`${placeInFile(fileName, line)}: ${cause}; the first are used`);
    }
  }
  // A sweep runs one way, so a row out of turn may have a misprinted frequency.
  const direction = Math.sign((rows.at(-1)?.point.frequencyHz ?? 0) - (rows.at(0)?.point.frequencyHz ?? 0));
  const stray = rows.find(
    ({ point }, k) => k > 0 && direction * (point.frequencyHz - rows[k - 1].point.frequencyHz) < 0,
  );
  if (stray)
    warn?.(`${placeInFile(fileName, stray.line)}: the frequencies are out of order here, and were sorted`);
  return points;
}
