import type { Reading } from '../text/read-options.js';
import { COMMENT_MARK, DELIMITERS, splitCells, splitNumberCell, type Delimiter } from './cells.js';
import { chooseColumns, meetsNeeds } from './column-choice.js';
import { FREQUENCY_COLUMN, recogniseColumns, squeeze } from './columns.js';
import type { TableShape } from './shape.js';

export interface Header {
  index: number;
  delimiter: Delimiter;
  headings: string[];
}

/** The lines from `start` up to `end`, which keep their numbers in the file. */
export interface Span {
  lines: readonly string[];
  start: number;
  end: number;
}

const MOST_LINES_ABOVE_HEADER = 1000;
const LONGEST_HEADER = 10_000;
/** Not so a title such as "346C noise source". */
export const STARTS_WITH_NUMBER = /^[\s"]*[+.]?\d(?!\d{0,9}[a-df-z]+\s+[a-z])/i;
const INNER_COMMA = '\uE000';
const BARE_UNIT = /^(db|dbm|k|u|units?|deg|degrees)$/;
/** SDRangel writes one more column than it names. */
const SDRANGEL_HEADINGS = /,nfdb,noisetempk,ydb,enrdb$/;

/** Blank, a comment, empty cells, or a rule drawn with dashes. */
export function holdsNoData(line: string): boolean {
  return COMMENT_MARK.test(line) ? !/^\s*#(N\/A|[A-Z/0]+[!?])/.test(line) : /^[\s,;|"=+:_*-]*$/.test(line);
}

export function cellsOrNone(line: string, delimiter: Delimiter): string[] {
  try {
    return splitCells(line, delimiter);
  } catch {
    return [];
  }
}

/** The most numbers that any delimiter cuts from a line. */
export function countNumbers(line: string): number {
  const start = line.slice(0, LONGEST_HEADER);
  return Math.max(
    ...DELIMITERS.filter((mark) => mark === ' ' || start.includes(mark)).map(
      (mark) => cellsOrNone(start, mark).filter(splitNumberCell).length,
    ),
  );
}

function holdsNumber(line: string): boolean {
  return /(^|[\s,;|"])[+\u2212-]?[.,]?\p{Nd}[\p{Nd}.e+-]*($|[\s,;|"]|[kmg]?hz|m?[va]\b)/iu.test(
    line.slice(0, LONGEST_HEADER),
  );
}

/** The delimiter that cuts a line into numbers only. */
export function delimiterOfNumbers(line: string): Delimiter | undefined {
  return DELIMITERS.find((delimiter) => {
    if (delimiter !== ' ' && !line.includes(delimiter)) return false;
    const cells = cellsOrNone(line, delimiter).filter(Boolean);
    return cells.length > 1 && cells.every((cell) => splitNumberCell(cell));
  });
}

export function headingsAt(lines: readonly string[], index: number, delimiter: Delimiter): string[] {
  const line = lines[index];
  const isDivided = delimiter === ' ' ? !/"[;,|]"/.test(line) : line.includes(delimiter);
  if (line.length > LONGEST_HEADER || !isDivided) return [];
  // The comma of S(2,1) parts no columns, whether or not the heading is quoted.
  const cells = cellsOrNone(
    line.replace(COMMENT_MARK, '').replace(/(?<=[a-z][[(]\d), ?(?=\d[\])])/gi, INNER_COMMA),
    delimiter,
  ).map((cell) => cell.replaceAll(INNER_COMMA, ','));
  const headings = cells.slice(0, cells.findLastIndex(Boolean) + 1);
  if (headings.length === 5 && SDRANGEL_HEADINGS.test(headings.map(squeeze).join()))
    return [...headings, 'Floor (dBm)'];
  // In the PNA's PRN the line above names the trace, and the header has only its unit.
  const isTrace =
    headings.length === 2 &&
    BARE_UNIT.test(squeeze(headings[1])) &&
    recogniseColumns([headings[0]], { frequency: FREQUENCY_COLUMN }).length > 0;
  const above = isTrace ? lines.slice(Math.max(index - 2, 0), index) : [];
  const title = above.findLast((line) => /\w/.test(line))?.slice(0, 100);
  return title ? [headings[0], `${title.replace(/["\s,;!#]+/g, ' ').trim()} (${headings[1]})`] : headings;
}

export function headerAt<Key extends string>(
  lines: readonly string[],
  index: number,
  shape: TableShape<Key>,
  reading: Reading,
): Header | undefined {
  if (!/\p{L}/u.test(lines[index])) return undefined;
  for (const delimiter of DELIMITERS) {
    const headings = headingsAt(lines, index, delimiter);
    if (headings.length < shape.needs.length) continue;
    const { columns } = chooseColumns(headings, shape, reading);
    // Columns that are named by number suit any line, a row of numbers too.
    if (meetsNeeds(columns, shape) && !(reading.column && headings.filter(Boolean).every(splitNumberCell)))
      return { index, delimiter, headings };
  }
  return undefined;
}

/** The header nearest above the first row of numbers; titles, which may use the same words, stand higher. */
export function findHeader<Key extends string>(
  { lines, start, end }: Span,
  shape: TableShape<Key>,
  reading: Reading = {},
): Header | undefined {
  let header: Header | undefined;
  for (let index = start; index < Math.min(end, start + MOST_LINES_ABOVE_HEADER); index++) {
    if (header && !holdsNoData(lines[index]) && countNumbers(lines[index]) > 1) {
      if (reading.column || !headerAt(lines, index, shape, reading)) break;
    }
    const isRemark =
      header &&
      COMMENT_MARK.test(lines[index]) &&
      !COMMENT_MARK.test(lines[header.index]) &&
      header.delimiter !== ' ';
    if (!isRemark) header = headerAt(lines, index, shape, reading) ?? header;
  }
  return header;
}

/** The headings with the units of a row such as "GHz, dB" below the header. Undefined if it is some other row. */
export function withUnitsRow<Key extends string>(
  { headings, delimiter }: Header,
  line: string,
  shape: TableShape<Key>,
  reading: Reading,
): string[] | undefined {
  const text = line.replace(COMMENT_MARK, '');
  if (holdsNumber(text) || !/[\p{L}°]/u.test(text)) return undefined;
  const cells = delimiter === ' ' ? text.trim().split(/\s+/) : cellsOrNone(text, delimiter);
  const { columns } = chooseColumns(headings, shape, reading);
  const joined = headings.map((heading, index) => {
    const unit = (cells.at(index) ?? '').replace(/^[([]|[)\]]$/g, '');
    const isStated = columns.some((column) => column.index === index && column.unit === squeeze(unit));
    return isStated || !heading || squeeze(unit) === '' ? heading : `${heading} (${unit})`;
  });
  const after = chooseColumns(joined, shape, reading).columns;
  const holds = columns.every(({ index, named }) =>
    after.some((column) => column.index === index && (!named || column.unit)),
  );
  return holds ? joined : undefined;
}
