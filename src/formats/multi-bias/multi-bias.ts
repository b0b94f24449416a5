import { F50Error } from '../../base/errors.js';
import type { Bias, NoisePoint, TwoPortPoint } from '../../rf/types.js';
import { chosenCandidates, describeCandidate, listCandidates } from '../table/table-choice.js';
import { readSource } from '../text/data-source.js';
import { formatOf, hasBlocks, type DataSource, type FileFormat } from '../text/file-kind.js';
import { fileError, listed, quoted } from '../text/text.js';
import { recogniseBias, type Variables } from './bias.js';
import { blockReaders } from './block-readers.js';
import {
  commonColumns,
  ENTRIES,
  hasNoiseParameters,
  networkOf,
  noiseOf,
  type BlockReading,
  type DataBlock,
  type MultiBiasOptions,
} from './data-block.js';
import { chooseMatrix, matricesOf, type Matrix } from './matrix-choice.js';
import { parseNetworkTable } from './network-table.js';

/** One bias of a file that may hold several. */
export interface BiasBlock {
  /** As the file names them. */
  variables: Variables;
  /** Those of the variables that are a FET's bias, in volts and amperes. */
  bias: Partial<Bias>;
  network: TwoPortPoint[];
  noise: NoisePoint[];
}

/** Two-ports or, if the file has none, one-ports, which have zeros beside S11. */
export interface NetworkBlocks {
  ports: 1 | 2;
  blocks: BiasBlock[];
}

/** A block that has a matrix. It is read only if that is a whole two-port. */
interface Found {
  name?: string;
  line: number;
  source: DataBlock;
  matrix: Matrix;
  block?: BiasBlock;
}

function sameVariables(noise: DataBlock, network: DataBlock): boolean {
  return Object.entries(noise.variables).every(
    ([name, value]) => (network.variables[name] ?? value) === value,
  );
}

function notTwoPort({ line, matrix }: Found, fileName: string): F50Error {
  const names = listed([...matrix.entries.values()].map(({ name }) => quoted(name)));
  const cause = `this block has ${matrix.entries.size} matrix entries (${names}), but only the 4 of a two-port can be read`;
  return fileError('unsupported-file', fileName, line, cause);
}

function biasBlockOf({ source, matrix }: Found, fileName: string, reading: BlockReading): BiasBlock {
  const network = networkOf(source, matrix, fileName, reading);
  if (
    network.every(({ s11, s12, s21, s22 }) =>
      [s11, s12, s21, s22].every(({ re, im }) => re === 0 && im === 0),
    )
  )
    reading.warn?.(`${fileName}: ${quoted(matrix.name)} holds nothing but zeros`);
  const bias = recogniseBias(source.variables, (name) =>
    reading.warn?.(`${fileName}: the unit of ${quoted(name)} is in doubt, so it is not taken as bias`),
  );
  return { variables: source.variables, bias, network, noise: noiseOf(source, fileName, reading) };
}

function accountFor({ source, matrix }: Found, { account }: BlockReading): void {
  if (!account) return;
  const common = commonColumns(source);
  for (const column of source.columns) {
    const { name, entry } = column;
    const isUsed = entry
      ? entry.matrix === matrix.name
      : common.includes(column) || Object.hasOwn(source.variables, name);
    account(
      isUsed ? 'used' : 'leftOut',
      entry ? `dataset ${quoted(entry.matrix)}` : `column ${quoted(name)}`,
    );
  }
}

/** Blocks with the same variables, such as raw and corrected data or two channels, differ only in name and place. */
function chooseAmongTwins(twins: readonly Found[], fileName: string, reading: BlockReading): Found[] {
  const whole = twins.filter(({ block }) => block);
  const named = whole.length > 1 ? chosenCandidates(whole, reading) : [];
  if (whole.length > 1 && named.length === 0)
    reading.warn?.(
      `${fileName}: no variable tells apart ${listCandidates(whole)}; --table chooses among them`,
    );
  const chosen = new Set(named.length > 0 ? named : whole);
  for (const other of twins) if (!chosen.has(other)) reading.account?.('leftOut', describeCandidate(other));
  return [...chosen];
}

function onlyOnce(given: BlockReading): BlockReading {
  const told = new Set<string>();
  return {
    ...given,
    warn: (message) => {
      if (!told.has(message)) given.warn?.(message);
      told.add(message);
    },
  };
}

function parseBlocks(text: string, format: FileFormat, fileName: string, given: BlockReading): NetworkBlocks {
  const reading = onlyOnce(given);
  const found: Found[] = [];
  const otherColumns = new Set<string>();
  let last: Found | undefined;
  const take = (source: DataBlock): void => {
    const { name, line, columns } = source;
    const matrices = matricesOf(columns, fileName, line);
    if (matrices.length > 0) {
      last = { name, line, source, matrix: chooseMatrix(matrices, fileName, line, reading) };
      const { entries } = last.matrix;
      if (entries.size === ENTRIES.length && ENTRIES.every((entry) => entries.has(entry)))
        last.block = biasBlockOf(last, fileName, reading);
      found.push(last);
    } else if (hasNoiseParameters(source)) {
      const noise = noiseOf(source, fileName, reading);
      if (noise.length === 0) return;
      if (!last?.block || last.block.noise.length > 0 || !sameVariables(source, last.source))
        throw fileError(
          'bad-file',
          fileName,
          line,
          'this noise block follows no S-parameters of the same variables',
        );
      last.block.noise = noise;
      reading.account?.('used', `the noise parameters of block ${quoted(name ?? '')}`);
    } else {
      for (const column of columns) otherColumns.add(quoted(column.name));
      reading.account?.('leftOut', `block ${quoted(name ?? '')}, which has no S-parameters`);
    }
  };

  const faults: F50Error[] = [];
  const fail = (error: unknown): void => {
    if (!given.skip || !(error instanceof F50Error)) throw error;
    faults.push(error);
    last = undefined;
  };
  for (const read of blockReaders(text, format, fileName)) {
    try {
      read().forEach(take);
    } catch (error) {
      fail(error);
    }
  }

  if (found.length === 1 && String([...found[0].matrix.entries.keys()]) === '11') {
    accountFor(found[0], reading);
    return { ports: 1, blocks: [biasBlockOf(found[0], fileName, reading)] };
  }
  const byVariables = new Map<string, Found[]>();
  for (const one of found) {
    const key = JSON.stringify(one.source.variables);
    if (!byVariables.get(key)?.push(one)) byVariables.set(key, [one]);
  }
  const chosen = new Set<Found>();
  for (const twins of byVariables.values()) {
    if (!twins.some(({ block }) => block)) fail(notTwoPort(twins[0], fileName));
    for (const one of chooseAmongTwins(twins, fileName, reading)) chosen.add(one);
  }
  for (const one of chosen) accountFor(one, reading);
  if (chosen.size === 0) {
    const only = otherColumns.size > 0 ? `, only ${listed([...otherColumns])}` : '';
    throw (
      faults.at(0) ?? fileError('bad-file', fileName, undefined, `holds no block of two-port data${only}`)
    );
  }
  for (const fault of faults) given.skip?.(fault);
  return { ports: 2, blocks: found.flatMap((one) => (one.block && chosen.has(one) ? one.block : [])) };
}

/** The networks of any file but Touchstone, in the order of the file. */
export function parseNetworkBlocks(
  source: DataSource,
  fileName: string,
  reading: BlockReading,
): NetworkBlocks {
  const format = formatOf(source, fileName);
  if (typeof source === 'string' && hasBlocks(format)) return parseBlocks(source, format, fileName, reading);
  if (format === 'Touchstone')
    throw new F50Error('bad-file', `${fileName} is a Touchstone file, which has one network and no blocks`);
  const sweeps = parseNetworkTable(source, fileName, reading);
  const blocks = sweeps.map(({ bias, network }) => ({ variables: { ...bias }, bias, network, noise: [] }));
  return { ports: sweeps.every(({ ports }) => ports === 2) ? 2 : 1, blocks };
}

export function twoPortBlocks({ ports, blocks }: NetworkBlocks, fileName: string): BiasBlock[] {
  if (ports === 2) return blocks;
  throw new F50Error('unsupported-file', `${fileName} holds a one-port, but a two-port is needed`);
}

/** MDIF, IC-CAP MDM, CITIfile or a table of S-parameters, told apart by content. */
export function parseMultiBias(
  source: DataSource,
  fileName: string,
  reading: BlockReading = {},
): BiasBlock[] {
  return twoPortBlocks(parseNetworkBlocks(source, fileName, reading), fileName);
}

export async function readMultiBias(path: string, options?: MultiBiasOptions): Promise<BiasBlock[]> {
  return parseMultiBias(await readSource(path), path, options);
}
