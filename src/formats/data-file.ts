import { basename } from 'node:path';
import * as z from 'zod';
import { F50Error } from '../base/errors.js';
import { deviceSchema, type Device } from '../fet/circuit/device.js';
import type { Bias, EnrPoint, NoiseFigurePoint } from '../rf/types.js';
import { BIAS_LIST_TABLE, parseBiasList, type BiasListPoint } from './bias-list.js';
import { hasTwoPortHeadings, parseBlockNetworks, type Networks } from './block-networks.js';
import { ENR_TABLE, parseEnr } from './enr.js';
import { selectByBias } from './multi-bias/bias.js';
import { blockTables } from './multi-bias/block-tables.js';
import type { BlockReading } from './multi-bias/data-block.js';
import { parseMultiBias } from './multi-bias/multi-bias.js';
import { NETWORK_TABLE } from './multi-bias/network-table.js';
import { isTouchstone } from './networks.js';
import { NOISE_FIGURE_TABLE } from './noise-figure-columns.js';
import { parseNoiseFigureSweeps, sweepsOfTables } from './noise-figures.js';
import { findTables } from './table/find-tables.js';
import type { TableShape } from './table/shape.js';
import { chosenCandidates } from './table/table-choice.js';
import { hasTableOf, refuseReceiverWaves } from './table/table.js';
import { decodeSource, type DecodedSource } from './text/data-source.js';
import {
  formatOf,
  hasBlocks,
  KEYSIGHT_ENR_MARK,
  structuredOrTable,
  type DataSource,
  type FileFormat,
  type FileKind,
} from './text/file-kind.js';
import { MOST_STRUCTURED_BYTES, parseDecodedStructured, parseStructured } from './text/structured.js';
import { fileError, listed, MOST_DATA_BYTES, quoted, readBytes, tooLarge } from './text/text.js';
import { parseTouchstone } from './touchstone/touchstone.js';

type Content =
  | Networks
  | { kind: 'enr'; enr: EnrPoint[] }
  | { kind: 'noise-figures'; noiseFigures: (NoiseFigurePoint & { bias?: Partial<Bias> })[] }
  | { kind: 'device'; device: Device }
  | { kind: 'bias-list'; bias: BiasListPoint[] };

/** Any data file that f50 reads, as it was understood, with the parts of it that were used and left out. */
export type DataFile = Content & { format: FileFormat; used: string[]; leftOut: string[] };

export interface DataFileOptions extends BlockReading {
  kind?: FileKind;
  /** Selections by bias, for the kinds that hold several. */
  bias?: readonly string[];
}

const TABLE_KINDS = [
  ['noise-figures', NOISE_FIGURE_TABLE],
  ['enr', ENR_TABLE],
  ['touchstone', NETWORK_TABLE],
  ['bias-list', BIAS_LIST_TABLE],
] as [FileKind, TableShape<string>][];

function kindOfTable(source: DataSource, fileName: string, { column, table }: DataFileOptions): FileKind {
  const tablesOf = (shape: TableShape<string>): ReturnType<typeof findTables> =>
    findTables(source, fileName, shape, { column });
  const suits = (named: boolean): FileKind | undefined =>
    TABLE_KINDS.find(([, shape]) => {
      const tables = named
        ? chosenCandidates(
            tablesOf(shape).filter(({ name }) => name),
            { table },
          )
        : tablesOf(shape);
      return hasTableOf(tables, shape, { column });
    })?.[0];
  const kind = (table && suits(true)) ?? suits(false);
  if (kind) return kind;
  const tables = tablesOf(NETWORK_TABLE);
  refuseReceiverWaves(tables);
  if (/enr/i.test(basename(fileName))) return 'enr';
  if (/(?<![a-z])nf|f50/i.test(basename(fileName))) return 'noise-figures';

  const examples = TABLE_KINDS.map(([, { example }]) => `"${example}"`).join(' or ');
  const advice = `A table needs a header such as ${examples}; or name the kind with --as, and the columns with --column`;
  const headed = tables.find((found) => found.headed);
  if (headed) {
    const cause = `the columns ${listed(headed.headings.map(quoted))} do not show what kind of file this is. ${advice}`;
    throw fileError('ambiguous-file', headed.place, headed.line, cause);
  }
  const text =
    typeof source === 'string' ? source : (source.find((sheet) => /\S/.test(sheet.text))?.text ?? '');
  const first = /\S.{0,100}/.exec(text);
  if (!first) throw new F50Error('bad-file', `${fileName} is empty`);
  const line = text.slice(0, first.index).split('\n').length;
  throw fileError(
    'ambiguous-file',
    fileName,
    line,
    `${quoted(first[0])} does not show what kind of file this is. ${advice}`,
  );
}

function structuredText(source: DataSource, fileName: string): string {
  if (typeof source !== 'string')
    throw new F50Error('unsupported-file', `${fileName} is a workbook, not YAML or JSON`);
  if (source.length > MOST_STRUCTURED_BYTES) throw tooLarge(fileName, MOST_STRUCTURED_BYTES);
  return source;
}

/** `touchstone` stands for any file of S-parameters here. */
function kindOf(
  source: DataSource,
  format: FileFormat,
  fileName: string,
  options: DataFileOptions,
): FileKind {
  if (format === 'Touchstone') return 'touchstone';
  if (typeof source === 'string' && hasBlocks(format)) {
    const isNoise =
      !hasTwoPortHeadings(source, fileName) &&
      hasTableOf(blockTables(source, format, fileName, options), NOISE_FIGURE_TABLE, options);
    return isNoise ? 'noise-figures' : 'touchstone';
  }
  if (typeof source !== 'string' || format !== 'text') return kindOfTable(source, fileName, options);
  if (/\.enr$/i.test(fileName) || KEYSIGHT_ENR_MARK.test(source)) return 'enr';
  if (structuredOrTable(source, fileName) === 'table') return kindOfTable(source, fileName, options);
  const value = parseStructured(structuredText(source, fileName), fileName, z.unknown(), 'bad-file');
  return Array.isArray(value) || Object.hasOwn(Object(value) as object, 'bias') ? 'bias-list' : 'device';
}

function contentOf(
  kind: FileKind,
  { source, guessedCodePage }: DecodedSource,
  fileName: string,
  options: DataFileOptions,
): Content {
  switch (kind) {
    case 'touchstone':
      return isTouchstone(source, fileName, options)
        ? { kind, ...parseTouchstone(source, fileName, options) }
        : parseBlockNetworks(source, fileName, options);
    case 'multi-bias':
      return { kind, blocks: parseMultiBias(source, fileName, options) };
    case 'enr':
      return { kind, enr: parseEnr(source, fileName, options) };
    case 'noise-figures': {
      const format = formatOf(source, fileName);
      const read =
        typeof source === 'string' && hasBlocks(format)
          ? sweepsOfTables(blockTables(source, format, fileName, options), fileName, options)
          : parseNoiseFigureSweeps(source, fileName, options);
      const sweeps = read.map((sweep) => ({
        ...sweep,
        variables: {},
      }));
      const noiseFigures = selected(sweeps, fileName, options).flatMap(({ bias, points }) =>
        Object.keys(bias).length > 0 ? points.map((point) => ({ ...point, bias })) : points,
      );
      return { kind, noiseFigures };
    }
    case 'device': {
      const decoded = { text: structuredText(source, fileName), guessedCodePage };
      return { kind, device: parseDecodedStructured(decoded, fileName, deviceSchema, 'bad-device') };
    }
    case 'bias-list':
      if (typeof source === 'string') structuredText(source, fileName);
      return { kind, bias: parseBiasList(source, fileName, options) };
  }
}

function selected<Block extends Parameters<typeof selectByBias>[0][number]>(
  blocks: readonly Block[],
  fileName: string,
  { bias = [], account }: DataFileOptions,
): Block[] {
  const kept = selectByBias(blocks, bias, fileName);
  if (kept.length < blocks.length)
    account?.('leftOut', `${blocks.length - kept.length} biases that --bias does not select`);
  return kept;
}

/** Tells the kind of a file by its content and name, unless it is given. */
export function parseDataFile(
  decoded: DecodedSource,
  fileName: string,
  given: DataFileOptions = {},
): DataFile {
  const parts = { used: new Set<string>(), leftOut: new Set<string>() };
  const options: DataFileOptions = { ...given, account: (fate, part) => void parts[fate].add(part) };
  const format = formatOf(decoded.source, fileName);
  const content = contentOf(
    given.kind ?? kindOf(decoded.source, format, fileName, given),
    decoded,
    fileName,
    options,
  );
  if (content.kind === 'multi-bias') content.blocks = selected(content.blocks, fileName, options);
  else if (given.bias && content.kind !== 'noise-figures')
    throw new F50Error(
      'bad-usage',
      `${fileName} is not a multi-bias file, so there is nothing for --bias to select`,
    );
  return { ...content, format, used: [...parts.used], leftOut: [...parts.leftOut] };
}

export async function readDataFile(path: string, options?: DataFileOptions): Promise<DataFile> {
  return parseDataFile(await decodeSource(await readBytes(path, MOST_DATA_BYTES), path), path, options);
}
