import { absSquared } from '../rf/complex.js';
import type { Bias, ComplexValue, NoiseFigurePoint } from '../rf/types.js';
import { T0_K, toDb } from '../rf/units.js';
import { BIAS_COLUMNS, describeBias, sameBias } from './multi-bias/bias.js';
import { degreesColumn, FREQUENCY_COLUMN, smallColumn } from './table/columns.js';
import type { TableShape } from './table/layout.js';
import { parseTable, required, type Table, type TableRow } from './table/table.js';
import type { ReadOptions } from './text/read-options.js';
import { fileError, readText } from './text/text.js';
import { pairToComplex } from './touchstone/network-values.js';

const whole = (pattern: string): RegExp => new RegExp(`^(?:${pattern})$`);
const measured = (names: string): RegExp =>
  whole(`(measured|meas|dut|corrected|corr)?(${names})(50(ohms?|ω)?)?(measured|meas)?`);
const SOURCE = '(source)?(gamma|reflection|gs)(s|src|source)?';
const ofSource = (part: string): RegExp => whole(`${SOURCE}(${part})|(${part})${SOURCE}`);

const kinds = {
  frequency: FREQUENCY_COLUMN,
  vgs: BIAS_COLUMNS.vgs,
  vds: BIAS_COLUMNS.vds,
  // "ID" alone is more often a row's name than a current.
  ids: { ...BIAS_COLUMNS.ids, notAlone: 'id' },
  db: smallColumn(measured('nf|nfig|noisefig|noisefigure|rauschzahl'), 'db'),
  // F and F50 are written for both the ratio and its decibels, so they need their unit.
  fDb: { ...smallColumn(measured('f'), 'db'), usualUnit: undefined },
  factor: smallColumn(
    whole(`(${measured('nf|f|noisefigure').source.slice(1, -1)})(lin|linear|ratio)|noisefactor(f|50)?`),
    '',
    'lin',
    'linear',
    'ratio',
  ),
  kelvin: {
    names: measured('te|tn|teff|tnoise|(effective|equivalent)?noisetemp(erature)?(te)?'),
    units: new Map([
      ['k', 1],
      ['kelvin', 1],
    ]),
    usualUnit: 'k',
  },
  gammaRe: smallColumn(ofSource('re|real'), ''),
  gammaIm: smallColumn(ofSource('im|imag|imaginary'), ''),
  gammaMagnitude: smallColumn(ofSource('mag|magnitude|abs'), '', 'lin'),
  gammaDegrees: degreesColumn(whole(`${ofSource('ang|angle|phase|arg').source.slice(1, -1)}|${SOURCE}deg`)),
  sigma: smallColumn(whole('(nf)?(sigma|sd|std|stdev|stddev|standarddeviation)(nf)?'), 'db'),
};
type Key = keyof typeof kinds;

const NOISE_KEYS = ['db', 'fDb', 'factor', 'kelvin'] as const;

export const NOISE_FIGURE_TABLE: TableShape<Key> = {
  kinds,
  needs: [['frequency'], NOISE_KEYS],
  unheaded: ['frequency', 'db'],
  vital: /^(?!.*(opt|out|load))(.*(gamma|reflection|sigma)|[zy]s(ource)?(re|im|mag|ang))/,
  example: 'frequency_hz,nf_db,gamma_re,gamma_im,sigma_db',
};

/** No transistor is this noisy, or this far below 0 dB through scatter: such a value is in another unit. */
const MOST_NF_DB = 60;

function noiseFigureDb(row: TableRow<Key>, key: Key, fileName: string): number {
  const value = required(row, key, 'noise figure', fileName);
  const nfDb = key === 'factor' ? toDb(value) : key === 'kelvin' ? toDb(1 + value / T0_K) : value;
  if (Math.abs(nfDb) <= MOST_NF_DB) return nfDb;
  throw fileError('bad-file', fileName, row.line, `${value} cannot be a noise figure in this column's unit`);
}

function sourceReflection({ columns }: Table<Key>, row: TableRow<Key>, fileName: string): ComplexValue {
  const part = (key: Key, name: string): number =>
    required(row, key, `${name} of the source's reflection`, fileName);
  if (columns.has('gammaRe') || columns.has('gammaIm')) {
    return { re: part('gammaRe', 'real part'), im: part('gammaIm', 'imaginary part') };
  }
  if (!columns.has('gammaMagnitude') && !columns.has('gammaDegrees')) return { re: 0, im: 0 };
  const magnitude = part('gammaMagnitude', 'magnitude');
  if (magnitude < 0)
    throw fileError('bad-file', fileName, row.line, "the magnitude of the source's reflection is negative");
  return pairToComplex('ma', magnitude, part('gammaDegrees', 'angle'));
}

function pointOf(table: Table<Key>, row: TableRow<Key>, fileName: string): NoiseFigurePoint {
  const refuse = (cause: string): Error => fileError('bad-file', fileName, row.line, cause);
  const frequencyHz = required(row, 'frequency', 'frequency', fileName);
  const nfDb = noiseFigureDb(row, NOISE_KEYS.find((key) => table.columns.has(key)) ?? 'db', fileName);
  const gamma = sourceReflection(table, row, fileName);
  const sigmaDb = row.values.sigma;
  if (!(frequencyHz > 0)) throw refuse('the frequency must be above zero');
  if (absSquared(gamma) >= 1) throw refuse("the magnitude of the source's reflection must be below 1");
  if (sigmaDb !== undefined && sigmaDb < 0) throw refuse('sigma is negative');
  return { frequencyHz, nfDb, gamma, ...(sigmaDb === undefined ? {} : { sigmaDb }) };
}

/** The readings of one bias. `bias` is empty if the table has no such columns. */
export interface NoiseFigureSweep {
  bias: Partial<Bias>;
  points: NoiseFigurePoint[];
}

/** A current beside a gate voltage is a reading, which may drift, and not a setting. */
function settingOf({ values: { vgs, vds, ids } }: TableRow<Key>): Partial<Bias> {
  return {
    ...(vds === undefined ? {} : { vds }),
    ...(vgs === undefined ? ids !== undefined && { ids } : { vgs }),
  };
}

/** One sweep for each bias in the table, sorted by frequency and source so that the order of rows has no effect. */
export function parseNoiseFigureSweeps(
  text: string,
  fileName: string,
  options: ReadOptions = {},
): NoiseFigureSweep[] {
  const table = parseTable(text, fileName, NOISE_FIGURE_TABLE, options);
  if (table.headerLine === undefined) {
    options.warn?.(`${fileName}: has no header, so its second column is read as noise figure in dB`);
  }
  const sigma = table.columns.get('sigma');
  if (sigma && !sigma.unit && !table.columns.has('db') && !table.columns.has('fDb')) {
    const cause = 'sigma has no unit, and the noise figure is not in dB; give it in dB, under "sigma_db"';
    throw fileError('ambiguous-file', fileName, table.headerLine, cause);
  }
  const sweeps = new Map<string, NoiseFigureSweep>();
  for (const row of table.rows) {
    const bias = settingOf(row);
    const key = JSON.stringify(bias);
    const sweep = sweeps.get(key) ?? { bias, points: [] };
    sweeps.set(key, sweep);
    sweep.points.push(pointOf(table, row, fileName));
  }
  for (const { points } of sweeps.values()) {
    points.sort(
      (a, b) => a.frequencyHz - b.frequencyHz || absSquared(a.gamma) - absSquared(b.gamma) || a.nfDb - b.nfDb,
    );
  }
  return [...sweeps.values()];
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
    `holds more than one bias (${both}); choose one with --bias`,
  );
}

export function parseNoiseFigures(text: string, fileName: string, options?: ReadOptions): NoiseFigurePoint[] {
  return onlySweep(parseNoiseFigureSweeps(text, fileName, options), fileName);
}

export async function readNoiseFigures(path: string, options?: ReadOptions): Promise<NoiseFigurePoint[]> {
  return parseNoiseFigures(await readText(path), path, options);
}
