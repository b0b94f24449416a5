/** Noise parameters from elsewhere: a Touchstone file's noise block, a table, or a result.json. */
import { upgradeResult, type ExtractionResult } from '../extraction/result/result.js';
import { absSquared } from '../rf/complex.js';
import { sameFrequency } from '../rf/interpolate.js';
import type { Bias, NoisePoint, Sigma } from '../rf/types.js';
import { formatGhz, Z0_OHM } from '../rf/units.js';
import { BIAS_SETTING_COLUMNS, biasSettingOf, plainNamed, type Variables } from './multi-bias/bias.js';
import { readMultiBias } from './multi-bias/multi-bias.js';
import { readResult } from './result-file.js';
import { degreesColumn, FREQUENCY_COLUMN, smallColumn } from './table/columns.js';
import { findTables } from './table/find-tables.js';
import type { TableRow, TableShape } from './table/shape.js';
import { hasTableOf, readTables, required, type Table } from './table/table.js';
import { readSource } from './text/data-source.js';
import { formatOf, hasBlocks } from './text/file-kind.js';
import type { Reading } from './text/read-options.js';
import { fileError } from './text/text.js';
import { pairToComplex } from './touchstone/network-values.js';
import { parseTouchstone } from './touchstone/touchstone.js';

export interface NoiseTable {
  bias: Partial<Bias>;
  variables?: Variables;
  /** The one that they come from, which can be moved to another plane. The rows are those at the tips. */
  result?: ExtractionResult;
  /** They ascend. */
  rows: (NoisePoint & { sigma?: Partial<Sigma> })[];
}

const OPTIMUM = '(gammaopt|gammao|gopt|sopt|rhoopt)';
const ofOptimum = (part: string): RegExp => new RegExp(`^(${OPTIMUM}(${part})|(${part})${OPTIMUM})$`);
const OHMS = ['ohm', 'ohms', 'ω'];

const kinds = {
  // Terahertz are left out, since f50's own tables have a column ft_hz.
  frequency: {
    ...FREQUENCY_COLUMN,
    units: new Map([...FREQUENCY_COLUMN.units].filter(([unit]) => unit !== 'thz')),
  },
  ...BIAS_SETTING_COLUMNS,
  nfMin: smallColumn(/^(nfmin|fmin|nfopt|nfo)$/, 'db'),
  rn: { ...smallColumn(/^(rn|noiseresistance)$/, ...OHMS), belowThousand: false },
  rnOverZ0: smallColumn(/^rn(50|zo|z0|norm|normalised|normalized)$/, ''),
  re: smallColumn(ofOptimum('re|real'), ''),
  im: smallColumn(ofOptimum('im|imag|imaginary'), ''),
  magnitude: smallColumn(ofOptimum('mag|magnitude|abs'), '', 'lin'),
  degrees: degreesColumn(ofOptimum('ang|angle|phase|arg|deg')),
  sigmaNfMin: smallColumn(/^sigmanfmin$/, 'db'),
  sigmaRn: { ...smallColumn(/^sigmarn$/, ...OHMS), belowThousand: false },
  sigmaGamma: smallColumn(/^sigmagammaopt$/, ''),
};
type Key = keyof typeof kinds;

const NOISE_PARAMETER_TABLE: TableShape<Key> = {
  subject: 'noise parameters',
  kinds,
  needs: [['frequency'], ['nfMin'], ['rn', 'rnOverZ0'], ['re', 'magnitude'], ['im', 'degrees']],
  quantities: { frequency: ['frequency'] },
  sharesOptions: true,
  example: 'frequency_hz,nfmin_db,rn_ohm,gamma_opt_re,gamma_opt_im',
};

/** Data sheets give Rn over 50 Ω as often as in ohms, and hardly a transistor has less than this. */
const LEAST_UNSTATED_OHM = 1.5;

function rowOf({ place, columns }: Table<Key>, row: TableRow<Key>): NoiseTable['rows'][number] {
  const value = (key: Key, name: string): number => required(row, key, name, place);
  const { sigmaNfMin: nfMinDb, sigmaRn: rnOhm, sigmaGamma: gammaOpt } = row.values;
  return {
    frequencyHz: value('frequency', 'frequency'),
    nfMinDb: value('nfMin', 'NFmin'),
    rnOhm: columns.has('rn') ? value('rn', 'Rn') : Z0_OHM * value('rnOverZ0', 'Rn'),
    gammaOpt: columns.has('re')
      ? { re: value('re', 'real part of Γopt'), im: value('im', 'imaginary part of Γopt') }
      : pairToComplex('ma', value('magnitude', 'magnitude of Γopt'), value('degrees', 'angle of Γopt')),
    sigma: { nfMinDb, rnOhm, gammaOpt },
  };
}

function byBias(tables: readonly Table<Key>[]): NoiseTable[] {
  const found = new Map<string, NoiseTable>();
  for (const table of tables) {
    const rn = table.columns.get('rn');
    if (rn && !rn.unit && table.rows.some(({ values }) => (values.rn ?? Infinity) < LEAST_UNSTATED_OHM))
      throw fileError(
        'ambiguous-file',
        table.place,
        table.line,
        'Rn could be in ohms or over 50 Ω; head it rn_ohm or rn/50',
      );
    for (const row of table.rows) {
      const bias = biasSettingOf(row.values);
      const own = found.get(JSON.stringify(bias)) ?? { bias, rows: [] };
      found.set(JSON.stringify(bias), own);
      own.rows.push(rowOf(table, row));
    }
  }
  return [...found.values()];
}

function checked({ rows, ...table }: NoiseTable, path: string): NoiseTable {
  const sorted = rows.toSorted((a, b) => a.frequencyHz - b.frequencyHz);
  sorted.forEach(({ frequencyHz, nfMinDb, rnOhm, gammaOpt }, at) => {
    const faults: [boolean, string][] = [
      [!(frequencyHz > 0), 'need a frequency above zero'],
      [!(Math.abs(nfMinDb) < 60), `have an NFmin of ${nfMinDb} dB`],
      [!(rnOhm > 0), 'need an Rn above zero'],
      [!(absSquared(gammaOpt) < 1), 'need a |Γopt| below 1'],
      [
        at > 0 && sameFrequency(frequencyHz, sorted[at - 1].frequencyHz),
        'are given twice; the file must hold one device',
      ],
    ];
    const fault = faults.find(([holds]) => holds);
    if (fault)
      throw fileError(
        'bad-file',
        path,
        undefined,
        `the noise parameters at ${formatGhz(frequencyHz)} ${fault[1]}`,
      );
  });
  return { ...table, rows: sorted };
}

async function tablesIn(path: string, reading: Reading): Promise<NoiseTable[]> {
  const source = await readSource(path);
  const format = formatOf(source, path);
  if (typeof source === 'string' && /^\s*\{/.test(source)) {
    const result = await readResult(path);
    return [{ bias: {}, result, rows: upgradeResult(result, 'tips').noise }];
  }
  if (typeof source === 'string' && format === 'Touchstone')
    return [{ bias: {}, rows: parseTouchstone(source, path, reading).noise }];
  if (hasBlocks(format)) {
    // Such a file need not hold a two-port at all, and then has no noise parameters either.
    const blocks = await readMultiBias(path, { frequencyUnit: reading.frequencyUnit }).catch(() => []);
    return blocks.map(({ bias, variables, noise }) => ({
      bias,
      variables: plainNamed(variables),
      rows: noise,
    }));
  }
  const tables = findTables(source, path, NOISE_PARAMETER_TABLE, reading);
  if (!hasTableOf(tables, NOISE_PARAMETER_TABLE, reading)) return [];
  return byBias(readTables(tables, path, NOISE_PARAMETER_TABLE, reading));
}

/** One table for each bias, or none if the file has no noise parameters. */
export async function readNoiseTables(path: string, reading: Reading = {}): Promise<NoiseTable[]> {
  const tables = await tablesIn(path, reading);
  return tables.filter(({ rows }) => rows.length > 0).map((table) => checked(table, path));
}

export async function readNoiseTable(path: string, reading: Reading): Promise<NoiseTable> {
  const tables = await readNoiseTables(path, reading);
  if (tables.length === 1) return tables[0];
  if (tables.length > 1)
    throw fileError(
      'ambiguous-file',
      path,
      undefined,
      `holds ${tables.length} biases, and one is needed here`,
    );
  const kinds = `a Touchstone file with a noise block, a result.json, or a table such as "${NOISE_PARAMETER_TABLE.example}"`;
  throw fileError('unsupported-file', path, undefined, `has no noise parameters; give ${kinds}`);
}
