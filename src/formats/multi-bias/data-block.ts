import type { ComplexValue, NoisePoint, TwoPortPoint } from '../../rf/types.js';
import { Z0_OHM } from '../../rf/units.js';
import { HZ_PER_UNIT, SURELY_HZ, type Reading, type ReadOptions } from '../text/read-options.js';
import { fileError, quoted, scaled } from '../text/text.js';
import { ascending, numbersOf, type Located, type NumberRow, type Statement } from '../touchstone/lines.js';
import {
  pairProblem,
  pairToComplex,
  renormaliseReflection,
  toSParameters,
  twoPortPoint,
  type PairFormat,
  type PortPair,
} from '../touchstone/network-values.js';
import type { Variables } from './bias.js';
import { plainName, type BlockColumn } from './block-columns.js';
import type { Matrix } from './matrix-choice.js';

/** One table of an MDIF, MDM or CITIfile, with its columns understood. */
export interface DataBlock {
  name?: string;
  line: number;
  variables: Variables;
  columns: BlockColumn[];
  /** Parsed afresh at each pass, so that the numbers of a large block are not held twice. */
  rows: () => Iterable<NumberRow>;
  /** Undefined where the file states no unit. */
  hzPerUnit?: number;
  /** What its format then prescribes, if not Hz. */
  usualHzPerUnit?: number;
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

export type BlockReading = MultiBiasOptions & Reading;

export const MOST_VARIABLES = 200;
export const MOST_COLUMNS = 2000;
export const ENTRIES = ['11', '12', '21', '22'];
const FREQUENCY_NAME = /^(?:f|freq|frequency)(?:[_([]?([kmgt]?hz)[)\]]?)?$/i;
/** A table that ends outside this band was not written in the unit that its format prescribes. */
const [LOWEST_LIKELY_TOP_HZ, HIGHEST_LIKELY_HZ] = [1e3, 1e13];
const ZERO = { re: 0, im: 0 };
const NOISE_NAMES = { nfMin: /^nfmin(_?db)?$/i, rn: /^rn$/i, gammaOpt: /^(s|g|gamma)_?opt$/i };
const PORT_IMPEDANCE_NAMES = [/^portz[[(]1[\])]$/i, /^portz[[(]2[\])]$/i];

export function isFrequencyName(name: string): boolean {
  return FREQUENCY_NAME.test(plainName(name));
}

function findColumn({ columns }: Pick<DataBlock, 'columns'>, names: RegExp): BlockColumn | undefined {
  // ADS may put the path of its simulation before a name.
  return columns.find(({ name }) => names.test(plainName(name).replace(/.*\./, '')));
}

export function frequencyColumn(block: Pick<DataBlock, 'columns'>): BlockColumn | undefined {
  return findColumn(block, FREQUENCY_NAME);
}

export function hasNoiseParameters(block: Pick<DataBlock, 'columns'>): boolean {
  return findColumn(block, NOISE_NAMES.nfMin) !== undefined;
}

/** The columns that give a block's frequencies, references and noise parameters. */
export function commonColumns(block: DataBlock): BlockColumn[] {
  const noise = Object.values(NOISE_NAMES).map((names) => findColumn(block, names));
  const others = [FREQUENCY_NAME, ...PORT_IMPEDANCE_NAMES].map((names) => findColumn(block, names));
  return [...others, ...(noise.every(Boolean) ? noise : [])].filter((column) => column !== undefined);
}

/** Gives each row's frequency in Hz. */
export function frequencyOf(
  block: DataBlock,
  fileName: string,
  reading: ReadOptions,
): (row: NumberRow) => number {
  const column = frequencyColumn(block);
  if (!column) throw fileError('bad-file', fileName, block.line, 'this block has no frequency column');
  const stated =
    HZ_PER_UNIT.get(FREQUENCY_NAME.exec(plainName(column.name))?.at(1)?.toLowerCase() ?? '') ??
    block.hzPerUnit;
  let assumed =
    stated === undefined ? HZ_PER_UNIT.get(reading.frequencyUnit?.toLowerCase() ?? '') : undefined;
  // The option may be meant for another file of the same command.
  if (assumed) for (const { values } of block.rows()) if (values[column.first] >= SURELY_HZ) assumed = 1;
  return ({ values }) => scaled(values[column.first], stated ?? assumed ?? block.usualHzPerUnit ?? 1);
}

function complexAt(
  { first, second, format }: BlockColumn,
  { values }: NumberRow,
  usual: PairFormat,
): ComplexValue {
  return second === undefined
    ? { re: values[first], im: 0 }
    : pairToComplex(format ?? usual, values[first], values[second]);
}

/** ADS gives each port's impedance in columns of its own. */
export function referenceOf(block: DataBlock, fileName: string): (row: NumberRow) => PortPair {
  const columns = PORT_IMPEDANCE_NAMES.map((names) => findColumn(block, names));
  const ohmAt = (port: number, row: NumberRow): number => {
    const column = columns[port];
    if (!column) return block.referenceOhm;
    const { re, im } = complexAt(column, row, block.format);
    if (re > 0 && Math.abs(im) <= 1e-9 * re) return re;
    const cause = `the reference of port ${port + 1} is complex; renormalise the data to ${Z0_OHM} Ω`;
    throw fileError('unsupported-file', fileName, row.line, cause);
  };
  return (row) => [ohmAt(0, row), ohmAt(1, row)];
}

/** An entry that the matrix lacks is taken as zero, as it is in a one-port. */
export function networkOf(
  block: DataBlock,
  matrix: Matrix,
  fileName: string,
  reading: ReadOptions,
): TwoPortPoint[] {
  const columns = ENTRIES.map((entry) => matrix.entries.get(entry));
  const partial = columns.find((column) => column && column.second === undefined);
  if (partial)
    throw fileError('unsupported-file', fileName, block.line, `${quoted(partial.name)} has no phase`);
  const [frequencyAt, referenceAt] = [frequencyOf(block, fileName, reading), referenceOf(block, fileName)];
  const points: Located<TwoPortPoint>[] = [];
  for (const row of block.rows()) {
    const entries = columns.map((column) => {
      const problem = column && pairProblem(column.format ?? block.format, row.values[column.first]);
      if (problem) throw fileError('bad-file', fileName, row.line, problem);
      return column ? complexAt(column, row, block.format) : ZERO;
    });
    const s = toSParameters(entries, {
      kind: matrix.kind,
      referenceOhm: referenceAt(row),
      normalised: block.normalised,
    });
    if (!s)
      throw fileError('bad-file', fileName, row.line, 'these values give no finite S-parameters at 50 Ω');
    points.push({ line: row.line, point: twoPortPoint(frequencyAt(row), s) });
  }
  if (points.length === 0) throw fileError('bad-file', fileName, block.line, 'this block has no rows');
  const network = ascending(points, fileName, reading);
  const topHz = network[network.length - 1].frequencyHz;
  if (topHz < LOWEST_LIKELY_TOP_HZ || topHz > HIGHEST_LIKELY_HZ) {
    const cause = `this block ends at ${topHz} Hz, so its frequency unit is in doubt`;
    throw fileError('ambiguous-file', fileName, block.line, cause);
  }
  return network;
}

/** Empty if the block has no noise parameters. */
export function noiseOf(block: DataBlock, fileName: string, reading: ReadOptions): NoisePoint[] {
  const [nfMin, rn, gamma] = Object.values(NOISE_NAMES).map((names) => findColumn(block, names));
  if (!nfMin) return [];
  if (!rn || gamma?.second === undefined) {
    if (!block.columns.some(({ entry }) => entry))
      throw fileError(
        'bad-file',
        fileName,
        block.line,
        'a noise block needs the columns F, nfmin, n11x, n11y and rn',
      );
    reading.warn?.(`${fileName}: NFmin comes without both Rn and Sopt, so no noise parameters are read`);
    return [];
  }
  const rows = [...block.rows()];
  // Some writers copy "DB" from the network's option line; in dB a magnitude below 1 would be negative.
  const format =
    block.format === 'db' && rows.every(({ values }) => values[gamma.first] >= 0) ? 'ma' : block.format;
  const [frequencyAt, referenceAt] = [frequencyOf(block, fileName, reading), referenceOf(block, fileName)];
  const points = rows.map((row) => {
    const { line, values } = row;
    const [referenceOhm] = referenceAt(row);
    const gammaOpt = renormaliseReflection(complexAt(gamma, row, format), referenceOhm);
    const nfMinDb = values[nfMin.first];
    const rnOhm = scaled(
      rn.format ? complexAt(rn, row, format).re : values[rn.first],
      block.normalised ? referenceOhm : 1,
    );
    if (!Number.isFinite(nfMinDb + rnOhm + gammaOpt.re + gammaOpt.im)) {
      throw fileError('bad-file', fileName, line, 'these values give no finite noise parameters');
    }
    return { line, point: { frequencyHz: frequencyAt(row), nfMinDb, rnOhm, gammaOpt } };
  });
  return ascending(points, fileName, reading);
}

/** Joins wrapped lines into rows of the given length. */
export function* wholeRows(
  statements: Iterable<Statement>,
  length: number,
  fileName: string,
): Generator<NumberRow> {
  let open: (NumberRow & { firstLength: number }) | undefined;
  for (const statement of statements) {
    const values = numbersOf(statement, fileName);
    if (open) open.values = open.values.concat(values);
    else open = { line: statement.line, values, firstLength: values.length };
    if (open.values.length > length) break;
    if (open.values.length < length) continue;
    yield { line: open.line, values: open.values };
    open = undefined;
  }
  if (open)
    throw fileError(
      'bad-file',
      fileName,
      open.line,
      `has ${open.firstLength} numbers, but the block's columns need ${length}`,
    );
}
