import { messageOf } from '../base/errors.js';
import { option } from '../base/option-names.js';
import { absSquared, polar } from '../rf/complex.js';
import { noiseFactorAt } from '../rf/noise.js';
import type { Bias, ComplexValue, NoiseFigurePoint, NoisePoint } from '../rf/types.js';
import { T0_K, toDb } from '../rf/units.js';
import { biasSettingOf, describeBias, sameBias, type Variables } from './multi-bias/bias.js';
import {
  isPolar,
  NOISE_FIGURE_TABLE,
  NOISE_KEYS,
  type NoiseFigureKey as Key,
} from './noise-figure-columns.js';
import { squeeze } from './table/columns.js';
import { findTables } from './table/find-tables.js';
import { selectRows } from './table/repeats.js';
import type { RawTable, TableRow } from './table/shape.js';
import { hasTableOf, readTables, required, type Table } from './table/table.js';
import { settingsIn } from './table/variables.js';
import { readSource } from './text/data-source.js';
import { formatOf, hasBlocks, type DataSource } from './text/file-kind.js';
import type { Reading, ReadOptions } from './text/read-options.js';
import { fileError, quoted } from './text/text.js';
import { pairToComplex } from './touchstone/network-values.js';

/** No transistor is this noisy, or this far below 0 dB through scatter: such a value is in another unit. */
const MOST_NF_DB = 60;
/** Columns of one noise figure in dB, as a ratio and in kelvin agree to this, however they are rounded. */
const SAME_NF_DB = 0.1;

function inDb(value: number, key: Key): number {
  return key === 'factor' ? toDb(value) : key === 'kelvin' ? toDb(1 + value / T0_K) : value;
}

function sourceReflection({ columns, place }: Table<Key>, row: TableRow<Key>): ComplexValue {
  const part = (key: Key, name: string): number =>
    required(row, key, `${name} of the source's reflection`, place);
  if (!isPolar(columns)) {
    if (!columns.has('gammaRe') && !columns.has('gammaIm')) return { re: 0, im: 0 };
    return { re: part('gammaRe', 'real part'), im: part('gammaIm', 'imaginary part') };
  }
  if (columns.has('gammaDb') && !columns.has('gammaMagnitude'))
    return pairToComplex('db', part('gammaDb', 'magnitude'), part('gammaDegrees', 'angle'));
  const magnitude = part('gammaMagnitude', 'magnitude');
  if (magnitude < 0)
    throw fileError('bad-file', place, row.line, "the magnitude of the source's reflection is negative");
  return pairToComplex('ma', magnitude, part('gammaDegrees', 'angle'));
}

function pointOf(table: Table<Key>, row: TableRow<Key>, key: Key): NoiseFigurePoint {
  const refuse = (cause: string): Error => fileError('bad-file', table.place, row.line, cause);
  const frequencyHz = required(row, 'frequency', 'frequency', table.place);
  const value = required(row, key, 'noise figure', table.place);
  const nfDb = inDb(value, key);
  if (!(Math.abs(nfDb) <= MOST_NF_DB))
    throw refuse(`${value} cannot be a noise figure in this column's unit`);
  const gamma = sourceReflection(table, row);
  const sigmaDb = row.values.sigma;
  if (!(frequencyHz > 0)) throw refuse('the frequency must be above zero');
  if (!(absSquared(gamma) < 1)) throw refuse("the magnitude of the source's reflection must be below 1");
  if (sigmaDb !== undefined && sigmaDb < 0) throw refuse('sigma is negative');
  return sigmaDb === undefined ? { frequencyHz, nfDb, gamma } : { frequencyHz, nfDb, gamma, sigmaDb };
}

/** The column that is read as the noise figure. Another that says something else is named. */
function noiseKeyOf({ place, line, headed, columns, rows }: Table<Key>, { warn }: Reading): Key {
  const [used, ...others] = NOISE_KEYS.flatMap((key) => columns.get(key) ?? []);
  if (!headed && !used.named)
    warn?.(`${place}: has no header, so its second column is read as noise figure in dB`);
  const sigma = columns.get('sigma');
  if (sigma && !sigma.unit && used.key !== 'db' && used.key !== 'fDb') {
    const cause = 'sigma has no unit, and the noise figure is not in dB; give it in dB, under "sigma_db"';
    throw fileError('ambiguous-file', place, line, cause);
  }
  for (const { key, heading } of others) {
    const differs = ({ values }: TableRow<Key>): boolean =>
      Math.abs(inDb(values[key] ?? NaN, key) - inDb(values[used.key] ?? NaN, used.key)) > SAME_NF_DB;
    if (rows.some(differs))
      warn?.(
        `${place}: ${quoted(heading)} disagrees with ${quoted(used.heading)}, which is read; ${option('column', 'nf=HEADING')} chooses`,
      );
  }
  return used.key;
}

function tablesOf(source: DataSource, fileName: string, reading: Reading): RawTable[] {
  const format = formatOf(source, fileName);
  const tables = findTables(source, fileName, NOISE_FIGURE_TABLE, reading);
  if (format === 'Touchstone' && !hasTableOf(tables, NOISE_FIGURE_TABLE, reading))
    throw fileError(
      'unsupported-file',
      fileName,
      undefined,
      'is a Touchstone file, which has no measured noise figures and no noise block',
    );
  return tables;
}

async function tablesIn(path: string, reading: Reading): Promise<RawTable[]> {
  const source = await readSource(path);
  const format = formatOf(source, path);
  if (typeof source !== 'string' || !hasBlocks(format)) return tablesOf(source, path, reading);
  // Loaded only here, so that a command on plain tables starts as quickly as it can.
  return (await import('./multi-bias/block-tables.js')).blockTables(source, format, path, reading);
}

/** By its headings alone. A file that cannot be read has none. */
export function hasNoiseFigures(path: string, { column }: ReadOptions): Promise<boolean> {
  return tablesIn(path, { column })
    .then((tables) => hasTableOf(tables, NOISE_FIGURE_TABLE, { column }))
    .catch(() => false);
}

/** The readings of one bias. `bias` is empty if the table has no such columns. */
export interface NoiseFigureSweep {
  bias: Partial<Bias>;
  /** Those of the variables that were asked for, where the file has them. */
  variables?: Variables;
  points: NoiseFigurePoint[];
}

/** One sweep for each bias in the table, sorted by frequency and source so that the order of rows has no effect. */
export function sweepsOfTables(
  tables: readonly RawTable[],
  fileName: string,
  reading: Reading,
): NoiseFigureSweep[] {
  const sweeps = new Map<string, NoiseFigureSweep>();
  for (const table of readTables(tables, fileName, NOISE_FIGURE_TABLE, reading)) {
    const noiseKey = noiseKeyOf(table, reading);
    for (const row of table.rows) {
      const bias = biasSettingOf(row.values);
      const key = JSON.stringify(bias);
      const sweep = sweeps.get(key) ?? { bias, points: [] };
      sweeps.set(key, sweep);
      sweep.points.push(pointOf(table, row, noiseKey));
    }
  }
  for (const { points } of sweeps.values()) {
    points.sort(
      (a, b) => a.frequencyHz - b.frequencyHz || absSquared(a.gamma) - absSquared(b.gamma) || a.nfDb - b.nfDb,
    );
  }
  return [...sweeps.values()];
}

/** From text tables, instruments' exports and sheets. */
export function parseNoiseFigureSweeps(
  source: DataSource,
  fileName: string,
  reading: Reading = {},
): NoiseFigureSweep[] {
  return sweepsOfTables(tablesOf(source, fileName, reading), fileName, reading);
}

/** What a tuner would have read: at 50 Ω, at the optimum, and around the chart. */
function impliedNoiseFigures(noise: NoisePoint): NoiseFigurePoint[] {
  const sources = [polar(0, 0), noise.gammaOpt, ...[0, 1, 2, 3].map((k) => polar(0.5, (k * Math.PI) / 2))];
  return sources.map(({ re, im }) => {
    const gamma = { re, im };
    return {
      frequencyHz: noise.frequencyHz,
      nfDb: toDb(noiseFactorAt(noise, gamma)),
      gamma,
      isImplied: true,
    };
  });
}

/**
 * From a file of any format. One that has noise parameters in their place gives the noise figures that those imply.
 * Columns that are named as any of `variables` divide the sweeps further.
 */
export async function readNoiseFigureSweeps(
  path: string,
  reading: Reading = {},
  variables: readonly string[] = [],
): Promise<NoiseFigureSweep[]> {
  let hasOwn = false;
  try {
    const tables = await tablesIn(path, reading);
    hasOwn = hasTableOf(tables, NOISE_FIGURE_TABLE, reading);
    const own = tables.find((table) => hasTableOf([table], NOISE_FIGURE_TABLE, reading));
    const settings =
      own && variables.length > 0
        ? settingsIn(selectRows(own, NOISE_FIGURE_TABLE, reading)[0], variables)
        : [];
    if (settings.length === 0) return sweepsOfTables(tables, path, reading);
    return settings.flatMap(({ rows, ...setting }) => {
      // Several values for one column would keep the rows of any of them.
      const isOther = (given: string): boolean =>
        !rows.some((each) => squeeze(each.split('=')[0]).startsWith(squeeze(given.split('=')[0])));
      const kept = { ...reading, rows: [...(reading.rows ?? []).filter(isOther), ...rows] };
      return sweepsOfTables(tables, path, kept).map((sweep) => ({ ...sweep, ...setting }));
    });
  } catch (error) {
    // A tuner's file may have both. Its noise figures are then read only if they are clear, or their columns are named.
    if (hasOwn && reading.column?.length) throw error;
    const found = await (await import('./noise-parameters.js')).readNoiseTables(path, reading);
    if (found.length === 0) throw error;
    if (hasOwn) reading.warn?.(`${messageOf(error)}. Its noise parameters are read instead`);
    return found.map(({ bias, variables: own, rows }) => ({
      bias,
      variables: own,
      points: rows.flatMap(impliedNoiseFigures),
    }));
  }
}

/** The readings of a table that holds one bias, within the drift of a supply. */
export function onlySweep(sweeps: readonly NoiseFigureSweep[], fileName: string): NoiseFigurePoint[] {
  const other = sweeps.find(({ bias }) => !sameBias(bias, sweeps[0].bias));
  if (!other) return sweeps.flatMap(({ points }) => points).sort((a, b) => a.frequencyHz - b.frequencyHz);
  const both = [sweeps[0], other].map(({ bias }) => describeBias(bias) || 'none stated').join('; ');
  throw fileError(
    'ambiguous-file',
    fileName,
    undefined,
    `holds more than one bias (${both}); choose one with ${option('bias')}`,
  );
}

export function parseNoiseFigures(
  source: DataSource,
  fileName: string,
  options?: ReadOptions,
): NoiseFigurePoint[] {
  return onlySweep(parseNoiseFigureSweeps(source, fileName, options), fileName);
}

export async function readNoiseFigures(path: string, options?: ReadOptions): Promise<NoiseFigurePoint[]> {
  return onlySweep(await readNoiseFigureSweeps(path, options), path);
}
