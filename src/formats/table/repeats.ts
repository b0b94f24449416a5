/** Rows that repeat a setting may be further readings of one device, or belong to another. */
import { option } from '../../base/option-names.js';
import type { Reading } from '../text/read-options.js';
import { fileError, listed, oneLine, parseDecimal, quoted } from '../text/text.js';
import type { CellRow } from './cells.js';
import { assignments, columnOption, positionsOf } from './column-choice.js';
import { squeeze, wordsOf } from './columns.js';
import type { RawTable, TableRow, TableShape } from './shape.js';

const DEVICE_HEADING =
  /^(die|dut|device|wafer|lot|site|chip|serial|sn|transistor|part)(id|no|nr|num|number|name|index|x|y|row|col|column)?$/;
/** What changes from one reading of a device to the next. */
const READING_WORD =
  /\b(run|repeat|repetition|rep|sweep|pass|trial|iteration|reading|time|timestamp|date|note|notes|comment|remark|gain|enr|phot|pcold|ig|igs|ids|s[12][12]|dbm?)\b/;

const MOST_LABELS = 10_000;

function sameLabel(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase() || (parseDecimal(a) ?? NaN) === parseDecimal(b);
}

/** Each row with its cells at these positions. An empty one repeats the cell above, as merged cells do. */
export function* labelled(table: RawTable, positions: readonly number[]): Generator<[CellRow, string[]]> {
  let labels = positions.map(() => '');
  for (const row of table.rows()) {
    labels = labels.map((above, k) => row.cells.at(positions[k]) || above);
    yield [row, labels];
  }
}

/** The table with only the rows that `--rows` keeps, and the positions of the columns that it names. */
export function selectRows(
  table: RawTable,
  { sharesOptions }: Pick<TableShape<string>, 'sharesOptions'>,
  reading: Reading,
): [RawTable, number[]] {
  const wanted = new Map<number, string[]>();
  for (const [heading, value] of assignments(reading.rows, option('rows', 'die=7'))) {
    const positions = positionsOf(heading, table.headings);
    if (positions.length === 1) wanted.set(positions[0], [...(wanted.get(positions[0]) ?? []), value]);
    else if (!sharesOptions) {
      const cause = `${option('rows')} needs one column ${quoted(heading)} among ${listed(table.headings.map(quoted))}`;
      throw fileError('not-found', table.place, table.line, cause);
    }
  }
  if (wanted.size === 0) return [table, []];
  const [positions, values] = [[...wanted.keys()], [...wanted.values()]];
  function* rows(): Generator<CellRow> {
    let [kept, count] = [0, 0];
    for (const [row, labels] of labelled(table, positions)) {
      count++;
      if (!labels.every((label, k) => values[k].some((value) => sameLabel(label, value)))) continue;
      kept++;
      yield row;
    }
    const selection = quoted(reading.rows?.join(', ') ?? '');
    if (kept === 0) throw fileError('not-found', table.place, table.line, `no row has ${selection}`);
    if (kept < count) reading.account?.('leftOut', `${count - kept} rows that do not have ${selection}`);
  }
  return [{ ...table, rows }, positions];
}

/**
 * Divides rows where the settings start over after a gap. One point in common is only the seam of two bands.
 * A sweep that steps back to new frequencies is less surely another table, so its gap counts as a blank one.
 */
export function splitAtRestarts<Key extends string>(
  rows: TableRow<Key>[],
  { settingOf, needs }: TableShape<Key>,
): TableRow<Key>[][] {
  if (!settingOf || !rows.some(({ gap }) => gap)) return [rows];
  const [[leading]] = needs;
  const stepsBack = (index: number): boolean => {
    const near = rows.slice(Math.max(index - 2, 0), index + 1).map(({ values }) => values);
    const [first, second, third] = near.map((values) => values[leading] ?? NaN);
    return (
      first < second &&
      third < second &&
      new Set(near.map((values) => settingOf({ ...values, [leading]: 0 }))).size === 1
    );
  };
  const parts: TableRow<Key>[][] = [[]];
  const seen = new Set<string>();
  for (const [index, row] of rows.entries()) {
    const repeats =
      row.gap && rows.slice(index, index + 2).every(({ values }) => seen.has(settingOf(values)));
    if (repeats || (row.gap && stepsBack(index))) {
      parts.push([repeats ? row : { ...row, gap: 'blank' }]);
      seen.clear();
    } else parts[parts.length - 1].push(row);
    seen.add(settingOf(row.values));
  }
  return parts;
}

function hasRepeats<Key extends string>(
  rows: readonly TableRow<Key>[],
  settingOf: NonNullable<TableShape<Key>['settingOf']>,
  leading: Key,
): boolean {
  const rises = rows.every(
    ({ values }, k) => k === 0 || (values[leading] ?? 0) > (rows[k - 1].values[leading] ?? 0),
  );
  return !rises && new Set(rows.map(({ values }) => settingOf(values))).size < rows.length;
}

/** Refuses rows that a column left out gives to several devices or conditions, and warns where it only may. */
export function checkLabels<Key extends string>(
  table: RawTable,
  rows: readonly TableRow<Key>[],
  leftOut: readonly number[],
  { settingOf, needs }: TableShape<Key>,
  { warn }: Reading,
): void {
  if (!settingOf) return;
  const namesDevice = (position: number): boolean => DEVICE_HEADING.test(squeeze(table.headings[position]));
  const repeats = leftOut.length > 0 && hasRepeats(rows, settingOf, needs[0][0]);
  const positions = repeats ? leftOut : leftOut.filter(namesDevice);
  if (positions.length === 0) return;

  const found = positions.map((position) => ({ position, values: new Set<string>(), tellsApart: false }));
  const firstOfSetting = new Map<string, string[]>();
  let next = 0;
  for (const [{ line }, labels] of labelled(table, positions)) {
    if (line !== rows.at(next)?.line) continue;
    const setting = repeats ? settingOf(rows[next].values) : '';
    const first = firstOfSetting.get(setting) ?? labels;
    firstOfSetting.set(setting, first);
    for (const [k, column] of found.entries()) {
      if (column.values.size <= MOST_LABELS) column.values.add(labels[k]);
      column.tellsApart ||= labels[k] !== first[k];
    }
    next++;
  }

  const headingOf = (position: number): string => table.headings[position] || String(position + 1);
  const label = found.find(({ position, values, tellsApart }) => {
    if (namesDevice(position)) return values.size > 1;
    const isSteady = values.size <= Math.min(rows.length / 2, MOST_LABELS);
    return tellsApart && isSteady && !READING_WORD.test(wordsOf(table.headings[position]));
  });
  if (label) {
    const [heading, values] = [headingOf(label.position), [...label.values]];
    const example = oneLine(`${heading}=${values[0]}`).slice(0, 100);
    const cause =
      `the column ${quoted(heading)} tells its rows apart (${listed(values.map(quoted))}); ` +
      `choose with ${option('rows', `"${example}"`)}, or pool them with ${columnOption('ignore', heading)}`;
    throw fileError('ambiguous-file', table.place, table.line, cause);
  }
  const differing = found
    .filter(({ tellsApart }) => tellsApart)
    .map(({ position }) =>
      table.headings[position] ? quoted(headingOf(position)) : `column ${position + 1}`,
    );
  if (differing.length > 0) {
    warn?.(
      `${table.place}: rows that repeat a frequency differ in ${listed(differing)}; they are taken as readings of one device, and ${option('rows')} chooses among them`,
    );
  }
}
