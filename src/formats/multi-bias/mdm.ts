import { median } from '../../numerics/statistics.js';
import { Z0_OHM } from '../../rf/units.js';
import { fileError, parseDecimal, quoted } from '../text/text.js';
import type { Statement } from '../touchstone/layout.js';
import { parseNumberRow, type Fault } from '../touchstone/lines.js';
import type { ParameterKind } from '../touchstone/network-values.js';
import type { Variables } from './bias.js';
import { addMatrixEntry, isFrequencyName, wholeRows, type DataBlock } from './data-block.js';

interface Header {
  /** Each input's and output's mode by its name in lower case: V, I, F, S, Y and so on. */
  modes: Map<string, string>;
  referenceOhm: number;
}

interface Section {
  line: number;
  statements: Statement[];
  closed: boolean;
}

const MOST_COLUMNS = 2000;
const MOST_VARIABLES = 200;

function splitSections(lines: readonly string[], fileName: string): { header: Header; sections: Section[] } {
  const header: Header = { modes: new Map(), referenceOhm: Z0_OHM };
  const sections: Section[] = [];
  let open: Section | undefined;
  for (const [index, whole] of lines.entries()) {
    const [line, text] = [index + 1, whole.split('!', 1)[0].trim()];
    if (text === '') continue;
    if (/^BEGIN_DB$/i.test(text)) sections.push((open = { line, statements: [], closed: false }));
    else if (open && /^END_DB$/i.test(text)) [open.closed, open] = [true, undefined];
    else if (open) open.statements.push({ line, text });
    else if (sections.length > 0)
      throw fileError(
        'bad-file',
        fileName,
        line,
        `${quoted(text)} stands outside any BEGIN_DB … END_DB block`,
      );
    else {
      const [name, mode = ''] = text.toLowerCase().split(/\s+/, 2);
      if (name === 'twoport_z0') header.referenceOhm = parseDecimal(mode.replaceAll('"', '')) ?? NaN;
      else if (/^[a-z]$/.test(mode)) header.modes.set(name, mode);
      if (!(header.referenceOhm > 0))
        throw fileError('bad-file', fileName, line, 'TWOPORT_Z0 is not a positive number of ohms');
    }
  }
  return { header, sections };
}

/** "R:S(1,2)" and "I:S(1,2)" are one entry's parts. The header's mode says what kind of matrix "S" is. */
function understandColumns(
  words: readonly string[],
  { modes }: Header,
): Pick<DataBlock, 'matrices' | 'reals' | 'complexes'> {
  const columns: ReturnType<typeof understandColumns> = {
    matrices: [],
    reals: new Map(),
    complexes: new Map(),
  };
  const positions = new Map(words.map((word, index) => [word.toLowerCase(), index]));
  for (const [index, word] of words.entries()) {
    const [, part, name = '', row, column] =
      /^(?:([ri]):)?(.*?)(?:\((\d+),(\d+)\))?$/i.exec(word) ?? ([] as (string | undefined)[]);
    const key = name.toLowerCase();
    const imaginary = positions.get(`i${word.slice(1).toLowerCase()}`);
    const mode = modes.get(key) ?? /^[syzh](?![a-z])/.exec(key)?.[0] ?? '';
    if (part?.toLowerCase() === 'i') continue;
    if (part === undefined || imaginary === undefined) columns.reals.set(mode === 'f' ? 'freq' : key, index);
    else if (row && column && /^[syzh]$/.test(mode))
      addMatrixEntry(columns.matrices, name, mode as ParameterKind, row + column, [index, imaginary]);
    else {
      columns.complexes.set(key, [index, imaginary]);
      columns.reals.set(key, index);
    }
  }
  return columns;
}

function readSection(section: Section, header: Header, fileName: string): DataBlock {
  const blockFault: Fault = (code, cause) => fileError(code, fileName, section.line, cause);
  if (!section.closed) throw blockFault('bad-file', 'this block has no END_DB, so the file may be cut short');
  const [variables, numbers]: [Map<string, string | number>, DataBlock['rows']] = [
    new Map<string, string | number>(),
    [],
  ];
  let words: string[] = [];
  for (const { line, text } of section.statements) {
    const variable = /^(?:ICCAP|USER)_VAR\s+(\S+)\s+(.*)/i.exec(text);
    if (variable) variables.set(variable[1], parseDecimal(variable[2].replace(',', '.')) ?? variable[2]);
    else if (text.startsWith('#')) words = text.slice(1).match(/\S+/g) ?? [];
    else
      numbers.push({
        line,
        values: parseNumberRow(text, (code, cause) => fileError(code, fileName, line, cause)),
      });
  }
  if (words.length > MOST_COLUMNS || variables.size > MOST_VARIABLES)
    throw blockFault('too-large', 'this block has too many columns or variables');
  if (words.length === 0 || numbers.length === 0)
    throw blockFault('bad-file', 'this block needs a # line that names its columns, and rows');
  return {
    line: section.line,
    variables: Object.fromEntries(variables),
    rows: wholeRows(numbers, words.length, fileName),
    ...understandColumns(words, header),
    hzPerUnit: 1,
    format: 'ri',
    referenceOhm: header.referenceOhm,
    normalised: false,
  };
}

/** Direct currents and voltages are repeated on every row; the median stands for them. */
function withDirectValues(block: DataBlock, { modes }: Header): DataBlock {
  const direct = [...block.reals]
    .filter(([name]) => /^[vi]$/.test(modes.get(name) ?? ''))
    .map(([name, column]) => [name, median(block.rows.map(({ values }) => values[column]))] as const);
  return { ...block, variables: { ...Object.fromEntries(direct), ...block.variables } };
}

/** Where frequency is the outer sweep, each block is one frequency and each row one bias. This turns them round. */
function transposed(blocks: readonly DataBlock[], frequencyName: string, fileName: string): DataBlock[] {
  const byBias = new Map<string, DataBlock>();
  for (const block of blocks) {
    const { [frequencyName]: frequencyHz, ...others } = block.variables;
    const swept = [...block.reals].find(([, column]) => column === 0)?.[0];
    if (
      typeof frequencyHz !== 'number' ||
      !swept ||
      block.rows[0].values.length !== blocks[0].rows[0].values.length
    ) {
      throw fileError(
        'bad-file',
        fileName,
        block.line,
        'this block lacks the frequency or the columns of the first',
      );
    }
    for (const { line, values } of block.rows) {
      const variables: Variables = { ...others, [swept]: values[0] };
      const key = JSON.stringify(variables);
      const sweep = byBias.get(key) ?? {
        ...block,
        line,
        variables,
        rows: [],
        reals: new Map(block.reals).set('freq', values.length),
      };
      byBias.set(key, sweep);
      sweep.rows.push({ line, values: [...values, frequencyHz] });
    }
  }
  return [...byBias.values()];
}

/** A reader for each block of an IC-CAP measured-data file, so that one can fail alone. */
export function mdmBlocks(lines: readonly string[], fileName: string): (() => DataBlock[])[] {
  const { header, sections } = splitSections(lines, fileName);
  const outerFrequency = sections
    .at(0)
    ?.statements.map(({ text }) => /^ICCAP_VAR\s+(\S+)/i.exec(text)?.[1] ?? '')
    .find((name) => isFrequencyName(name) || header.modes.get(name.toLowerCase()) === 'f');
  const read = (section: Section): DataBlock => readSection(section, header, fileName);
  const finish = (blocks: DataBlock[]): DataBlock[] => blocks.map((block) => withDirectValues(block, header));
  return outerFrequency
    ? [() => finish(transposed(sections.map(read), outerFrequency, fileName))]
    : sections.map((section) => () => finish([read(section)]));
}
