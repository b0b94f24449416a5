import { Z0_OHM } from '../../rf/units.js';
import { fileError, parseDecimal, quoted, scaled } from '../text/text.js';
import { faultAt, numbersOf, type NumberRow, type Statement } from '../touchstone/lines.js';
import type { PairFormat } from '../touchstone/network-values.js';
import type { Variables } from './bias.js';
import { matrixEntryOf, type BlockColumn } from './block-columns.js';
import { isFrequencyName, MOST_COLUMNS, MOST_VARIABLES, type DataBlock } from './data-block.js';
import { withDirectValues } from './sweeps.js';

/** The lines between a keyword that opens a list and its END. */
interface List {
  line: number;
  isSegments: boolean;
  statements: Statement[];
}

/** What stands from one CITIFILE line to the next. Lists come in the order in which they were declared. */
interface Package {
  name?: string;
  line: number;
  constants: Map<string, string | number>;
  sweeps: { name: string; count: number; line: number }[];
  arrays: { name: string; format?: PairFormat; line: number }[];
  sweepLists: List[];
  arrayLists: List[];
}

/** Undefined stands for one real number. */
const FORMATS = new Map<string, PairFormat | undefined>([
  ['RI', 'ri'],
  ['MAGANGLE', 'ma'],
  ['MA', 'ma'],
  ['DBANGLE', 'db'],
  ['MAG', undefined],
  ['REAL', undefined],
  ['DB', undefined],
]);
const LIST_ENDS = new Map([
  ['BEGIN', 'END'],
  ['VAR_LIST_BEGIN', 'VAR_LIST_END'],
  ['SEG_LIST_BEGIN', 'SEG_LIST_END'],
]);
/** These describe the file, not the measurement. */
const FILE_CONSTANT = /^(time|nbr_of_ports|normalization)$/i;

function declare(own: Package, { line, text }: Statement, fileName: string): void {
  const fault = faultAt(fileName, line);
  const [keyword, ...words] = text.split(/\s+/);
  const nameOf = (count: number): string =>
    words
      .slice(0, -count)
      .join(' ')
      .replace(/^"(.*)"$/, '$1');
  const last = words.at(-1) ?? '';
  switch (keyword.toUpperCase()) {
    case 'NAME':
      own.name = words.join(' ');
      return;
    case 'CONSTANT': {
      const value = words.slice(1).join(' ');
      if (value && !FILE_CONSTANT.test(words[0])) own.constants.set(words[0], parseDecimal(value) ?? value);
      return;
    }
    case 'VAR':
      if (words.length < 3 || !/^0*[1-9]\d*$/.test(last))
        throw fault('bad-file', `${quoted(text)} is not of the form VAR name MAG count`);
      own.sweeps.push({ name: nameOf(2), count: Number(last), line });
      return;
    case 'DATA':
      if (words.length < 2 || !FORMATS.has(last.toUpperCase()))
        throw fault(
          'bad-file',
          `${quoted(text)} needs a name and a format: ${[...FORMATS.keys()].join(', ')}`,
        );
      own.arrays.push({ name: nameOf(1), format: FORMATS.get(last.toUpperCase()), line });
      return;
    default:
      throw fault('bad-file', `${quoted(text)} is no CITIfile keyword, and stands outside any list`);
  }
}

function splitPackages(lines: readonly string[], fileName: string): Package[] {
  const packages: Package[] = [];
  let open: { list: List; end: string } | undefined;
  for (const [index, whole] of lines.entries()) {
    const [line, text] = [index + 1, whole.split('!', 1)[0].trim()];
    if (text === '' || /^(#|COMMENT\b)/i.test(text)) continue;
    const [keyword, own] = [text.toUpperCase(), packages.at(-1)];
    const end = LIST_ENDS.get(keyword);
    if (open && end) break;
    if (open?.end === keyword) open = undefined;
    else if (open) open.list.statements.push({ line, text });
    else if (keyword.startsWith('CITIFILE'))
      packages.push({ line, constants: new Map(), sweeps: [], arrays: [], sweepLists: [], arrayLists: [] });
    else if (!own)
      throw fileError('bad-file', fileName, line, 'a CITIfile begins with a line such as "CITIFILE A.01.00"');
    else if (end) {
      open = { end, list: { line, isSegments: keyword.startsWith('SEG'), statements: [] } };
      (end === 'END' ? own.arrayLists : own.sweepLists).push(open.list);
    } else declare(own, { line, text }, fileName);
  }
  if (open)
    throw fileError(
      'bad-file',
      fileName,
      open.list.line,
      `this list has no ${open.end}, so the file may be cut short`,
    );
  return packages;
}

/** The values of a swept variable. `SEG start stop count` stands for evenly spaced ones. */
function sweptValues(list: List, count: number, fileName: string): (number | string)[] {
  const values: (number | string)[] = [];
  for (const { line, text } of list.statements) {
    if (!list.isSegments && /^".*"$/.test(text)) {
      values.push(text.slice(1, -1));
      continue;
    }
    const numbers = numbersOf({ line, text: list.isSegments ? text.replace(/^SEG\s/i, '') : text }, fileName);
    const [start, stop, points] = list.isSegments ? numbers : [numbers[0], numbers[0], 1];
    if (
      numbers.length !== (list.isSegments ? 3 : 1) ||
      !Number.isFinite(start + stop) ||
      !Number.isInteger(points) ||
      points < 1
    )
      throw fileError(
        'bad-file',
        fileName,
        line,
        list.isSegments ? 'is not of the form SEG start stop count' : 'is not one number',
      );
    for (let k = 0; k < points && values.length <= count; k++)
      values.push(k === 0 ? start : scaled(start * (points - 1 - k) + stop * k, 1 / (points - 1)));
  }
  if (values.length === count) return values;
  throw fileError(
    'bad-file',
    fileName,
    list.line,
    `this list does not have the ${count} values that its VAR announces`,
  );
}

function checkCounts(
  { line, constants, sweeps, arrays, sweepLists, arrayLists }: Package,
  fileName: string,
): void {
  if (arrays.length > MOST_COLUMNS || sweeps.length + constants.size > MOST_VARIABLES)
    throw fileError('too-large', fileName, line, 'this package has too many arrays or variables');
  if (arrays.length === 0 || arrayLists.length !== arrays.length) {
    const cause = `this package declares ${arrays.length} arrays with DATA, but holds ${arrayLists.length}`;
    throw fileError('bad-file', fileName, line, cause);
  }
  if (sweepLists.length !== sweeps.length) {
    const cause = `this package declares ${sweeps.length} variables with VAR, but lists the values of ${sweepLists.length}`;
    throw fileError('bad-file', fileName, line, cause);
  }
  const points = sweeps.reduce((product, { count }) => product * count, 1);
  const uneven = arrayLists.find(({ statements }) => statements.length !== points);
  if (uneven) {
    const cause = `this array has ${uneven.statements.length} values, but its variables make ${points}`;
    throw fileError('bad-file', fileName, uneven.line, cause);
  }
}

/** A simulator declares what it may hold, such as noise parameters, and leaves empty what was not measured. */
function withoutEmptyArrays(own: Package): Package {
  const hasValues = (_: unknown, k: number): boolean => own.arrayLists.at(k)?.statements.length !== 0;
  const matrixOf = (array?: { name: string }): string | undefined => matrixEntryOf(array?.name ?? '')?.matrix;
  const matrices = new Set(own.arrays.filter(hasValues).flatMap((array) => matrixOf(array) ?? []));
  // An empty entry beside full ones is damage, and is refused as that.
  const isHeld = (_: unknown, k: number): boolean =>
    hasValues(_, k) || matrices.has(matrixOf(own.arrays.at(k)) ?? '');
  if (!own.arrays.some(isHeld)) return own;
  return { ...own, arrays: own.arrays.filter(isHeld), arrayLists: own.arrayLists.filter(isHeld) };
}

/** One block for each setting of the variables other than frequency. The last variable runs fastest. */
function blocksOf(declared: Package, fileName: string): DataBlock[] {
  const own = withoutEmptyArrays(declared);
  checkCounts(own, fileName);
  const { sweeps, arrays, arrayLists } = own;
  const axis = sweeps.findIndex(({ name }) => isFrequencyName(name));
  const columns: BlockColumn[] = [{ name: sweeps.at(axis)?.name ?? 'index', first: 0 }];
  let length = 1;
  for (const { name, format } of arrays) {
    columns.push({ name, first: length++, second: format && length++, format, entry: matrixEntryOf(name) });
  }
  const lists = sweeps.map(({ count }, k) => sweptValues(own.sweepLists[k], count, fileName));
  const strides = sweeps.map((_, k) =>
    sweeps.slice(k + 1).reduce((product, { count }) => product * count, 1),
  );
  const frequencies = lists.at(axis)?.map(Number) ?? [0];
  function* rowsFrom(start: number): Generator<NumberRow> {
    for (const [step, frequency] of frequencies.entries()) {
      const statements = arrayLists.map((list) => list.statements[start + step * (strides.at(axis) ?? 0)]);
      const values = statements.flatMap((statement, k) => {
        const [numbers, wanted] = [numbersOf(statement, fileName), arrays[k].format ? 2 : 1];
        // Some writers give a real array a second column of zeros.
        if (numbers.length === wanted || (numbers.length === 2 && numbers[1] === 0))
          return numbers.slice(0, wanted);
        const cause = `has ${numbers.length} numbers, but ${quoted(arrays[k].name)} has ${wanted}`;
        throw fileError('bad-file', fileName, statement.line, cause);
      });
      yield { line: statements[0].line, values: [frequency, ...values] };
    }
  }
  const blocks: DataBlock[] = [];
  for (const start of arrayLists[0].statements.keys()) {
    const stepOf = (k: number): number => Math.floor(start / strides[k]) % sweeps[k].count;
    const inner = axis < 0 ? sweeps.length - 1 : axis;
    if (inner >= 0 && stepOf(inner) > 0) continue;
    const swept = sweeps.flatMap(({ name }, k) =>
      k === inner ? [] : [[name, lists[k][stepOf(k)]] as const],
    );
    const variables: Variables = Object.fromEntries([...own.constants, ...swept]);
    const rows = (): Iterable<NumberRow> => rowsFrom(start);
    const block = { name: own.name, line: own.line, variables, columns, rows, referenceOhm: Z0_OHM };
    blocks.push(withDirectValues({ ...block, format: 'ri', normalised: false }));
  }
  return blocks;
}

/** A reader for each package of a CITIfile, so that one can fail alone. */
export function citiBlocks(lines: readonly string[], fileName: string): (() => DataBlock[])[] {
  return splitPackages(lines, fileName).map((own) => () => blocksOf(own, fileName));
}
