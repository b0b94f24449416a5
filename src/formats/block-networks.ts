/** S-parameters from any file but Touchstone. */
import { blockReaders } from './multi-bias/block-readers.js';
import { ENTRIES, type BlockReading } from './multi-bias/data-block.js';
import { parseNetworkBlocks, twoPortBlocks, type BiasBlock } from './multi-bias/multi-bias.js';
import { hasEveryEntry, NETWORK_TABLE } from './multi-bias/network-table.js';
import { recogniseColumns } from './table/columns.js';
import { findTables } from './table/find-tables.js';
import { formatOf, hasBlocks, type DataSource } from './text/file-kind.js';
import type { Touchstone } from './touchstone/touchstone.js';

/** One network with no variables has the kind `touchstone`, whatever its format. */
export type Networks = ({ kind: 'touchstone' } & Touchstone) | { kind: 'multi-bias'; blocks: BiasBlock[] };

export function parseBlockNetworks(
  source: DataSource,
  fileName: string,
  reading: BlockReading = {},
): Networks {
  const format = formatOf(source, fileName);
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
