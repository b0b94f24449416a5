/** S-parameters, from whatever file holds them. */
import { F50Error } from '../base/errors.js';
import type { OnePortPoint, TwoPortPoint } from '../rf/types.js';
import { describeBlock } from './multi-bias/bias.js';
import { blockReaders } from './multi-bias/block-readers.js';
import { ENTRIES, type BlockReading, type MultiBiasOptions } from './multi-bias/data-block.js';
import { parseNetworkBlocks, twoPortBlocks, type BiasBlock } from './multi-bias/multi-bias.js';
import { hasEveryEntry, NETWORK_TABLE } from './multi-bias/network-table.js';
import { recogniseColumns } from './table/columns.js';
import { findTables } from './table/find-tables.js';
import { readSource } from './text/data-source.js';
import { formatOf, hasBlocks, type DataSource } from './text/file-kind.js';
import { listed } from './text/text.js';
import { parseTouchstone, twoPortOf, type Touchstone } from './touchstone/touchstone.js';

/** One network with no variables has the kind `touchstone`, whatever its format. */
export type Networks = ({ kind: 'touchstone' } & Touchstone) | { kind: 'multi-bias'; blocks: BiasBlock[] };

/** Touchstone has such words only in comments and keywords. */
const TABLE_HEADER = /^(?![ \t]*\[)[^!\n]{0,1000}?(freq|s[12][12])/im;

export function parseNetworks(source: DataSource, fileName: string, reading: BlockReading = {}): Networks {
  const format = formatOf(source, fileName);
  const hasHeader = (text: string): boolean =>
    reading.column?.some((named) => /^s\d/i.test(named)) || TABLE_HEADER.test(text);
  if (typeof source === 'string' && (format === 'Touchstone' || (format === 'text' && !hasHeader(source))))
    return { kind: 'touchstone', ...parseTouchstone(source, fileName, reading) };

  const found = parseNetworkBlocks(source, fileName, reading);
  const { network, noise, variables } = found.blocks[0];
  if (found.ports === 1 && found.blocks.length === 1)
    return {
      kind: 'touchstone',
      ports: 1,
      network: network.map(({ frequencyHz, s11 }) => ({ frequencyHz, s11 })),
      noise,
    };
  const blocks = twoPortBlocks(found, fileName);
  const isLone =
    blocks.length === 1 && Object.keys(variables).length === 0 && format !== 'MDIF' && format !== 'MDM';
  return isLone ? { kind: 'touchstone', ports: 2, network, noise } : { kind: 'multi-bias', blocks };
}

/** Whether a file of blocks or tables has the headings of a whole two-port. */
export function hasTwoPortHeadings(source: DataSource, fileName: string): boolean {
  const format = formatOf(source, fileName);
  if (typeof source === 'string' && hasBlocks(format)) {
    return blockReaders(source, format, fileName).some((read) =>
      read().some(({ columns }) => ENTRIES.every((at) => columns.some(({ entry }) => entry?.at === at))),
    );
  }
  return findTables(source, fileName, NETWORK_TABLE, {}).some(({ headings }) =>
    hasEveryEntry(recogniseColumns(headings, NETWORK_TABLE.kinds)),
  );
}

/** The two-port of a file that holds one and no more. */
export async function readTwoPort(
  path: string,
  options?: Omit<MultiBiasOptions, 'skip'>,
): Promise<TwoPortPoint[]> {
  const file = parseNetworks(await readSource(path), path, options);
  if (file.kind === 'touchstone') return twoPortOf(file, path);
  if (file.blocks.length === 1) return file.blocks[0].network;
  const biases = listed(
    file.blocks.map((block) => `"${describeBlock(block) || 'no stated bias'}"`),
    3,
  );
  throw new F50Error(
    'ambiguous-file',
    `${path} holds ${file.blocks.length} two-ports (${biases}), but one is needed here; --table chooses among those of one bias`,
  );
}

export async function readOnePort(
  path: string,
  options?: Omit<MultiBiasOptions, 'skip'>,
): Promise<OnePortPoint[]> {
  const file = parseNetworks(await readSource(path), path, options);
  if (file.kind === 'touchstone' && file.ports === 1) return file.network;
  throw new F50Error('bad-file', `${path} holds a two-port, but a one-port is needed`);
}
