import { option } from '../../base/option-names.js';
import { HZ_PER_UNIT, SURELY_HZ, type Reading } from '../text/read-options.js';
import { fileError, quoted, scaled } from '../text/text.js';
import { parseDigits, provenDecimalMark, splitNumberCell, type CellRow, type DecimalMark } from './cells.js';
import type { Column, ColumnKind } from './columns.js';
import type { RawTable, TableRow, TableShape, Values } from './shape.js';

/** A column's numbers as they are gathered, row by row. */
interface Gathered<Key extends string> {
  column: Column<Key>;
  kind: ColumnKind;
  /** NaN where the cell is empty, or waits in `undecided`. */
  numbers: number[];
  /** The units that cells state, by row. */
  units: Map<number, string>;
  /** Digits such as "1,234", by row, whose decimal mark the rest of the table must show. */
  undecided: Map<number, string>;
  marks: Set<DecimalMark>;
}

const LARGE_UNITS = ['ghz', 'thz', 'v', 'a'];
/** Columns of one quantity in two units differ only by rounding. */
const TWIN_TOLERANCE = 0.05;

function notANumber(text: string, { heading }: Column<string>, place: string, line: number): Error {
  return fileError('bad-file', place, line, `${quoted(text)} under ${quoted(heading)} is not a number`);
}

function gatherCell<Key extends string>(own: Gathered<Key>, { line, cells }: CellRow, place: string): void {
  const { column, kind, numbers } = own;
  const row = numbers.push(NaN) - 1;
  const text = cells.at(column.index) ?? '';
  if (text === '') return;
  const cell = splitNumberCell(text);
  if (!cell && row > 0 && /^\p{L}/u.test(text) && cells.filter(Boolean).length === 1) {
    const cause = `${quoted(text)} is not a number; if a second table begins here, give it a header of its own`;
    throw fileError('bad-file', place, line, cause);
  }
  if (!cell || (cell.unit && !kind.units.has(cell.unit))) throw notANumber(text, column, place, line);
  if (cell.unit) own.units.set(row, cell.unit);
  const belowThousand = kind.belowThousand ?? LARGE_UNITS.includes(cell.unit || (column.unit ?? ''));
  const mark = provenDecimalMark(cell.digits, belowThousand);
  if (mark) own.marks.add(mark);
  if (!mark && /[.,]/.test(cell.digits)) own.undecided.set(row, cell.digits);
  else {
    const value = parseDigits(cell.digits, mark ?? '.');
    if (value === undefined) throw notANumber(cell.digits, column, place, line);
    numbers[row] = value;
  }
}

/** A column's own cells decide its decimal mark, then the rest of the table, then the delimiter. */
function decimalMarkOf<Key extends string>(
  own: Gathered<Key>,
  all: readonly Gathered<Key>[],
  { delimiter }: RawTable,
): DecimalMark | undefined {
  const marks = own.marks.size > 0 ? own.marks : new Set(all.flatMap((other) => [...other.marks]));
  if (marks.size === 1) return [...marks][0];
  if (marks.size === 0 && ![...own.undecided.values()].some((digits) => digits.includes(','))) return '.';
  return marks.size === 0 && delimiter === ';' ? ',' : undefined;
}

function unstatedUnit(kind: ColumnKind, numbers: readonly number[], reading: Reading): string | undefined {
  const { units, usualUnit, usualBelow = Infinity } = kind;
  if (units !== HZ_PER_UNIT)
    return numbers.some((value) => Math.abs(value) >= usualBelow) ? undefined : usualUnit;
  return (
    reading.frequencyUnit?.toLowerCase() ?? (numbers.some((value) => value >= SURELY_HZ) ? 'hz' : undefined)
  );
}

function missingUnit(value: number, { heading }: Column<string>, kind: ColumnKind, example: string): string {
  const question =
    kind.units === HZ_PER_UNIT ? `is ${value} in Hz, MHz or GHz?` : `the unit of ${value} is not stated.`;
  const remedy = kind.units === HZ_PER_UNIT ? `, or give ${option('frequencyUnit')}` : '';
  return `under ${quoted(heading)}, ${question} Put it in the header, as in "${example}"${remedy}`;
}

/** Turns cells into numbers in the readers' units, however people and spreadsheets have written them. */
export function readValues<Key extends string>(
  table: RawTable,
  columns: readonly Column<Key>[],
  shape: TableShape<Key>,
  reading: Reading,
): TableRow<Key>[] {
  const { place } = table;
  const gathered = columns.map((column): Gathered<Key> => {
    const kind = shape.kinds[column.key];
    return { column, kind, numbers: [], units: new Map(), undecided: new Map(), marks: new Set() };
  });
  const places: Omit<CellRow, 'cells'>[] = [];
  for (const row of table.rows()) {
    for (const own of gathered) gatherCell(own, row, place);
    places.push({ line: row.line, gap: row.gap });
  }

  for (const own of gathered) {
    const { column, kind, numbers } = own;
    const mark = decimalMarkOf(own, gathered, table);
    for (const [row, digits] of own.undecided) {
      const cause = `${quoted(digits)} under ${quoted(column.heading)} may have a decimal mark or a thousands separator; write it without grouping, and with a decimal point`;
      if (!mark) throw fileError('ambiguous-file', place, places[row].line, cause);
      numbers[row] = parseDigits(digits, mark) ?? NaN;
    }
    const columnUnit = column.unit ?? unstatedUnit(kind, numbers, reading);
    for (const [row, value] of numbers.entries()) {
      if (Number.isNaN(value)) continue;
      const unit = own.units.get(row) ?? columnUnit;
      const factor = unit === undefined ? undefined : kind.units.get(unit);
      if (factor === undefined)
        throw fileError(
          'ambiguous-file',
          place,
          places[row].line,
          missingUnit(value, column, kind, shape.example),
        );
      numbers[row] = scaled(value, factor);
    }
  }

  return places.map(({ line, gap }, row) => {
    const values: Values<Key> = {};
    for (const { column, numbers } of gathered) {
      const value = numbers[row];
      const other = values[column.key];
      if (Number.isNaN(value)) continue;
      if (
        other !== undefined &&
        Math.abs(value - other) > TWIN_TOLERANCE * Math.abs(other) + TWIN_TOLERANCE
      ) {
        const cause = `${quoted(column.heading)} contradicts another column of its quantity; choose one with ${option('column')}`;
        throw fileError('ambiguous-file', place, line, cause);
      }
      values[column.key] ??= value;
    }
    return { line, gap, values };
  });
}
