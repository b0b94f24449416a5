import { basename } from 'node:path';
import { z } from 'zod';
import { F50Error } from '../base/errors.js';
import { deviceSchema, type Device } from '../fet/circuit/device.js';
import type { Bias, EnrPoint, NoiseFigurePoint } from '../rf/types.js';
import { BIAS_LIST_TABLE, parseBiasList, type BiasListPoint } from './bias-list.js';
import { ENR_TABLE, parseEnr } from './enr.js';
import { selectByBias } from './multi-bias/bias.js';
import { parseMultiBias, type BiasBlock, type MultiBiasOptions } from './multi-bias/multi-bias.js';
import { NOISE_FIGURE_TABLE, parseNoiseFigureSweeps } from './noise-figures.js';
import { findHeader } from './table/layout.js';
import {
  isMultiBias,
  isTouchstone,
  KEYSIGHT_ENR_MARK,
  structuredOrTable,
  type FileKind,
} from './text/file-kind.js';
import { MOST_STRUCTURED_BYTES, parseDecodedStructured, parseStructured } from './text/structured.js';
import { quoted, readDecoded, splitLines, tooLarge, type DecodedText } from './text/text.js';
import { parseTouchstone, type Touchstone } from './touchstone/touchstone.js';

/** Any data file that f50 reads, as it was understood. */
export type DataFile =
  | ({ kind: 'touchstone' } & Touchstone)
  | { kind: 'multi-bias'; blocks: BiasBlock[] }
  | { kind: 'enr'; enr: EnrPoint[] }
  | { kind: 'noise-figures'; noiseFigures: (NoiseFigurePoint & { bias?: Partial<Bias> })[] }
  | { kind: 'device'; device: Device }
  | { kind: 'bias-list'; bias: BiasListPoint[] };

export interface DataFileOptions extends MultiBiasOptions {
  kind?: FileKind;
  /** Selections by bias, for the kinds that hold several. */
  bias?: readonly string[];
}

function kindOfTable(text: string, fileName: string): FileKind {
  const lines = splitLines(text, fileName);
  if (findHeader(lines, NOISE_FIGURE_TABLE)) return 'noise-figures';
  if (findHeader(lines, ENR_TABLE)) return 'enr';
  if (findHeader(lines, BIAS_LIST_TABLE)) return 'bias-list';
  if (/enr/i.test(basename(fileName))) return 'enr';
  if (/(?<![a-z])nf|f50/i.test(basename(fileName))) return 'noise-figures';
  const first = lines.findIndex((line) => line.trim() !== '');
  if (first < 0) throw new F50Error('bad-file', `${fileName} is empty`);
  const examples = [NOISE_FIGURE_TABLE, ENR_TABLE, BIAS_LIST_TABLE]
    .map(({ example }) => `"${example}"`)
    .join(' or ');
  const advice = `A table needs a header such as ${examples}; or name the kind with --as`;
  throw new F50Error(
    'ambiguous-file',
    `${fileName}, line ${first + 1}: ${quoted(lines[first])} does not show what kind of file this is. ${advice}`,
  );
}

function checkStructuredSize(text: string, fileName: string): void {
  if (text.length > MOST_STRUCTURED_BYTES) throw tooLarge(fileName, MOST_STRUCTURED_BYTES);
}

function kindOf(text: string, fileName: string): FileKind {
  if (isMultiBias(text, fileName)) return 'multi-bias';
  if (isTouchstone(text, fileName)) return 'touchstone';
  if (/\.enr$/i.test(fileName) || KEYSIGHT_ENR_MARK.test(text)) return 'enr';
  if (structuredOrTable(text, fileName) === 'table') return kindOfTable(text, fileName);
  checkStructuredSize(text, fileName);
  const value = parseStructured(text, fileName, z.unknown(), 'bad-file');
  return Array.isArray(value) || Object.hasOwn(Object(value) as object, 'bias') ? 'bias-list' : 'device';
}

function noiseFigureRows(
  text: string,
  fileName: string,
  options: DataFileOptions,
): Extract<DataFile, { kind: 'noise-figures' }>['noiseFigures'] {
  const sweeps = parseNoiseFigureSweeps(text, fileName, options).map((sweep) => ({
    ...sweep,
    variables: {},
  }));
  return selectByBias(sweeps, options.bias ?? [], fileName).flatMap(({ bias, points }) =>
    Object.keys(bias).length > 0 ? points.map((point) => ({ ...point, bias })) : points,
  );
}

/** Tells the kind of a file by its content and name, unless it is given. */
export function parseDataFile(
  decoded: DecodedText,
  fileName: string,
  options: DataFileOptions = {},
): DataFile {
  const { text } = decoded;
  const kind = options.kind ?? kindOf(text, fileName);
  if (options.bias && kind !== 'multi-bias' && kind !== 'noise-figures') {
    throw new F50Error(
      'bad-usage',
      `${fileName} is not a multi-bias file, so there is nothing for --bias to select`,
    );
  }
  switch (kind) {
    case 'touchstone':
      return { kind, ...parseTouchstone(text, fileName, options) };
    case 'multi-bias':
      return {
        kind,
        blocks: selectByBias(parseMultiBias(text, fileName, options), options.bias ?? [], fileName),
      };
    case 'enr':
      return { kind, enr: parseEnr(text, fileName, options) };
    case 'noise-figures':
      return { kind, noiseFigures: noiseFigureRows(text, fileName, options) };
    case 'device':
      checkStructuredSize(text, fileName);
      return { kind, device: parseDecodedStructured(decoded, fileName, deviceSchema, 'bad-device') };
    case 'bias-list':
      checkStructuredSize(text, fileName);
      return { kind, bias: parseBiasList(text, fileName) };
  }
}

export async function readDataFile(path: string, options?: DataFileOptions): Promise<DataFile> {
  return parseDataFile(await readDecoded(path), path, options);
}
