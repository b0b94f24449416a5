import { Z0_OHM } from '../../rf/units.js';
import type { CellRow } from '../table/cells.js';
import { OF_PORT } from '../table/columns.js';
import { checkTableCount } from '../table/layout.js';
import type { RawTable } from '../table/shape.js';
import type { FileFormat } from '../text/file-kind.js';
import type { Reading } from '../text/read-options.js';
import { renormaliseReflection } from '../touchstone/network-values.js';
import { isBiasName, recogniseBias } from './bias.js';
import { plainName, type BlockColumn } from './block-columns.js';
import { blockReaders } from './block-readers.js';
import { frequencyColumn, frequencyOf, referenceOf, type DataBlock } from './data-block.js';
import { biasColumns } from './sweeps.js';

const PART_NAMES = { ri: ['real', 'imag'], ma: ['mag', 'deg'], db: ['dB', 'deg'] };
const BIAS_HEADINGS = [
  ['vgs', 'vgs (V)'],
  ['vds', 'vds (V)'],
  ['ids', 'ids (A)'],
] as const;

function headingsOf({ name, second, format }: BlockColumn, block: DataBlock): string[] {
  const heading = OF_PORT.exec(name)?.[1] ?? plainName(name);
  return second === undefined
    ? [heading]
    : PART_NAMES[format ?? block.format].map((part) => `${heading} (${part})`);
}

/** A block's columns other than its matrices, then its bias and its other variables, as one table's would be. */
function tableOf(
  block: DataBlock,
  fileName: string,
  reading: Reading,
): { headings: string[]; rows: () => Iterable<CellRow> } {
  const apart = [frequencyColumn(block), ...biasColumns(block)];
  const columns = block.columns.filter(
    (column) =>
      !column.entry &&
      !apart.includes(column) &&
      OF_PORT.exec(column.name)?.[2] !== '1' &&
      !/\[\d+,\d+]$|portz/i.test(column.name),
  );
  const bias = recogniseBias(block.variables);
  const constants = [
    ...BIAS_HEADINGS.flatMap(([key, heading]) => (key in bias ? [[heading, String(bias[key])]] : [])),
    ...Object.entries(block.variables).flatMap(([name, value]) =>
      isBiasName(name) ? [] : [[plainName(name), String(value)]],
    ),
  ];
  // A simulator's noise figure is that from a source of the port's own impedance.
  const fromPort = columns.some(({ name }) => OF_PORT.test(name));
  const headings = [
    'Frequency (Hz)',
    ...columns.flatMap((column) => headingsOf(column, block)),
    ...constants.map(([heading]) => heading),
  ];
  function* rows(): Generator<CellRow> {
    const [frequencyAt, referenceAt] = [frequencyOf(block, fileName, reading), referenceOf(block, fileName)];
    let gap: CellRow['gap'] = 'remark';
    for (const row of block.rows()) {
      const numbers = columns.flatMap(({ first, second }) =>
        (second === undefined ? [first] : [first, second]).map((at) => row.values[at]),
      );
      const sourceOhm = fromPort ? referenceAt(row)[0] : Z0_OHM;
      const gamma = fromPort ? [renormaliseReflection({ re: 0, im: 0 }, sourceOhm).re, 0] : [];
      const cells = [frequencyAt(row), ...numbers, ...constants.map(([, value]) => value), ...gamma].map(
        String,
      );
      yield { line: row.line, cells, gap };
      gap = undefined;
    }
  }
  return { headings: fromPort ? [...headings, 'gamma_re', 'gamma_im'] : headings, rows };
}

/** The blocks of an MDIF, MDM or CITIfile as tables, in which noise figures are found as in any other. */
export function blockTables(
  text: string,
  format: FileFormat,
  fileName: string,
  reading: Reading,
): RawTable[] {
  const groups = new Map<
    string,
    { first: DataBlock; headings: string[]; parts: (() => Iterable<CellRow>)[] }
  >();
  for (const block of blockReaders(text, format, fileName).flatMap((read) => read())) {
    if (!frequencyColumn(block)) continue;
    const { headings, rows } = tableOf(block, fileName, reading);
    const key = JSON.stringify([block.name, headings]);
    const group = groups.get(key) ?? { first: block, headings, parts: [] };
    groups.set(key, group);
    group.parts.push(rows);
  }
  checkTableCount(groups.size, fileName);
  return [...groups.values()].map(({ first: { name, line }, headings, parts }) => ({
    name,
    place: fileName,
    line,
    headed: true,
    headings,
    delimiter: '\t',
    isTraces: true,
    *rows() {
      for (const rows of parts) yield* rows();
    },
  }));
}
