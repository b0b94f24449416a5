import { fileError, quoted } from '../text/text.js';
import {
  COMMENT_MARK,
  DELIMITERS,
  rowAt,
  splitCells,
  splitNumberCell,
  type CellRow,
  type Delimiter,
} from './cells.js';
import { recogniseColumns, squeeze, type Column, type ColumnKinds } from './columns.js';

/** What a reader expects of a table. */
export interface TableShape<Key extends string> {
  kinds: ColumnKinds<Key>;
  /** A header has one column of each group. */
  needs: readonly (readonly Key[])[];
  /** The columns of a table that has no header, if such a table can be understood. */
  unheaded?: readonly Key[];
  /** Headings that must not be passed over when they are not understood, as they would change the meaning. */
  vital?: RegExp;
  /** A header to show in messages. */
  example: string;
}

export interface TableLayout<Key extends string> {
  headerLine?: number;
  delimiter: Delimiter;
  columns: Column<Key>[];
  rows: CellRow[];
}

interface Header<Key extends string> {
  index: number;
  delimiter: Delimiter;
  headings: string[];
  columns: Column<Key>[];
}

const MOST_LINES_ABOVE_HEADER = 1000;
const LONGEST_HEADER = 10_000;
/** Not so a title such as "346C noise source". */
const STARTS_WITH_NUMBER = /^[\s"]*[+.]?\d(?!\d{0,9}[a-df-z]+\s+[a-z])/i;

/** Blank, a comment, empty cells, or a rule drawn with dashes. */
function holdsNoData(line: string): boolean {
  return COMMENT_MARK.test(line) ? !/^\s*#(N\/A|[A-Z/0]+[!?])/.test(line) : /^[\s,;|"=+:_*-]*$/.test(line);
}

function cellsOrNone(line: string, delimiter: Delimiter): string[] {
  try {
    return splitCells(line, delimiter);
  } catch {
    return [];
  }
}

function headerAt<Key extends string>(
  lines: readonly string[],
  index: number,
  shape: TableShape<Key>,
): Header<Key> | undefined {
  if (lines[index].length > LONGEST_HEADER) return undefined;
  for (const delimiter of DELIMITERS) {
    const headings = cellsOrNone(lines[index].replace(COMMENT_MARK, ''), delimiter);
    const columns = recogniseColumns(headings, shape.kinds);
    if (shape.needs.every((group) => columns.some(({ key }) => group.includes(key)))) {
      return { index, delimiter, headings, columns };
    }
  }
  return undefined;
}

/** The header nearest above the first row of numbers; titles, which may use the same words, stand higher. */
export function findHeader<Key extends string>(
  lines: readonly string[],
  shape: TableShape<Key>,
): Header<Key> | undefined {
  let header: Header<Key> | undefined;
  for (let index = 0; index < Math.min(lines.length, MOST_LINES_ABOVE_HEADER); index++) {
    const found = headerAt(lines, index, shape);
    const isRemark =
      header &&
      COMMENT_MARK.test(lines[index]) &&
      !COMMENT_MARK.test(lines[header.index]) &&
      header.delimiter !== ' ';
    if (found && !isRemark) header = found;
    else if (header && !holdsNoData(lines[index]) && isRowOfNumbers(lines[index])) break;
  }
  return header;
}

function isRowOfNumbers(line: string): boolean {
  const start = line.slice(0, LONGEST_HEADER);
  return DELIMITERS.some((delimiter) => cellsOrNone(start, delimiter).filter(splitNumberCell).length > 1);
}

function holdsNumber(line: string): boolean {
  return /(^|[\s,;|"])[+\u2212-]?[.,]?\p{Nd}[\p{Nd}.e+-]*($|[\s,;|"]|[kmg]?hz|m?[va]\b)/iu.test(
    line.slice(0, LONGEST_HEADER),
  );
}

/** The delimiter that cuts a line into numbers only. */
function delimiterOfNumbers(line: string): Delimiter | undefined {
  return DELIMITERS.find((delimiter) => {
    const cells = cellsOrNone(line, delimiter).filter(Boolean);
    return cells.length > 1 && cells.every((cell) => splitNumberCell(cell));
  });
}

function unheadedTable<Key extends string>(
  lines: readonly string[],
  shape: TableShape<Key>,
  fileName: string,
): Header<Key> {
  const advice = `a header such as "${shape.example}"`;
  const first = lines.findIndex((line) => !holdsNoData(line) && STARTS_WITH_NUMBER.test(line));
  if (first < 0)
    throw fileError(
      'bad-file',
      fileName,
      undefined,
      `holds no table; it needs ${advice}, and rows of numbers`,
    );
  const delimiter = delimiterOfNumbers(lines[first]);
  // A line of as many words just above the numbers is a header, and what it says cannot be ignored.
  const above = lines.slice(0, first).findLastIndex((line) => !holdsNoData(line));
  const headings = above < 0 || !delimiter ? [] : cellsOrNone(lines[above], delimiter).filter(Boolean);
  const { length } = delimiter ? cellsOrNone(lines[first], delimiter).filter(Boolean) : [];
  if (headings.length > 1 && (delimiter !== ' ' || headings.length === length)) {
    throw fileError(
      'bad-file',
      fileName,
      above + 1,
      `the columns ${quoted(lines[above])} are not understood; use ${advice}`,
    );
  }
  if (!delimiter || length !== shape.unheaded?.length) {
    throw fileError(
      'ambiguous-file',
      fileName,
      first + 1,
      `nothing says what these columns are; add ${advice}`,
    );
  }
  const columns = shape.unheaded.map((key, index) => ({ key, index, heading: `column ${index + 1}` }));
  return { index: first - 1, delimiter, headings: [], columns };
}

/** Takes the units from a row such as "GHz, dB" below the header. False if it is some other row. */
function takeUnitsRow<Key extends string>(
  header: Header<Key>,
  line: string,
  shape: TableShape<Key>,
): boolean {
  const text = line.replace(COMMENT_MARK, '');
  if (holdsNumber(text)) return false;
  const cells = header.delimiter === ' ' ? text.trim().split(/\s+/) : cellsOrNone(text, header.delimiter);
  const headings = header.headings.map((heading, index) => `${heading} ${cells.at(index) ?? ''}`.trim());
  const joined = new Map(recogniseColumns(headings, shape.kinds).map((column) => [column.index, column]));
  const columns = header.columns.map((column) =>
    squeeze(cells.at(column.index) ?? '') === column.unit ? column : joined.get(column.index),
  );
  if (!columns.every((column) => column !== undefined)) return false;
  header.columns = columns;
  return true;
}

function checkColumns<Key extends string>(
  { index, headings, columns }: Header<Key>,
  shape: TableShape<Key>,
  fileName: string,
): void {
  const seen = new Map<Key, Column<Key>>();
  for (const column of columns) {
    const twin = seen.get(column.key);
    if (twin && (twin.unit === column.unit || !twin.unit || !column.unit)) {
      const cause = `${quoted(twin.heading)} and ${quoted(column.heading)} are the same quantity; keep one of them`;
      throw fileError('ambiguous-file', fileName, index + 1, cause);
    }
    seen.set(column.key, column);
  }
  const understood = new Set(columns.map((column) => column.index));
  const vital = headings.find(
    (heading, position) => !understood.has(position) && shape.vital?.test(squeeze(heading)),
  );
  if (vital !== undefined) {
    const cause = `the column ${quoted(vital)} is not understood; name it as in "${shape.example}", or remove it`;
    throw fileError('ambiguous-file', fileName, index + 1, cause);
  }
}

/** Finds the header among titles and comments, and cuts the lines below it into cells. */
export function layOutTable<Key extends string>(
  lines: readonly string[],
  shape: TableShape<Key>,
  fileName: string,
): TableLayout<Key> {
  const header = findHeader(lines, shape) ?? unheadedTable(lines, shape, fileName);
  const headed = header.headings.length > 0;
  let index = header.index + 1;
  while (index < lines.length && (takeUnitsRow(header, lines[index], shape) || holdsNoData(lines[index])))
    index++;
  if (index === lines.length)
    throw fileError('bad-file', fileName, header.index + 1, 'the header has no rows below it');
  checkColumns(header, shape, fileName);

  // A header in a comment need not be divided as the rows are.
  const sameDelimiter = header.delimiter !== ' ' && lines[index].includes(header.delimiter);
  const delimiter = sameDelimiter ? header.delimiter : (delimiterOfNumbers(lines[index]) ?? header.delimiter);
  const width = headed ? header.headings.findLastIndex(Boolean) + 1 : header.columns.length;
  const rows: CellRow[] = [];
  for (; index < lines.length; index++) {
    if (holdsNoData(lines[index]) || (headed && lines[index] === lines[header.index])) continue;
    const [cells, count] = rowAt(lines, index, delimiter, fileName);
    const filled = cells.findLastIndex(Boolean) + 1;
    const spills = filled > width && cells.slice(width).some((cell) => splitNumberCell(cell));
    if (spills || (delimiter === ' ' && filled < width)) {
      const hint = delimiter === ',' ? '; decimal commas need semicolons between the columns' : '';
      throw fileError('bad-file', fileName, index + 1, `has ${filled} values for ${width} columns${hint}`);
    }
    rows.push({ line: index + 1, cells });
    index += count - 1;
  }
  return { headerLine: headed ? header.index + 1 : undefined, delimiter, columns: header.columns, rows };
}
