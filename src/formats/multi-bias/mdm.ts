import { Z0_OHM } from '../../rf/units.js';
import { fileError, parseDecimal, quoted } from '../text/text.js';
import { faultAt, type Statement } from '../touchstone/lines.js';
import type { ParameterKind } from '../touchstone/network-values.js';
import type { BlockColumn } from './block-columns.js';
import { isFrequencyName, MOST_COLUMNS, MOST_VARIABLES, wholeRows, type DataBlock } from './data-block.js';
import { transposed, withDirectValues } from './sweeps.js';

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
function understandColumns(words: readonly string[], { modes }: Header): BlockColumn[] {
  const positions = new Map(words.map((word, index) => [word.toLowerCase(), index]));
  return words.flatMap((word, first): BlockColumn[] => {
    const [, part, name = '', row, column] =
      /^(?:([ri]):)?(.*?)(?:\((\d+),(\d+)\))?$/i.exec(word) ?? ([] as (string | undefined)[]);
    const second = part && positions.get(`i${word.slice(1).toLowerCase()}`);
    const mode = modes.get(name.toLowerCase()) ?? /^[syzh](?![a-z])/i.exec(name)?.[0].toLowerCase() ?? '';
    if (part?.toLowerCase() === 'i') return [];
    if (typeof second !== 'number') return [{ name: mode === 'f' ? 'freq' : name, first }];
    if (!row || !column || !/^[syzh]$/.test(mode)) return [{ name, first, second }];
    const entry = { matrix: name, kind: mode as ParameterKind, at: row + column };
    return [{ name: word.slice(2), first, second, entry }];
  });
}

function readSection(section: Section, header: Header, fileName: string): DataBlock {
  const blockFault = faultAt(fileName, section.line);
  if (!section.closed) throw blockFault('bad-file', 'this block has no END_DB, so the file may be cut short');
  const variables = new Map<string, string | number>();
  const data: Statement[] = [];
  let words: string[] = [];
  for (const statement of section.statements) {
    const variable = /^(?:ICCAP|USER)_VAR\s+(\S+)\s+(.*)/i.exec(statement.text);
    if (variable) variables.set(variable[1], parseDecimal(variable[2].replace(',', '.')) ?? variable[2]);
    else if (statement.text.startsWith('#')) words = statement.text.slice(1).match(/\S+/g) ?? [];
    else data.push(statement);
  }
  if (words.length > MOST_COLUMNS || variables.size > MOST_VARIABLES)
    throw blockFault('too-large', 'this block has too many columns or variables');
  const columns = understandColumns(words, header);
  if (columns.length === 0 || data.length === 0)
    throw blockFault('bad-file', 'this block needs a # line that names its columns, and rows');
  return {
    line: section.line,
    variables: Object.fromEntries(variables),
    columns,
    rows: () => wholeRows(data, words.length, fileName),
    hzPerUnit: 1,
    format: 'ri',
    referenceOhm: header.referenceOhm,
    normalised: false,
  };
}

/** The header says which columns are direct currents and voltages. */
function withDirectColumns(block: DataBlock, { modes }: Header): DataBlock {
  const lowerCase = block.columns.map((column) => ({ ...column, name: column.name.toLowerCase() }));
  const { variables } = withDirectValues(
    { ...block, variables: {} },
    lowerCase.filter(({ name }) => /^[vi]$/.test(modes.get(name) ?? '')),
  );
  return { ...block, variables: { ...variables, ...block.variables } };
}

/** A reader for each block of an IC-CAP measured-data file, so that one can fail alone. */
export function mdmBlocks(lines: readonly string[], fileName: string): (() => DataBlock[])[] {
  const { header, sections } = splitSections(lines, fileName);
  const outerFrequency = sections
    .at(0)
    ?.statements.map(({ text }) => /^ICCAP_VAR\s+(\S+)/i.exec(text)?.[1] ?? '')
    .find((name) => isFrequencyName(name) || header.modes.get(name.toLowerCase()) === 'f');
  const read = (section: Section): DataBlock => readSection(section, header, fileName);
  const finish = (blocks: DataBlock[]): DataBlock[] =>
    blocks.map((block) => withDirectColumns(block, header));
  return outerFrequency
    ? [() => finish(transposed(sections.map(read), outerFrequency, fileName))]
    : sections.map((section) => () => finish([read(section)]));
}
