import { option } from '../../base/option-names.js';
import type { DataSource } from '../text/file-kind.js';
import type { Reading } from '../text/read-options.js';
import { fileError, listed, quoted } from '../text/text.js';
import { checkChoice, chooseColumns, meetsNeeds, type ColumnChoice } from './column-choice.js';
import type { Column } from './columns.js';
import { findTables } from './find-tables.js';
import { checkTableCount } from './layout.js';
import { checkLabels, selectRows, splitAtRestarts } from './repeats.js';
import type { RawTable, TableRow, TableShape } from './shape.js';
import { chosenCandidates, describeCandidate, listCandidates, type Candidate } from './table-choice.js';
import { readValues } from './values.js';

export interface Table<Key extends string> extends Pick<RawTable, 'place' | 'line' | 'headed'> {
  columns: Map<Key, Column<Key>>;
  rows: TableRow<Key>[];
}

interface Suitable<Key extends string> extends Candidate {
  raw: RawTable;
  choice: ColumnChoice<Key>;
}

/** A table, or one of the sweeps that gaps divide it into. */
interface Part<Key extends string> extends Suitable<Key> {
  rows: TableRow<Key>[];
  /** Set where the rows could not be read, which matters only if this part is chosen. */
  error?: Error;
}

/** The PNA's names for what its receivers read: A, R1, b2, each with the port that drives, or as a ratio. */
const RECEIVER_TRACE = /^"?([a-d]|r\d|[ab]\d)(\/(r\d?|[ab]\d))?[,_] ?\d/i;

function suitable<Key extends string>(
  tables: readonly RawTable[],
  shape: TableShape<Key>,
  reading: Reading,
): Suitable<Key>[] {
  const all = tables.map((raw): Suitable<Key> => {
    const choice = chooseColumns(raw.headings, shape, reading);
    const { unheaded = [] } = shape;
    const positions = [...raw.headings.keys()].filter((index) => raw.headings[index]);
    if (!raw.headed && choice.columns.length === 0 && positions.length === unheaded.length) {
      choice.columns = unheaded.map((key, k) => ({
        key,
        index: positions[k],
        heading: raw.headings[positions[k]],
      }));
      choice.leftOut = [];
    }
    return { name: raw.name, line: raw.line, raw, choice };
  });
  const met = all.filter(({ choice }) => meetsNeeds(choice.columns, shape));
  const headed = met.filter(({ raw }) => raw.headed);
  const asNamed = headed.filter(({ choice }) => choice.fault?.code !== 'not-found');
  const whole = asNamed.filter(({ choice, raw }) => shape.isWhole?.(choice.columns, raw));
  return [whole, asNamed, headed].find(({ length }) => length > 0) ?? met;
}

/** Whether any table has a header of this shape. */
export function hasTableOf<Key extends string>(
  tables: readonly RawTable[],
  shape: TableShape<Key>,
  reading: Reading,
): boolean {
  return suitable(tables, shape, reading).some(
    ({ raw, choice }) => raw.headed || choice.columns.some(({ named }) => named),
  );
}

export function refuseReceiverWaves(tables: readonly RawTable[]): void {
  for (const { place, line, headings, isTraces } of tables) {
    const waves = isTraces ? headings.filter((heading) => RECEIVER_TRACE.test(heading)) : [];
    if (waves.length === 0) continue;
    const cause = `holds the analyser's receiver waves (${listed(waves.map((heading) => heading.replaceAll('"', '')).map(quoted))}), not S-parameters or noise figures; save those traces instead`;
    throw fileError('unsupported-file', place, line, cause);
  }
}

function noTable<Key extends string>(
  tables: readonly RawTable[],
  fileName: string,
  shape: TableShape<Key>,
  reading: Reading,
): Error {
  refuseReceiverWaves(tables);
  const advice = `a header such as "${shape.example}"`;
  const table = tables.find(({ headed }) => headed) ?? tables.at(0);
  if (!table)
    return fileError(
      'bad-file',
      fileName,
      undefined,
      `holds no table; it needs ${advice}, and rows of numbers`,
    );
  const { place, line, headed, headings } = table;
  const { columns, fault } = chooseColumns(headings, shape, reading);
  if (fault) return fileError(fault.code, place, line, fault.cause);
  const lacking = shape.needs.filter((group) => !columns.some(({ key }) => group.includes(key)));
  const options = lacking.flatMap((group) => {
    const [name, ...others] = Object.keys(shape.quantities).filter((own) =>
      shape.quantities[own].some((key) => group.includes(key)),
    );
    const alternatives = others.length > 0 ? ` (or ${listed(others, 4)})` : '';
    return name ? option('column', `${name}=${headed ? 'HEADING' : 'NUMBER'}`) + alternatives : [];
  });
  const naming = options.length > 0 ? `, or name them with ${options.join(' ')}` : '';
  if (!headed)
    return fileError(
      'ambiguous-file',
      place,
      line,
      `nothing says what these columns are; add ${advice}${naming}`,
    );
  const shown = listed(headings.filter(Boolean).map(quoted));
  return fileError(
    'bad-file',
    place,
    line,
    `the columns ${shown} are not understood as ${shape.subject}; use ${advice}${naming}`,
  );
}

function partsOf<Key extends string>(
  table: Suitable<Key>,
  shape: TableShape<Key>,
  reading: Reading,
): Part<Key>[] {
  try {
    checkChoice(table.raw, table.choice, shape, {});
    const [raw, selecting] = selectRows(table.raw, shape, reading);
    const choice = { ...table.choice, leftOut: table.choice.leftOut.filter((at) => !selecting.includes(at)) };
    const all = readValues(raw, choice.columns, shape, reading);
    if (all.length === 0) throw fileError('bad-file', raw.place, raw.line, 'the header has no rows below it');
    const parts = splitAtRestarts(all, shape);
    checkTableCount(parts.length, raw.place);
    // A column that tells the sweeps apart is a better cause to give than the gaps between them.
    if (parts.length > 1 && !reading.table) checkLabels(raw, all, choice.leftOut, shape, {});
    return parts.map((rows, k) => ({ ...table, raw, choice, rows, line: k === 0 ? raw.line : rows[0].line }));
  } catch (error) {
    return [{ ...table, rows: [], error: error as Error }];
  }
}

function chooseParts<Key extends string>(
  parts: Part<Key>[],
  fileName: string,
  { subject, quantities }: TableShape<Key>,
  reading: Reading,
): Part<Key>[] {
  const chosen = chosenCandidates(parts, reading);
  if (chosen.length > 0) return chosen;
  if (parts.length === 1) return parts;
  const cause = `holds ${parts.length} tables of ${subject}: ${listCandidates(parts)}`;
  if (
    reading.table ||
    !parts.slice(1).every(({ raw, rows }) => raw === parts[0].raw && rows[0].gap === 'blank')
  ) {
    const advice =
      Object.keys(quantities).length > 0
        ? `choose one with ${option('table', 'NUMBER')} or NAME, or pool them with ${option('table', 'all')}`
        : 'keep one';
    throw fileError('ambiguous-file', fileName, undefined, `${cause}; ${advice}`);
  }
  reading.warn?.(
    `${fileName}: ${cause}; they are taken as sweeps of one device, and ${option('table')} chooses one`,
  );
  return parts;
}

/** The chosen parts of one table, as one. */
function joined<Key extends string>(
  parts: readonly Part<Key>[],
  shape: TableShape<Key>,
  reading: Reading,
): Table<Key> {
  const [{ raw, choice, name, line, error }] = parts;
  if (error) throw error;
  const rows = parts.length === 1 ? parts[0].rows : parts.flatMap((part) => part.rows);
  checkChoice(raw, choice, shape, reading);
  checkLabels(raw, rows, choice.leftOut, shape, reading);
  reading.account?.('used', `${describeCandidate({ name, line })}, with ${rows.length} rows`);
  // A program may head a column that it has nothing for.
  const filled = choice.columns.filter(({ key, named }) => named ?? rows.some(({ values }) => key in values));
  const columns = new Map(
    (meetsNeeds(filled, shape) ? filled : choice.columns).map((column) => [column.key, column]),
  );
  const empty = choice.columns.filter(({ key }) => !columns.has(key));
  if (empty.length > 0)
    reading.warn?.(
      `${raw.place}: nothing stands under ${listed(empty.map(({ heading }) => quoted(heading)))}`,
    );
  const unused = [...(shape.unused?.(columns) ?? []), ...empty.map(({ key }) => key)];
  for (const [index, heading] of raw.headings.entries()) {
    const key = choice.columns.find((column) => column.index === index && !unused.includes(column.key))?.key;
    const quantity =
      key && (Object.keys(shape.quantities).findLast((own) => shape.quantities[own].includes(key)) ?? key);
    if (quantity) reading.account?.('used', `column ${quoted(heading)} as ${quantity}`);
    else if (heading) reading.account?.('leftOut', `column ${quoted(heading)}`);
  }
  return { place: raw.place, line, headed: raw.headed, columns, rows };
}

/** Reads the one table of this shape, or those that the user chooses. Nothing else is passed over in silence. */
export function readTables<Key extends string>(
  tables: readonly RawTable[],
  fileName: string,
  shape: TableShape<Key>,
  reading: Reading,
): Table<Key>[] {
  const candidates = suitable(tables, shape, reading);
  if (candidates.length === 0) throw noTable(tables, fileName, shape, reading);
  const parts = candidates.flatMap((table) => partsOf(table, shape, reading));
  const chosen = new Set(chooseParts(parts, fileName, shape, reading));
  const raws = new Set([...chosen].map(({ raw }) => raw));
  const read = [...raws].map((raw) =>
    joined(
      [...chosen].filter((part) => part.raw === raw),
      shape,
      reading,
    ),
  );

  const others = tables.filter((table) => !candidates.some(({ raw }) => raw === table));
  for (const other of [...parts.filter((part) => !chosen.has(part)), ...others])
    reading.account?.('leftOut', describeCandidate(other));
  const [first] = chosen;
  // Sheets and channels of other data are usual, but a second table among the same lines may be a slip.
  const beside = others.filter(({ name }) => name === first.name);
  if (beside.length > 0)
    reading.warn?.(
      `${fileName}: ${describeCandidate(first)} is read as ${shape.subject}, and not ${listed(beside.map(describeCandidate))}`,
    );
  if (reading.table && tables.length > 1 && chosenCandidates(parts, reading).length === 0)
    reading.warn?.(
      `${fileName}: ${option('table')} names none of its tables of ${shape.subject}, so ${describeCandidate(first)} is read`,
    );
  return read;
}

export function parseTables<Key extends string>(
  source: DataSource,
  fileName: string,
  shape: TableShape<Key>,
  reading: Reading = {},
): Table<Key>[] {
  return readTables(findTables(source, fileName, shape, reading), fileName, shape, reading);
}

/** The value of a cell that may not be empty. */
export function required<Key extends string>(
  row: TableRow<Key>,
  key: Key,
  name: string,
  place: string,
): number {
  const value = row.values[key];
  if (value === undefined) throw fileError('bad-file', place, row.line, `the ${name} is missing`);
  return value;
}
