import { HZ_PER_UNIT, type ReadOptions } from '../text/read-options.js';
import { fileError, quoted, scaled, splitLines } from '../text/text.js';
import {
  parseDigits,
  provenDecimalMark,
  splitNumberCell,
  type DecimalMark,
  type NumberCell,
} from './cells.js';
import type { Column, ColumnKind } from './columns.js';
import { layOutTable, type TableLayout, type TableShape } from './layout.js';

export interface TableRow<Key extends string> {
  line: number;
  /** In the readers' units. An empty cell has no entry. */
  values: Partial<Record<Key, number>>;
}

export interface Table<Key extends string> {
  headerLine?: number;
  columns: Map<Key, Column<Key>>;
  rows: TableRow<Key>[];
}

interface ColumnCells<Key extends string> {
  column: Column<Key>;
  kind: ColumnKind;
  cells: (NumberCell | undefined)[];
  marks: Set<DecimalMark>;
}

/** A frequency this high can only be in Hz: in kHz it would be 300 GHz. */
const SURELY_HZ = 3e8;

const LARGE_UNITS = ['ghz', 'thz', 'v', 'a'];

function isBelowThousand(cell: NumberCell, { unit = '' }: Column<string>, kind: ColumnKind): boolean {
  return kind.belowThousand ?? LARGE_UNITS.includes(cell.unit || unit);
}

function gatherCells<Key extends string>(
  layout: TableLayout<Key>,
  column: Column<Key>,
  kind: ColumnKind,
  fileName: string,
): ColumnCells<Key> {
  const marks = new Set<DecimalMark>();
  const cells = layout.rows.map(({ line, cells: texts }) => {
    const text = texts.at(column.index) ?? '';
    if (text === '') return undefined;
    const cell = splitNumberCell(text);
    if (!cell || (cell.unit && !kind.units.has(cell.unit))) {
      throw fileError(
        'bad-file',
        fileName,
        line,
        `${quoted(text)} under ${quoted(column.heading)} is not a number`,
      );
    }
    const mark = provenDecimalMark(cell.digits, isBelowThousand(cell, column, kind));
    if (mark) marks.add(mark);
    return cell;
  });
  return { column, kind, cells, marks };
}

/** A column's own cells decide its decimal mark, then the rest of the table, then the delimiter. */
function decimalMarkOf<Key extends string>(
  own: ColumnCells<Key>,
  all: readonly ColumnCells<Key>[],
  layout: TableLayout<Key>,
): DecimalMark | undefined {
  const marks = own.marks.size > 0 ? own.marks : new Set(all.flatMap((other) => [...other.marks]));
  if (marks.size === 1) return [...marks][0];
  if (marks.size === 0 && !own.cells.some((cell) => cell?.digits.includes(','))) return '.';
  return marks.size === 0 && layout.delimiter === ';' ? ',' : undefined;
}

function unstatedUnit(
  kind: ColumnKind,
  numbers: readonly (number | undefined)[],
  options: ReadOptions,
): string | undefined {
  const { units, usualUnit, usualBelow = Infinity } = kind;
  if (units !== HZ_PER_UNIT)
    return numbers.every((value = 0) => Math.abs(value) < usualBelow) ? usualUnit : undefined;
  return (
    options.frequencyUnit?.toLowerCase() ??
    (numbers.some((value = 0) => value >= SURELY_HZ) ? 'hz' : undefined)
  );
}

function missingUnit(value: number, { heading }: Column<string>, kind: ColumnKind, example: string): string {
  const question =
    kind.units === HZ_PER_UNIT ? `is ${value} in Hz, MHz or GHz?` : `the unit of ${value} is not stated.`;
  const option = kind.units === HZ_PER_UNIT ? ', or give --frequency-unit' : '';
  return `under ${quoted(heading)}, ${question} Put it in the header, as in "${example}"${option}`;
}

/** Reads the numbers of a table as people and spreadsheets save it. Columns of no known kind are passed over. */
export function parseTable<Key extends string>(
  text: string,
  fileName: string,
  shape: TableShape<Key>,
  options: ReadOptions = {},
): Table<Key> {
  const layout = layOutTable(splitLines(text, fileName), shape, fileName);
  const gathered = layout.columns.map((column) =>
    gatherCells(layout, column, shape.kinds[column.key], fileName),
  );
  const rows = layout.rows.map(({ line }): TableRow<Key> => ({ line, values: {} }));

  for (const own of gathered) {
    const { column, kind, cells } = own;
    const columnMark = decimalMarkOf(own, gathered, layout);
    const numbers = cells.map((cell, index) => {
      if (!cell) return undefined;
      const mark =
        columnMark ??
        (/[.,]/.test(cell.digits)
          ? provenDecimalMark(cell.digits, isBelowThousand(cell, column, kind))
          : '.');
      const value = mark && parseDigits(cell.digits, mark);
      if (value !== undefined) return value;
      const place = `${quoted(cell.digits)} under ${quoted(column.heading)}`;
      if (mark) throw fileError('bad-file', fileName, rows[index].line, `${place} is not a number`);
      const cause = `${place} may have a decimal mark or a thousands separator; write it without grouping, and with a decimal point`;
      throw fileError('ambiguous-file', fileName, rows[index].line, cause);
    });
    const columnUnit = column.unit ?? unstatedUnit(kind, numbers, options);
    for (const [index, value] of numbers.entries()) {
      if (value === undefined) continue;
      const unit = cells[index]?.unit || columnUnit;
      const factor = unit === undefined ? undefined : kind.units.get(unit);
      if (factor === undefined) {
        throw fileError(
          'ambiguous-file',
          fileName,
          rows[index].line,
          missingUnit(value, column, kind, shape.example),
        );
      }
      rows[index].values[column.key] ??= scaled(value, factor);
    }
  }
  return {
    headerLine: layout.headerLine,
    columns: new Map(layout.columns.map((column) => [column.key, column])),
    rows,
  };
}

/** The value of a cell that may not be empty. */
export function required<Key extends string>(
  row: TableRow<Key>,
  key: Key,
  name: string,
  fileName: string,
): number {
  const value = row.values[key];
  if (value === undefined) throw fileError('bad-file', fileName, row.line, `the ${name} is missing`);
  return value;
}
