import { F50Error } from '../../base/errors.js';
import { option } from '../../base/option-names.js';
import { COLUMN_NAMES, type Reading } from '../text/read-options.js';
import { fileError, listed, oneLine, quoted } from '../text/text.js';
import { principalOf, recogniseColumns, squeeze, wordsOf, type Column, type ColumnKinds } from './columns.js';
import type { RawTable, TableShape } from './shape.js';

export interface ColumnChoice<Key extends string> {
  columns: Column<Key>[];
  /** The positions of the columns that are neither understood nor ignored by the user. */
  leftOut: number[];
  /** What `--column` asks for in vain. */
  fault?: { code: 'not-found' | 'ambiguous-file'; cause: string };
}

const UNIT_WORD = /^([kmgt]?hz|db[mc]?|k|kelvin|(deg)?c|lin|linear|deg|rad|[mu]?[vaw]|ohms?)$/;
const LONGEST_SHOWN_HEADING = 60;

/** The two sides of each `name=value`. */
export function assignments(given: readonly string[] = [], example: string): [string, string][] {
  return given.map((text) => {
    const equals = text.indexOf('=');
    const sides: [string, string] = [text.slice(0, equals).trim(), text.slice(equals + 1).trim()];
    if (equals > 0 && sides.every(Boolean)) return sides;
    throw new F50Error('bad-usage', `${quoted(text)} is not of the form name=value, as in ${example}`);
  });
}

function namedColumns({ column }: Reading): [string, string][] {
  return assignments(column, option('column', '"nf=NF corrected"')).map(([given, heading]) => {
    const name = COLUMN_NAMES.find((known) => squeeze(known) === squeeze(given));
    if (name) return [name, heading];
    throw new F50Error(
      'bad-usage',
      `${option('column')} knows no ${quoted(given)}, only ${COLUMN_NAMES.join(', ')}`,
    );
  });
}

/** The option as the user would type it. */
export function columnOption(name: string, heading: string): string {
  return option('column', `"${name}=${oneLine(heading.slice(0, LONGEST_SHOWN_HEADING))}"`);
}

/** The columns of that heading, which may lack its unit in brackets, or else the one of that number. */
export function positionsOf(wanted: string, headings: readonly string[]): number[] {
  const tests: ((heading: string, index: number) => boolean)[] = [
    (heading) => heading === wanted,
    (heading) => heading !== '' && squeeze(heading) === squeeze(wanted),
    (heading) => heading !== '' && squeeze(heading.replace(/[([][^([]*[)\]]$/, '')) === squeeze(wanted),
    (_, index) => String(index + 1) === wanted,
  ];
  const found = tests.map((test) => [...headings.keys()].filter((index) => test(headings[index], index)));
  return found.find(({ length }) => length > 0) ?? [];
}

/** The kind and unit of a column that the user has named. Undefined if its heading ends in a unit that does not fit. */
function kindOfNamed<Key extends string>(
  heading: string,
  keys: readonly Key[],
  kinds: ColumnKinds<Key>,
): Pick<Column<Key>, 'key' | 'unit'> | undefined {
  const own = recogniseColumns([heading], kinds).find(({ key }) => keys.includes(key));
  if (own?.unit || (own && kinds[own.key].usualUnit !== undefined)) return own;
  const words = wordsOf(heading.toLowerCase()).split(' ');
  const unit = words[words.length - 1];
  const key = keys.find((candidate) => kinds[candidate].units.has(unit));
  if (key && unit) return { key, unit };
  // A last letter, as in "NF A", is a unit only in brackets.
  const statesUnit = UNIT_WORD.test(unit) && (unit.length > 1 || /[)\]]$/.test(heading));
  return statesUnit ? undefined : { key: keys[0] };
}

/** The columns as the user names them, and the rest as their headings do. */
export function chooseColumns<Key extends string>(
  headings: readonly string[],
  shape: TableShape<Key>,
  reading: Reading,
): ColumnChoice<Key> {
  const columns: Column<Key>[] = [];
  const settled = new Set<number>();
  let fault: ColumnChoice<Key>['fault'];
  for (const [name, wanted] of namedColumns(reading)) {
    const positions = positionsOf(wanted, headings);
    if (name === 'ignore') for (const position of positions) settled.add(position);
    if (!Object.hasOwn(shape.quantities, name)) continue;
    const option = columnOption(name, wanted);
    if (positions.length === 0) {
      const cause = `${option} names none of its columns: ${listed(headings.filter(Boolean).map(quoted))}`;
      if (!shape.sharesOptions || name.startsWith('s')) fault ??= { code: 'not-found', cause };
      continue;
    }
    const [index] = positions;
    const kind = kindOfNamed(headings[index], shape.quantities[name], shape.kinds);
    if (positions.length > 1) {
      const cause = `${option} suits the columns ${listed(positions.map((at) => String(at + 1)))}; give the number`;
      fault ??= { code: 'ambiguous-file', cause };
    }
    if (!kind) fault ??= { code: 'ambiguous-file', cause: `${option} names a column in another unit` };
    columns.push({ key: shape.quantities[name][0], ...kind, index, heading: headings[index], named: true });
    settled.add(index);
  }
  const replaced = Object.values(shape.quantities)
    .filter((keys) => columns.some(({ key }) => keys.includes(key)))
    .flat();
  const open = headings.map((heading, index) => (settled.has(index) ? '' : heading));
  for (const column of recogniseColumns(open, shape.kinds)) {
    if (!replaced.includes(column.key)) columns.push(column);
    settled.add(column.index);
  }
  const understood = new Set([...settled].map((index) => headings[index].toLowerCase()));
  const isSilent = (heading: string): boolean =>
    principalOf(heading) !== heading.toLowerCase() && understood.has(principalOf(heading));
  const leftOut = [...headings.keys()].filter((index) => !settled.has(index) && !isSilent(headings[index]));
  return { columns, leftOut, fault };
}

export function meetsNeeds<Key extends string>(
  columns: readonly Column<Key>[],
  { needs }: TableShape<Key>,
): boolean {
  return needs.every((group) => columns.some(({ key }) => group.includes(key)));
}

/** One quantity may come twice only in two units, as a frequency in Hz and in GHz. */
function checkTwins<Key extends string>(
  table: RawTable,
  columns: readonly Column<Key>[],
  shape: TableShape<Key>,
): void {
  const seen = new Map<Key, Column<Key>>();
  for (const column of columns) {
    const twin = seen.get(column.key);
    if (twin && (twin.unit === column.unit || !twin.unit || !column.unit)) {
      const name = Object.keys(shape.quantities).find((own) => shape.quantities[own].includes(column.key));
      const wanted = twin.heading === column.heading ? String(column.index + 1) : column.heading;
      const advice = name ? `choose one, as with ${columnOption(name, wanted)}` : 'keep one of them';
      const cause = `${quoted(twin.heading)} and ${quoted(column.heading)} are the same quantity; ${advice}`;
      throw fileError('ambiguous-file', table.place, table.line, cause);
    }
    seen.set(column.key, column);
  }
}

/** Refuses a choice that could be the wrong one, and warns of one that is only in doubt. */
export function checkChoice<Key extends string>(
  table: RawTable,
  { columns, leftOut, fault }: ColumnChoice<Key>,
  shape: TableShape<Key>,
  { warn }: Reading,
): void {
  if (fault) throw fileError(fault.code, table.place, table.line, fault.cause);
  checkTwins(table, columns, shape);
  const headings = leftOut.map((index) => table.headings[index]).filter(Boolean);
  for (const { cause, refuses } of shape.doubts?.(headings, columns, table) ?? []) {
    if (refuses) throw fileError('ambiguous-file', table.place, table.line, cause);
    warn?.(`${table.place}: ${cause}`);
  }
}
