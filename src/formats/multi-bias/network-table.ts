import type { Bias, ComplexValue, TwoPortPoint } from '../../rf/types.js';
import { columnOption } from '../table/column-choice.js';
import {
  degreesColumn,
  FREQUENCY_COLUMN,
  smallColumn,
  squeeze,
  type Column,
  type ColumnKind,
} from '../table/columns.js';
import type { Doubt, TableRow, TableShape } from '../table/shape.js';
import { parseTables, required, type Table } from '../table/table.js';
import type { DataSource } from '../text/file-kind.js';
import type { Reading } from '../text/read-options.js';
import { fileError, listed, quoted } from '../text/text.js';
import { ascending, type Located } from '../touchstone/lines.js';
import { pairToComplex, type PairFormat } from '../touchstone/network-values.js';
import { BIAS_SETTING_COLUMNS, biasSettingOf, roughBias } from './bias.js';
import { ENTRIES } from './data-block.js';

/** The PNA writes S21(REAL) or S21 Log Mag(dB), and R&S analysers re:Trc1_S21. */
function kindsOfEntry(entry: string): [string, ColumnKind][] {
  const names = (part: string): RegExp =>
    new RegExp(`^((trc\\d+|trace)?s${entry}(${part})|(${part})(trc\\d+|trace)?s${entry})$`);
  return [
    [`s${entry}_re`, smallColumn(names('re|real'), '', 'u')],
    [`s${entry}_im`, smallColumn(names('im|imag|imaginary'), '', 'u')],
    [`s${entry}_mag`, smallColumn(names('abs|linmag|(mag|magnitude)?lin(ear)?'), '', 'u', 'lin')],
    // LibreVNA's "Magnitude" is in decibels, and other programs' is not.
    [`s${entry}_size`, smallColumn(names('mag|magnitude'), '', 'u')],
    [`s${entry}_db`, smallColumn(names('db|logmag|magdb|magnitudedb'), 'db')],
    [`s${entry}_angle`, degreesColumn(names('ang|angle|phase|arg|deg'))],
  ];
}

const entryKinds = Object.fromEntries(ENTRIES.flatMap(kindsOfEntry));
const kinds: Record<string, ColumnKind> = {
  frequency: FREQUENCY_COLUMN,
  ...BIAS_SETTING_COLUMNS,
  ...entryKinds,
};
const PAIRS = [
  ['ri', 're', 'im'],
  ['ma', 'mag', 'angle'],
  ['db', 'db', 'angle'],
  [undefined, 'size', 'angle'],
] as const satisfies [PairFormat | undefined, string, string][];

function doubts(leftOut: readonly string[]): Doubt[] {
  const others = leftOut.filter((heading) => /s[1-9]{2}/.test(squeeze(heading)));
  if (others.length === 0) return [];
  const hasMorePorts = others.some((heading) => /s([3-9]\d|\d[3-9])/.test(squeeze(heading)));
  const cause = hasMorePorts
    ? `has more than two ports (${listed(others.map(quoted))}); export the two that you need`
    : `${listed(others.map(quoted))} is left out; an option such as ${columnOption('s11_re', others[0])} reads a column in place of another`;
  return [{ cause, refuses: hasMorePorts }];
}

export function hasEveryEntry(columns: readonly Column<string>[]): boolean {
  return ENTRIES.every((entry) => columns.some(({ key }) => key.startsWith(`s${entry}`)));
}

export const NETWORK_TABLE: TableShape<string> = {
  subject: 'S-parameters',
  kinds,
  needs: [['frequency'], Object.keys(entryKinds)],
  quantities: Object.fromEntries(
    Object.keys(kinds).flatMap((key) =>
      key.endsWith('size') ? [] : [[key, key.endsWith('mag') ? [key, key.replace('mag', 'size')] : [key]]],
    ),
  ),
  isWhole: hasEveryEntry,
  sharesOptions: true,
  doubts,
  settingOf: (values) => [values.frequency, roughBias(biasSettingOf(values))].join(),
  example: 'Freq(Hz),S11(REAL),S11(IMAG),S21(REAL),…',
};

/** A reflection is below 0 dB. So is its real part as often as not, but its imaginary part is no angle beyond 1. */
function formatOfSizes({ rows }: Table<string>): PairFormat {
  const isMostlyNegative = 2 * rows.filter(({ values }) => (values.s11_size ?? 0) < 0).length > rows.length;
  return isMostlyNegative && rows.some(({ values }) => Math.abs(values.s11_angle ?? 0) > 2) ? 'db' : 'ma';
}

/** Gives an entry in each row. Undefined if the table lacks either of its parts. */
function entryReader(
  { columns, place }: Table<string>,
  entry: string,
  ofSizes: PairFormat,
): ((row: TableRow<string>) => ComplexValue) | undefined {
  const whole = PAIRS.map(([format, ...parts]) => ({
    format: format ?? ofSizes,
    keys: parts.map((part) => `s${entry}_${part}`),
  })).filter(({ keys }) => keys.every((key) => columns.has(key)));
  const pair = whole.find(({ keys }) => columns.get(keys[0])?.named) ?? whole.at(0);
  if (!pair) return undefined;
  const name = `value of S${entry}`;
  return (row) => {
    const [first, second] = pair.keys.map((key) => required(row, key, name, place));
    const value = pairToComplex(pair.format, first, second);
    if (Number.isFinite(value.re + value.im) && (pair.format !== 'ma' || first >= 0)) return value;
    throw fileError(
      'bad-file',
      place,
      row.line,
      `${first} cannot be the magnitude of S${entry} in this column's unit`,
    );
  };
}

/** The networks of a table such as the PNA's CSV, one for each bias. A one-port has zeros beside S11. */
export function parseNetworkTable(
  source: DataSource,
  fileName: string,
  reading: Reading,
): { ports: 1 | 2; bias: Partial<Bias>; network: TwoPortPoint[] }[] {
  return parseTables(source, fileName, NETWORK_TABLE, reading).flatMap((table) => {
    const { place, line, columns } = table;
    const ofSizes = formatOfSizes(table);
    if (ofSizes === 'db') reading.account?.('used', 'magnitudes in dB, as those of S11 are negative');
    const readers = ENTRIES.map((entry) => entryReader(table, entry, ofSizes));
    const ports = [...columns.keys()].some((key) => /^s(12|21|22)/.test(key)) ? 2 : 1;
    const lacking = ENTRIES.slice(0, ports ** 2).filter((_, k) => !readers[k]);
    if (lacking.length > 0) {
      const cause = `lacks ${lacking.map((entry) => `S${entry}`).join(', ')} as real and imaginary part, or as magnitude and phase; save all four so`;
      throw fileError('unsupported-file', place, line, cause);
    }
    reading.account?.('used', 'a reference of 50 Ω, which the file does not state');
    const sweeps = new Map<string, { bias: Partial<Bias>; points: Located<TwoPortPoint>[] }>();
    for (const row of table.rows) {
      const bias = biasSettingOf(row.values);
      const sweep = sweeps.get(JSON.stringify(bias)) ?? { bias, points: [] };
      sweeps.set(JSON.stringify(bias), sweep);
      const [s11, s12, s21, s22] = readers.map((read) => read?.(row) ?? { re: 0, im: 0 });
      const frequencyHz = required(row, 'frequency', 'frequency', place);
      sweep.points.push({ line: row.line, point: { frequencyHz, s11, s12, s21, s22 } });
    }
    return [...sweeps.values()].map(({ bias, points }) => ({
      ports,
      bias,
      network: ascending(points, place, reading),
    }));
  });
}
