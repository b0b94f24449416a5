import { formatOf, type DataSource } from '../text/file-kind.js';
import type { Reading } from '../text/read-options.js';
import { quoted, splitLines } from '../text/text.js';
import { withComplexCellsSplit } from './complex-cells.js';
import { pnaChannels, rohdeTraces } from './instrument-exports.js';
import { checkTableCount, layOutTables } from './layout.js';
import type { RawTable, TableShape } from './shape.js';

function tablesOfText<Key extends string>(
  text: string,
  place: string,
  shape: TableShape<Key>,
  reading: Reading,
): RawTable[] {
  const lines = splitLines(text, place);
  const format = formatOf(text, '');
  if (format === 'R&S ASCII') return rohdeTraces(lines, place);
  if (format !== 'PNA CSV')
    return layOutTables(
      { lines: withComplexCellsSplit(lines), start: 0, end: lines.length },
      place,
      shape,
      reading,
    );
  return pnaChannels(lines, place).flatMap(({ name, ...span }) =>
    layOutTables(span, place, shape, reading).map((table) => ({ ...table, name, isTraces: true })),
  );
}

/** Every table of a text file, an instrument's export or a workbook, whatever it holds. */
export function findTables<Key extends string>(
  source: DataSource,
  fileName: string,
  shape: TableShape<Key>,
  reading: Reading,
): RawTable[] {
  if (typeof source === 'string') return tablesOfText(source, fileName, shape, reading);
  checkTableCount(source.length, fileName);
  return source.flatMap(({ name, text }) => {
    const tables = tablesOfText(text, `${fileName}, sheet ${quoted(name)}`, shape, reading);
    if (tables.length === 0) reading.account?.('leftOut', `sheet ${quoted(name)}`);
    return tables.map((table) => ({ ...table, name: table.name ? `${name}, ${table.name}` : name }));
  });
}
