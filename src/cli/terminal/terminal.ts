import type { F50Error } from '../../base/errors.js';
import { oneLine } from '../../formats/text/text.js';
import type { ProberVerdict } from '../../mqtt/client/supervise.js';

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

export function printError({ message, code }: F50Error, subject = ''): void {
  console.error(oneLine(`f50: ${subject}${message} [${code}]`));
}

/** A bar on a terminal; in a log, a line at each tenth. */
export async function withProgress<T>(
  work: (onProgress: (done: number, total: number) => void) => Promise<T>,
): Promise<T> {
  const library = process.stderr.isTTY ? (await import('cli-progress')).default : undefined;
  const format = '{bar} {value} of {total}, {eta_formatted} left';
  const bar = library && new library.SingleBar({ format, clearOnComplete: true, linewrap: true });
  return work((done, total) => {
    const tenths = (count: number): number => Math.floor((10 * count) / total);
    if (bar && done === 1) bar.start(total, done);
    else if (bar) bar.update(done);
    else if (tenths(done) > tenths(done - 1)) console.error(`f50: ${done} of ${total} done`);
  }).finally(() => bar?.stop());
}

export const EXIT_STATUS: Record<ProberVerdict, number> = {
  passed: 0,
  failed: 1,
  'bad-request': 2,
  'bench-fault': 3,
  'bias-not-off': 4,
  aborted: 5,
};
