import { stringify } from 'csv-stringify/sync';
import { isTrusted } from '../../base/flags.js';
import {
  DERIVED,
  hasSigma,
  NOISE_PARAMETERS,
  type NoiseRow,
  type Quantity,
} from '../../extraction/result/quantities.js';
import type { ComplexValue } from '../../rf/types.js';
import { BIAS_KEYS } from '../multi-bias/bias.js';
import { formatNumber, oneLine } from '../text/text.js';
import type { ExportRecord, ExportSink } from './record.js';
import { Spool } from './spool.js';

/** The rows of one record, and its labels by column. */
type Item = [identity: string, rows: string[], labels: (string | null)[]];

/** Undefined where the quantity does not exist. */
type Column = [name: string, read: (row: NoiseRow) => number | undefined];

function valueColumns({ key, column, isComplex }: Quantity): Column[] {
  if (!isComplex) return [[column, (row) => row[key] as number | undefined]];
  return (['re', 'im'] as const).map((part) => [
    `${column}_${part}`,
    (row) => (row[key] as ComplexValue | undefined)?.[part],
  ]);
}

/** Each column keeps its place, whatever quantities are added after it. */
const COLUMNS = [NOISE_PARAMETERS, ...DERIVED.map((quantity) => [quantity])].map(
  (group: readonly Quantity[]) => [
    ...group.flatMap(valueColumns),
    ...group
      .filter(hasSigma)
      .map(({ key, column }): Column => [`sigma_${column}`, ({ sigma }) => sigma[key]]),
  ],
);
const [FITTED, FURTHER] = [COLUMNS[0], COLUMNS.slice(1).flat()];
const HEADINGS = [
  'job,point,vgs_v,vds_v,ids_a,igs_a,method,flags,frequency_hz',
  ...FITTED.map(([name]) => name),
  'plane',
  ...FURTHER.map(([name]) => name),
  'trusted',
];

export const numberCell = (value: number | undefined): string =>
  value === undefined ? '' : formatNumber(value);

/** What a spreadsheet would run as a formula, or show as a number, date, time or truth value. */
const CHANGED_BY_SPREADSHEETS = [
  /^\s*[=+\-@'＝＋－＠]/,
  /^(?!(0|[1-9]\d{0,10})$)[\s($€£]*[\d.,][\d\s.,:/%)-]*(e[+-]?\d+|[ap]m?)?$/i,
  /^\s*(true|false|#[a-z/0]+[!?]?)\s*$/i,
  /^[\d\s./-]*(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?[\d\s.,/-]*$/i,
];

/** An apostrophe keeps text as text. One that the text begins with is doubled, so removing one always restores it. */
export function textCell(text: string): string {
  const line = oneLine(text);
  const guarded = CHANGED_BY_SPREADSHEETS.some((pattern) => pattern.test(line)) ? `'${line}` : line;
  // Spreadsheets of some regions cut at semicolons, and would find a formula after one.
  return stringify([[guarded.replace(/;(?=[\s"]*[=+\-@])/g, ";'")]], { quoted: true, eof: false });
}

/** Excel reads UTF-8 only after a byte-order mark, which other tools are better without. */
export const headerOf = (headings: readonly string[], allAscii: boolean): string =>
  `${allAscii ? '' : '\uFEFF'}${headings.join(',')}\n`;

export type Cell = string | number | boolean | null | undefined;

/** A table whose columns are `first`, and then the other keys of its rows in the order of their coming. */
export function formatTable(rows: readonly Record<string, Cell>[], first: readonly string[] = []): string[] {
  const names = new Set(first);
  for (const row of rows) for (const name in row) names.add(name);
  // Most texts come again in every row.
  const texts = new Map<string, string>();
  const cellOf = (cell: Cell): string => {
    if (typeof cell !== 'string') return String(cell ?? '');
    return texts.get(cell) ?? texts.set(cell, textCell(cell)).get(cell) ?? '';
  };
  const columns = [...names];
  const lines = rows.map((row) => `${columns.map((name) => cellOf(row[name])).join(',')}\n`);
  const headings = columns.map((name) => (/^[\w.]+$/.test(name) ? name : textCell(name)));
  return [headerOf(headings, !/\P{ASCII}/u.test([...columns, ...texts.keys()].join())), ...lines];
}

function identityOf({ jobId, index, bias, result }: ExportRecord): string {
  const biasCells = BIAS_KEYS.map((key) => numberCell(bias?.[key]));
  const flags = [...new Set(result.flags.map(({ code }) => code))].join(' ');
  return [textCell(jobId), index, ...biasCells, result.method, flags && textCell(flags)].join(',');
}

function rowsOf({ result }: ExportRecord): string[] {
  const [{ noise, plane }, trusted] = [result, isTrusted(result)];
  return noise.map((row) => {
    const cell = ([, read]: Column): string => numberCell(read(row));
    return [row.frequencyHz, ...FITTED.map(cell), plane, ...FURTHER.map(cell), trusted].join(',');
  });
}

/** One row for each point and frequency, and one column for each label that any record has. */
export async function openCsv(path: string): Promise<ExportSink> {
  const spool = await Spool.beside<Item>(path);
  const labelNames = new Set<string>();
  let allAscii = true;
  return {
    add: (record) => {
      const { station, calibration, measuredAt } = record.origin ?? {};
      const labels = new Map<string, Cell>([
        ...Object.entries({ station, calibration, measured_at: measuredAt }).filter(([, value]) => value),
        ...Object.entries(record.bias?.atDevice ?? {}).map(
          ([key, volts]) => [`${key}_at_device_v`, volts] as const,
        ),
        ...Object.entries(record.labels).map(([name, value]) => [`label_${name}`, value] as const),
      ]);
      for (const name of labels.keys()) labelNames.add(name);
      const cells = [...labelNames].map((name) => {
        const value = labels.get(name);
        return typeof value === 'string' ? textCell(value) : (value?.toString() ?? null);
      });
      allAscii &&= !/\P{ASCII}/u.test(JSON.stringify([record.jobId, record.labels, calibration]));
      return spool.add([identityOf(record), rowsOf(record), cells]);
    },
    finish: () => {
      const names = [...labelNames];
      const header = headerOf([...HEADINGS, ...names.map(textCell)], allAscii);
      return spool.pour(header, ([identity, rows, cells]) => {
        const labels = names.map((_, column) => `,${cells.at(column) ?? ''}`).join('');
        return rows.map((row) => `${identity},${row}${labels}\n`).join('');
      });
    },
    close: () => spool.remove(),
  };
}
