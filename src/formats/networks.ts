/** S-parameters, from whatever file holds them. */
import { F50Error } from '../base/errors.js';
import { option } from '../base/option-names.js';
import type { OnePortPoint, TwoPortPoint } from '../rf/types.js';
import type { Networks } from './block-networks.js';
import { describeBlock } from './multi-bias/bias.js';
import type { MultiBiasOptions } from './multi-bias/data-block.js';
import { readSource } from './text/data-source.js';
import { formatOf, type DataSource } from './text/file-kind.js';
import type { ReadOptions } from './text/read-options.js';
import { listed } from './text/text.js';
import { parseTouchstone, twoPortOf } from './touchstone/touchstone.js';

/** Touchstone has such words only in comments and keywords. */
const TABLE_HEADER = /^(?![ \t]*\[)[^!\n]{0,1000}?(freq|s[12][12])/im;

/** Text with no mark of any format, and no header, is taken for Touchstone too. */
export function isTouchstone(
  source: DataSource,
  fileName: string,
  { column = [] }: ReadOptions,
): source is string {
  const format = formatOf(source, fileName);
  if (typeof source !== 'string' || format !== 'text') return format === 'Touchstone';
  return !TABLE_HEADER.test(source) && !column.some((named) => /^s\d/i.test(named));
}

export async function readNetworks(path: string, options: MultiBiasOptions = {}): Promise<Networks> {
  const source = await readSource(path);
  if (isTouchstone(source, path, options))
    return { kind: 'touchstone', ...parseTouchstone(source, path, options) };
  // Loaded only here, so that a command on Touchstone files starts as quickly as it can.
  return (await import('./block-networks.js')).parseBlockNetworks(source, path, options);
}

/** The two-port of a file that holds one and no more. */
export async function readTwoPort(
  path: string,
  options?: Omit<MultiBiasOptions, 'skip'>,
): Promise<TwoPortPoint[]> {
  const file = await readNetworks(path, options);
  if (file.kind === 'touchstone') return twoPortOf(file, path);
  if (file.blocks.length === 1) return file.blocks[0].network;
  const biases = listed(
    file.blocks.map((block) => `"${describeBlock(block) || 'no stated bias'}"`),
    3,
  );
  throw new F50Error(
    'ambiguous-file',
    `${path} holds ${file.blocks.length} two-ports (${biases}), but one is needed here; ${option('table')} chooses among those of one bias`,
  );
}

export async function readOnePort(
  path: string,
  options?: Omit<MultiBiasOptions, 'skip'>,
): Promise<OnePortPoint[]> {
  const file = await readNetworks(path, options);
  if (file.kind === 'touchstone' && file.ports === 1) return file.network;
  throw new F50Error('bad-file', `${path} holds a two-port, but a one-port is needed`);
}
