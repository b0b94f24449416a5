import { oneLine } from '../../formats/text/text.js';

export function warn(message: string): void {
  console.error(`f50: warning: ${oneLine(message)}`);
}

/** The first row is the header. Columns are aligned to the right, as numbers are, unless listed in `textColumns`. */
export function formatColumns(
  rows: readonly (readonly string[])[],
  textColumns: readonly number[] = [],
): string {
  const widths = rows[0].map((_, column) =>
    rows.reduce((width, row) => Math.max(width, row[column].length), 0),
  );
  const pad = (cell: string, column: number): string =>
    textColumns.includes(column) ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return rows.map((row) => oneLine(row.map(pad).join('  ')).trimEnd()).join('\n');
}
