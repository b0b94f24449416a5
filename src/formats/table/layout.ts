import type { Reading } from '../text/read-options.js';
import { fileError } from '../text/text.js';
import { COMMENT_MARK, DELIMITERS, rowAt, splitNumberCell, type CellRow, type Delimiter } from './cells.js';
import { recogniseColumns } from './columns.js';
import {
  cellsOrNone,
  countNumbers,
  delimiterOfNumbers,
  findHeader,
  headerAt,
  headingsAt,
  holdsNoData,
  STARTS_WITH_NUMBER,
  withUnitsRow,
  type Header,
  type Span,
} from './header.js';
import type { RawTable, TableShape } from './shape.js';

/** A header stands within so many lines above its first row. */
const MOST_LINES_BELOW_HEADER = 6;
const TWO_NUMBERS = /(?:^|[\s,;|"])[+-]?\.?\d[\d.e+-]{0,30}["\s]{0,30}[\s,;|]["\s]{0,30}[+-]?\.?\d/i;

function isRow(line: string): boolean {
  return (STARTS_WITH_NUMBER.test(line) || TWO_NUMBERS.test(line)) && !COMMENT_MARK.test(line);
}

const bare = (line: string): string => line.replace(COMMENT_MARK, '').trim();

/** Whether a line heads a table of any quantity. A comment must also have a heading for each number of `row`. */
function headsTable<Key extends string>(
  lines: readonly string[],
  index: number,
  row: string,
  shape: TableShape<Key>,
): boolean {
  const isComment = COMMENT_MARK.test(lines[index]);
  const [leading] = shape.needs[0];
  const kinds = { leading: shape.kinds[leading] };
  return DELIMITERS.some((delimiter) => {
    const headings = headingsAt(lines, index, delimiter).filter(Boolean);
    const column = headings.length > 1 ? recogniseColumns(headings, kinds).at(0) : undefined;
    if (!column || headings.some(splitNumberCell)) return false;
    if (!isComment && delimiter !== ' ') return true;
    const isHeader = column.unit !== undefined || headerAt(lines, index, shape, {}) !== undefined;
    return isHeader && headings.length === countNumbers(row);
  });
}

/** Cuts the lines wherever a new header or title begins another table. The same header alone begins none. */
function spansOfTables<Key extends string>({ lines, start, end }: Span, shape: TableShape<Key>): Span[] {
  const starts = [start];
  let header: string | undefined;
  let [lastRow, rowCount] = [start - 1, 0];
  for (let index = start; index < end; index++) {
    if (!isRow(lines[index])) continue;
    const top = Math.max(lastRow + 1, index - MOST_LINES_BELOW_HEADER);
    let at = index - 1;
    while (at >= top && !(/\p{L}/u.test(lines[at]) && headsTable(lines, at, lines[index], shape))) at--;
    if (at >= top) {
      const continues = bare(lines[at]) === header && lines.slice(lastRow + 1, at).every(holdsNoData);
      // A damaged last row stays with its table, to be refused there.
      const isDamaged = lastRow + 1 < at && /[,;\t]\s*[\d.]/.test(lines[lastRow + 1]);
      if (!continues && (header !== undefined || rowCount > 1)) starts.push(lastRow + (isDamaged ? 2 : 1));
      header = bare(lines[at]);
    }
    if (rowCount < 2 && delimiterOfNumbers(lines[index])) rowCount++;
    lastRow = index;
  }
  return starts.map((from, k) => ({ lines, start: from, end: starts.at(k + 1) ?? end }));
}

/** Cuts rows into cells. Lines that repeat one of `head` are passed over, as where files were joined. */
export function* cellRows(
  { lines, start, end }: Span,
  { delimiter, width, head = [] }: { delimiter: Delimiter; width: number; head?: readonly string[] },
  place: string,
): Generator<CellRow> {
  let gap: CellRow['gap'];
  for (let index = start; index < end; index++) {
    if (holdsNoData(lines[index]) || head.includes(lines[index].trim())) {
      gap = /[\p{L}\d]/u.test(lines[index]) ? 'remark' : (gap ?? 'blank');
      continue;
    }
    const [cells, count] = rowAt(lines, index, delimiter, place);
    const filled = cells.findLastIndex(Boolean) + 1;
    const spills = filled > width && cells.slice(width).some((cell) => splitNumberCell(cell));
    if (spills || (delimiter === ' ' && filled < width)) {
      const commas = delimiter === ',' ? ', and decimal commas need semicolons between the columns' : '';
      const cause = `has ${filled} values for ${width} columns${spills ? `; each needs a heading${commas}` : ''}`;
      throw fileError('bad-file', place, index + 1, cause);
    }
    yield { line: index + 1, cells, gap };
    gap = undefined;
    index += count - 1;
  }
}

function headedTable<Key extends string>(
  { lines, end }: Span,
  header: Header,
  place: string,
  shape: TableShape<Key>,
  reading: Reading,
): RawTable {
  let { headings } = header;
  const head = [bare(lines[header.index])];
  let start = header.index + 1;
  for (; start < end; start++) {
    const joined = withUnitsRow({ ...header, headings }, lines[start], shape, reading);
    if (!joined && !holdsNoData(lines[start])) break;
    if (joined && String(joined) !== String(headings)) head.push(lines[start].trim());
    headings = joined ?? headings;
  }
  // A header in a comment need not be divided as the rows are.
  const first = lines.at(start) ?? '';
  const sameDelimiter = header.delimiter !== ' ' && first.includes(header.delimiter);
  const delimiter = sameDelimiter ? header.delimiter : (delimiterOfNumbers(first) ?? header.delimiter);
  const rows = (): Iterable<CellRow> =>
    cellRows({ lines, start, end }, { delimiter, width: headings.length, head }, place);
  return { place, line: header.index + 1, headed: true, headings, delimiter, rows };
}

/** A table with no header, or with one that the shape does not know. */
function otherTable({ lines, start, end }: Span, place: string): RawTable | undefined {
  let first = start;
  while (first < end && (holdsNoData(lines[first]) || !STARTS_WITH_NUMBER.test(lines[first]))) first++;
  if (first === end) return undefined;
  const delimiter = delimiterOfNumbers(lines[first]);
  const cells = delimiter ? cellsOrNone(lines[first], delimiter) : [];
  const width = cells.findLastIndex(Boolean) + 1;
  // A line of as many words just above the numbers is a header, and what it says cannot be ignored.
  const above = start + lines.slice(start, first).findLastIndex((line) => !holdsNoData(line));
  const words = above < start || !delimiter ? [] : headingsAt(lines, above, delimiter);
  const count = words.filter(Boolean).length;
  const headed = count > 1 && (delimiter !== ' ' || count === width);
  const headings = headed ? words : cells.slice(0, width).map((cell, k) => cell && `column ${k + 1}`);
  const layout = { delimiter: delimiter ?? ',', width: headings.length };
  const rows = (): Iterable<CellRow> => cellRows({ lines, start: first, end }, layout, place);
  return { place, line: (headed ? above : first) + 1, headed, headings, delimiter: layout.delimiter, rows };
}

/** Finds each table among titles and comments. */
export function layOutTables<Key extends string>(
  whole: Span,
  place: string,
  shape: TableShape<Key>,
  reading: Reading,
): RawTable[] {
  const spans = spansOfTables(whole, shape);
  checkTableCount(spans.length, place);
  return spans.flatMap((span) => {
    const header = findHeader(span, shape, reading);
    return header ? headedTable(span, header, place, shape, reading) : (otherTable(span, place) ?? []);
  });
}

const MOST_TABLES = 1000;

export function checkTableCount(count: number, place: string): void {
  if (count > MOST_TABLES)
    throw fileError('too-large', place, undefined, `has more than ${MOST_TABLES} tables`);
}
