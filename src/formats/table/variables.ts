import { parseDecimal, scaled } from '../text/text.js';
import { recogniseColumns, squeeze, type ColumnKind } from './columns.js';
import { checkTableCount } from './layout.js';
import { labelled } from './repeats.js';
import type { RawTable } from './shape.js';

/** Voltages are compared in volts, and all else as it is written. */
const UNITS = new Map([
  ...['', 'v', 'a', 'k', 'c', 'degc', 'um', 'dbm'].map((unit) => [unit, 1] as const),
  ['mv', 1e-3],
]);

/** The settings that the table has of another file's variables, each with the `--rows` that keep it. */
export function settingsIn(
  table: RawTable,
  names: readonly string[],
): { variables: Record<string, number | string>; rows: string[] }[] {
  const kindOf = (name: string): ColumnKind => ({
    names: new RegExp(`^${squeeze(name.replace(/_v$/i, ''))}$`),
    units: UNITS,
  });
  const columns = recogniseColumns(
    table.headings,
    Object.fromEntries(names.map((name) => [name, kindOf(name)])),
  );
  if (columns.length === 0) return [];
  const distinct = new Map<string, ReturnType<typeof settingsIn>[number]>();
  const positions = columns.map(({ index }) => index);
  for (const [, labels] of labelled(table, positions)) {
    const variables = Object.fromEntries(
      columns.map(({ key, unit = '' }, at) => {
        const value = parseDecimal(labels[at].replace(',', '.'));
        return [key, value === undefined ? labels[at] : scaled(value, UNITS.get(unit) ?? 1)];
      }),
    );
    const rows = columns.map(({ heading }, at) => `${heading}=${labels[at]}`);
    checkTableCount(distinct.set(JSON.stringify(variables), { variables, rows }).size, table.place);
  }
  return [...distinct.values()];
}
