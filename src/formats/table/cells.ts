import { createRequire } from 'node:module';
import type * as Csv from 'csv-parse/sync';
import { asciiNumber, fileError, parseDecimal, quoted } from '../text/text.js';

/** A space stands for any run of white space. */
export const DELIMITERS = ['\t', ';', ',', '|', ' '] as const;
export type Delimiter = (typeof DELIMITERS)[number];

export interface CellRow {
  line: number;
  cells: string[];
  /** What parts it from the row before: empty lines alone, or a comment or header too. */
  gap?: 'blank' | 'remark';
}

export type DecimalMark = '.' | ',';

const load = createRequire(import.meta.url);

export const COMMENT_MARK = /^\s*(?:[#!%]|\/\/)+/;
const UNIT_WORD = /^(?:[([].*|[kmgt]?hz|db|[mu]?[va]|k|deg|figure|factor|temperature)$/i;

/** In "2 GHz 1.5 dB" and "Freq (GHz) NF (dB)", a unit belongs to the word before it. */
function splitAtSpaces(text: string): string[] {
  const cells: string[] = [];
  for (const word of text.match(/"[^"]*"|\S+/g) ?? []) {
    if (cells.length > 0 && UNIT_WORD.test(word)) cells[cells.length - 1] += ` ${word}`;
    else cells.push(word.replaceAll('"', ''));
  }
  return cells;
}

/** Throws where a quotation mark is left open. */
export function splitCells(text: string, delimiter: Delimiter): string[] {
  if (delimiter === ' ') return splitAtSpaces(text);
  const plain = text.split(delimiter).map((cell) => cell.trim());
  if (!text.includes('"')) return plain;
  if (plain.every((cell) => /^("[^"]*"|[^"]*)$/.test(cell)))
    return plain.map((cell) => cell.replaceAll('"', '').trim());
  // Loaded only here, since few tables have a delimiter or a quote within quotes.
  const { parse } = load('csv-parse/sync') as typeof Csv;
  const [cells] = parse(text, {
    delimiter,
    relax_quotes: true,
    ltrim: delimiter !== '\t',
    record_delimiter: '\0',
  });
  return cells.map((cell) => cell.trim().replace(/^"(.*)"$/, '$1'));
}

const MOST_LINES_IN_A_CELL = 20;

/** The row that starts at `index`, and the count of lines that it takes, as a quoted cell may hold line ends. */
export function rowAt(
  lines: readonly string[],
  index: number,
  delimiter: Delimiter,
  fileName: string,
): [string[], number] {
  let quotes = 0;
  for (let count = 1; count <= MOST_LINES_IN_A_CELL && index + count <= lines.length; count++) {
    quotes += lines[index + count - 1].split('"').length - 1;
    if (count > 1 && quotes % 2 === 1) continue;
    try {
      return [splitCells(lines.slice(index, index + count).join('\n'), delimiter), count];
    } catch {
      continue;
    }
  }
  throw fileError(
    'bad-file',
    fileName,
    index + 1,
    `a quotation mark is not closed in ${quoted(lines[index])}`,
  );
}

export interface NumberCell {
  digits: string;
  unit: string;
}

/** "1 234,5 MHz" has the digits "1234,5" and the unit "mhz". Undefined if the cell does not start as a number. */
export function splitNumberCell(cell: string): NumberCell | undefined {
  const match = /^([+-]?[.,]?\d(?:[\d.,]|[ '’](?=\d{3}(?!\d)))*(?:e[+-]?\d+)?) ?(\D*)$/i.exec(
    asciiNumber(cell),
  );
  if (!match) return undefined;
  return {
    digits: match[1].replace(/[ '’]/g, ''),
    unit: match[2].toLowerCase().replace('μ', 'u').replace('°', 'deg'),
  };
}

/** The decimal mark that these digits prove. "1,234" proves none, unless the quantity is never in the thousands. */
export function provenDecimalMark(digits: string, belowThousand: boolean): DecimalMark | undefined {
  const marks = (digits.match(/[.,]/g) ?? []) as DecimalMark[];
  const last = marks.at(-1);
  if (marks.length > 1) return marks[0] !== last ? last : last === ',' ? '.' : ',';
  return !belowThousand && /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/.test(digits) ? undefined : last;
}

/** The other mark may only divide thousands. */
export function parseDigits(digits: string, mark: DecimalMark): number | undefined {
  const [group, grouped] =
    mark === '.'
      ? [',', /^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/]
      : ['.', /^[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$/];
  if (digits.includes(group) && !grouped.test(digits)) return undefined;
  return parseDecimal(digits.replaceAll(group, '').replace(mark, '.'));
}
