import type { NoisePoint, TwoPortPoint } from '../../rf/types.js';
import { Z0_OHM } from '../../rf/units.js';
import type { ReadOptions } from '../text/read-options.js';
import { fileError, quoted, scaled } from '../text/text.js';
import { ascending, type NumberRow } from '../touchstone/lines.js';
import {
  pairToComplex,
  renormaliseReflection,
  toSParameters,
  type PairFormat,
  type ParameterKind,
  type PortPair,
} from '../touchstone/network-values.js';
import type { Variables } from './bias.js';

/** The two positions in a row that hold a complex number. */
type Pair = readonly [number, number];

export interface MatrixColumns {
  name: string;
  kind: ParameterKind;
  /** Keyed "11", "12" and so on. */
  entries: Map<string, Pair>;
}

/** One table of an MDIF or MDM file, with its columns understood. */
export interface DataBlock {
  line: number;
  variables: Variables;
  rows: NumberRow[];
  matrices: MatrixColumns[];
  /** By name, in lower case. */
  reals: Map<string, number>;
  complexes: Map<string, Pair>;
  hzPerUnit: number;
  format: PairFormat;
  referenceOhm: number;
  /** Impedances, admittances and Rn are in units of the reference. */
  normalised: boolean;
}

export interface MultiBiasOptions extends ReadOptions {
  /** Which matrix to read where a block holds several, such as S_deemb. */
  dataset?: string;
  /** Given a block that cannot be read, so that the rest can be. Without it such a block is an error. */
  skip?: (error: Error) => void;
}

const ENTRIES = ['11', '12', '21', '22'];
const FREQUENCY_NAME = /^(f|freq|frequency)$/i;

export function isFrequencyName(name: string): boolean {
  return FREQUENCY_NAME.test(name);
}

function find<Value>(columns: Map<string, Value>, names: RegExp): Value | undefined {
  return [...columns].find(([name]) => names.test(name))?.[1];
}

function frequencyOf(block: DataBlock, fileName: string): (row: NumberRow) => number {
  const column = find(block.reals, FREQUENCY_NAME);
  if (column === undefined)
    throw fileError('bad-file', fileName, block.line, 'this block has no frequency column');
  return ({ values }) => scaled(values[column], block.hzPerUnit);
}

export function addMatrixEntry(
  matrices: MatrixColumns[],
  name: string,
  kind: ParameterKind,
  entry: string,
  pair: Pair,
): void {
  let matrix = matrices.find((other) => other.name === name);
  if (!matrix) matrices.push((matrix = { name, kind, entries: new Map() }));
  matrix.entries.set(entry, pair);
}

function chooseMatrix(
  { matrices, line }: DataBlock,
  fileName: string,
  { dataset, warn }: MultiBiasOptions,
): MatrixColumns {
  const named = (name: string): MatrixColumns | undefined =>
    matrices.find((matrix) => matrix.name.toLowerCase() === name.toLowerCase());
  const scattering = matrices.filter(({ kind }) => kind === 's');
  const chosen = dataset === undefined ? (named('s') ?? scattering.at(0) ?? matrices[0]) : named(dataset);
  const names = matrices.map(({ name }) => quoted(name)).join(', ');
  if (!chosen)
    throw fileError('not-found', fileName, line, `has no dataset ${quoted(dataset ?? '')}, only ${names}`);
  if (dataset === undefined && scattering.length > 1) {
    warn?.(
      `${fileName}: holds the datasets ${names}; ${quoted(chosen.name)} is read, and --dataset chooses another`,
    );
  }
  return chosen;
}

/** ADS gives each port's impedance in columns of its own. */
function referenceOf(block: DataBlock, { line, values }: NumberRow, fileName: string): PortPair {
  const [first, second] = [1, 2].map((port) => {
    const pair = block.complexes.get(`portz[${port}]`);
    if (!pair) return block.referenceOhm;
    const { re, im } = pairToComplex(block.format, values[pair[0]], values[pair[1]]);
    if (re > 0 && Math.abs(im) <= 1e-9 * re) return re;
    throw fileError(
      'unsupported-file',
      fileName,
      line,
      `the reference of port ${port} is complex; renormalise the data to ${Z0_OHM} Ω`,
    );
  });
  return [first, second];
}

export function networkOf(block: DataBlock, fileName: string, options: MultiBiasOptions): TwoPortPoint[] {
  const { kind, entries } = chooseMatrix(block, fileName, options);
  const pairs = ENTRIES.map((entry) => entries.get(entry));
  if (entries.size !== ENTRIES.length || !pairs.every((pair) => pair !== undefined)) {
    const cause = `this block has ${entries.size} matrix entries, but only the 4 of a two-port can be read`;
    throw fileError('unsupported-file', fileName, block.line, cause);
  }
  const frequencyAt = frequencyOf(block, fileName);
  const points = block.rows.map((row) => {
    const matrix = pairs.map(([first, second]) =>
      pairToComplex(block.format, row.values[first], row.values[second]),
    );
    const s = toSParameters(matrix, {
      kind,
      referenceOhm: referenceOf(block, row, fileName),
      normalised: block.normalised,
    });
    if (!s)
      throw fileError('bad-file', fileName, row.line, 'these values give no finite S-parameters at 50 Ω');
    return { line: row.line, point: { frequencyHz: frequencyAt(row), ...s } };
  });
  return ascending(points, fileName, options);
}

/** Empty if the block has no noise parameters. */
export function noiseOf(block: DataBlock, fileName: string, options: ReadOptions): NoisePoint[] {
  const nfMin = find(block.reals, /^nfmin(_?db)?$/);
  if (nfMin === undefined) return [];
  const rn = block.reals.get('rn');
  const gamma = find(block.complexes, /^(s|g|gamma)_?opt$/);
  if (rn === undefined || !gamma) {
    if (block.matrices.length === 0)
      throw fileError(
        'bad-file',
        fileName,
        block.line,
        'a noise block needs the columns F, nfmin, n11x, n11y and rn',
      );
    options.warn?.(`${fileName}: NFmin comes without both Rn and Sopt, so no noise parameters are read`);
    return [];
  }
  // Some writers copy "DB" from the network's option line; in dB a magnitude below 1 would be negative.
  const format =
    block.format === 'db' && block.rows.every(({ values }) => values[gamma[0]] >= 0) ? 'ma' : block.format;
  const frequencyAt = frequencyOf(block, fileName);
  const points = block.rows.map((row) => {
    const { line, values } = row;
    const [referenceOhm] = referenceOf(block, row, fileName);
    const gammaOpt = renormaliseReflection(
      pairToComplex(format, values[gamma[0]], values[gamma[1]]),
      referenceOhm,
    );
    const [nfMinDb, rnOhm] = [values[nfMin], scaled(values[rn], block.normalised ? referenceOhm : 1)];
    if (!Number.isFinite(nfMinDb + rnOhm + gammaOpt.re + gammaOpt.im)) {
      throw fileError('bad-file', fileName, line, 'these values give no finite noise parameters');
    }
    return { line, point: { frequencyHz: frequencyAt(row), nfMinDb, rnOhm, gammaOpt } };
  });
  return ascending(points, fileName, options);
}

/** Joins wrapped lines into rows of the given length. */
export function wholeRows(lines: readonly NumberRow[], length: number, fileName: string): NumberRow[] {
  const rows: NumberRow[] = [];
  for (let index = 0; index < lines.length;) {
    const { line, values: first } = lines[index];
    const values: number[] = [];
    while (values.length < length && index < lines.length)
      for (const value of lines[index++].values) values.push(value);
    if (values.length !== length) {
      throw fileError(
        'bad-file',
        fileName,
        line,
        `has ${first.length} numbers, but the block's columns need ${length}`,
      );
    }
    rows.push({ line, values });
  }
  return rows;
}
