import { F50Error } from '../../base/errors.js';
import { option } from '../../base/option-names.js';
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
  const lacking = ENTRIES.filter((entry) => !matrix.entries.has(entry));
  const cause = [...matrix.entries.keys()].every((entry) => ENTRIES.includes(entry))
    ? `this block has ${names}, and lacks the entries ${listed(lacking)} of a two-port`
    : `this block has more than two ports (${names}); export the two that you need`;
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
      `${fileName}: no variable tells apart ${listCandidates(whole)}; ${option('table')} chooses among them`,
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

/** The blocks of a file that have a matrix, as they are met. */
class Gathering {
  readonly found: Found[] = [];
  readonly byVariables = new Map<string, Found[]>();
  /** The columns of the blocks that have none. */
  readonly otherColumns = new Set<string>();
  /** The two-port that a noise block would follow. */
  last: Found | undefined;

  constructor(
    private readonly fileName: string,
    private readonly reading: BlockReading,
  ) {}

  take(source: DataBlock): void {
    const { name, line, columns } = source;
    const matrices = matricesOf(columns, this.fileName, line);
    if (matrices.length > 0) {
      this.takeNetwork({
        name,
        line,
        source,
        matrix: chooseMatrix(matrices, this.fileName, line, this.reading),
      });
    } else if (hasNoiseParameters(source)) this.takeNoise(source);
    else {
      for (const column of columns) this.otherColumns.add(quoted(column.name));
      this.reading.account?.('leftOut', `block ${quoted(name ?? '')}, which has no S-parameters`);
    }
  }

  private takeNetwork(one: Found): void {
    const { entries } = one.matrix;
    if (entries.size === ENTRIES.length && ENTRIES.every((entry) => entries.has(entry))) {
      one.block = biasBlockOf(one, this.fileName, this.reading);
      this.last = one;
    }
    this.found.push(one);
    const key = JSON.stringify(one.source.variables);
    if (!this.byVariables.get(key)?.push(one)) this.byVariables.set(key, [one]);
  }

  /** Noise follows its own network or, as ADS writes a sweep, all the networks. */
  private takeNoise(source: DataBlock): void {
    const noise = noiseOf(source, this.fileName, this.reading);
    if (noise.length === 0) return;
    const twins = this.byVariables.get(JSON.stringify(source.variables));
    const owner =
      this.last && sameVariables(source, this.last.source)
        ? this.last
        : twins?.length === 1
          ? twins[0]
          : undefined;
    if (!owner?.block || owner.block.noise.length > 0) {
      const cause = 'this noise block follows no S-parameters of the same variables';
      throw fileError('bad-file', this.fileName, source.line, cause);
    }
    owner.block.noise = noise;
    this.reading.account?.('used', `the noise parameters of block ${quoted(source.name ?? '')}`);
  }
}

function parseBlocks(text: string, format: FileFormat, fileName: string, given: BlockReading): NetworkBlocks {
  const reading = onlyOnce(given);
  const gathering = new Gathering(fileName, reading);
  const faults: F50Error[] = [];
  const fail = (error: unknown): void => {
    if (!given.skip || !(error instanceof F50Error)) throw error;
    faults.push(error);
    gathering.last = undefined;
  };
  for (const read of blockReaders(text, format, fileName)) {
    try {
      for (const source of read()) gathering.take(source);
    } catch (error) {
      fail(error);
    }
  }

  const { found, byVariables, otherColumns } = gathering;
  if (found.length === 1 && faults.length === 0 && String([...found[0].matrix.entries.keys()]) === '11') {
    accountFor(found[0], reading);
    return { ports: 1, blocks: [biasBlockOf(found[0], fileName, reading)] };
  }
  const hasTwoPort = found.some(({ block }) => block);
  const chosen = new Set<Found>();
  for (const twins of byVariables.values()) {
    // Beside two-ports, a lone H21 or Y11 is a derived quantity and no damaged network.
    const isDerived = hasTwoPort && twins[0].matrix.kind !== 's';
    if (!isDerived && !twins.some(({ block }) => block)) fail(notTwoPort(twins[0], fileName));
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
