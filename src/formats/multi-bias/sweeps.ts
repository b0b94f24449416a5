/** Brings blocks to one shape, whichever variable a file sweeps first: one block for each bias, frequency in its rows. */
import { median } from '../../numerics/statistics.js';
import { recogniseColumns } from '../table/columns.js';
import { fileError } from '../text/text.js';
import type { NumberRow } from '../touchstone/lines.js';
import { BIAS_COLUMNS, type Variables } from './bias.js';
import { plainName, type BlockColumn } from './block-columns.js';
import { frequencyColumn, type DataBlock } from './data-block.js';

/** The real columns that hold a FET's voltages and currents. */
export function biasColumns({ columns }: DataBlock): BlockColumn[] {
  const names = columns.map(({ name, second }) => (second === undefined ? plainName(name) : ''));
  return recogniseColumns(names, BIAS_COLUMNS).map(({ index }) => columns[index]);
}

/** Direct currents and voltages are repeated on every row; the median stands for them. */
export function withDirectValues(block: DataBlock, direct = biasColumns(block)): DataBlock {
  if (direct.length === 0) return block;
  const rows = Array.from(block.rows(), ({ values }) => direct.map(({ first }) => values[first]));
  const medians = direct.map(({ name }, k) => [name, median(rows.map((row) => row[k]))] as const);
  // The first name of a bias counts, so a variable that the file sets both comes first and keeps its value.
  return rows.length === 0
    ? block
    : { ...block, variables: { ...block.variables, ...Object.fromEntries(medians), ...block.variables } };
}

/** Gathers the rows of blocks with the same columns by their variables, among which those of `swept` now are. */
function regrouped(blocks: readonly DataBlock[], swept: readonly BlockColumn[]): DataBlock[] {
  const groups = new Map<string, { block: DataBlock; rows: NumberRow[] }>();
  for (const block of blocks) {
    for (const row of block.rows()) {
      const own = swept.map(({ name, first }) => [name, row.values[first]] as const);
      const variables: Variables = { ...block.variables, ...Object.fromEntries(own) };
      const key = JSON.stringify(variables);
      const group = groups.get(key) ?? { block: { ...block, line: row.line, variables }, rows: [] };
      groups.set(key, group);
      group.rows.push(row);
    }
  }
  return [...groups.values()].map(({ block, rows }) => ({ ...block, rows: () => rows }));
}

/** A block may hold several sweeps, told apart by the columns before the frequency or by a voltage. */
export function splitSweeps(block: DataBlock): DataBlock[] {
  const frequency = frequencyColumn(block);
  if (!frequency) return [block];
  const voltages = biasColumns(block).filter(({ name }) => /^[vu]|voltage/i.test(plainName(name)));
  const swept = block.columns.filter(
    (column) => voltages.includes(column) || (column.first < frequency.first && column.second === undefined),
  );
  if (swept.length === 0) return [block];
  const frequencies = Array.from(block.rows(), ({ values }) => values[frequency.first]);
  return new Set(frequencies).size <= frequencies.length / 2 ? regrouped([block], swept) : [block];
}

/** Where frequency is the outer sweep, each block is one frequency and each row one bias. This turns them round. */
export function transposed(
  blocks: readonly DataBlock[],
  frequencyName: string,
  fileName: string,
): DataBlock[] {
  const namesOf = ({ columns }: DataBlock): string => columns.map(({ name }) => name.toLowerCase()).join();
  const withFrequency = blocks.map((block): DataBlock => {
    const { [frequencyName]: frequency, ...variables } = block.variables;
    if (
      typeof frequency !== 'number' ||
      block.columns[0].second !== undefined ||
      namesOf(block) !== namesOf(blocks[0])
    )
      throw fileError(
        'bad-file',
        fileName,
        block.line,
        'this block lacks the frequency or the columns of the first',
      );
    const rows = Array.from(block.rows(), ({ line, values }) => ({ line, values: [...values, frequency] }));
    const first = (rows.at(0)?.values.length ?? 1) - 1;
    return { ...block, variables, columns: [...block.columns, { name: 'freq', first }], rows: () => rows };
  });
  return regrouped(withFrequency, blocks.at(0)?.columns.slice(0, 1) ?? []);
}
