import { Z0_OHM } from '../../rf/units.js';
import { parseDecimal, quoted } from '../text/text.js';
import {
  DEFAULT_OPTIONS,
  faultAt,
  parseOptionLine,
  type Fault,
  type OptionLine,
  type Statement,
} from '../touchstone/lines.js';
import type { ParameterKind } from '../touchstone/network-values.js';
import type { Variables } from './bias.js';
import { matrixEntryOf, type BlockColumn } from './block-columns.js';
import {
  frequencyColumn,
  hasNoiseParameters,
  isFrequencyName,
  MOST_COLUMNS,
  MOST_VARIABLES,
  wholeRows,
  type DataBlock,
} from './data-block.js';
import { splitSweeps, transposed, withDirectValues } from './sweeps.js';

/** The lines between BEGIN and END, with the variables in force and any option line above the block. */
interface Section {
  name: string;
  line: number;
  variables: Variables;
  options?: OptionLine;
  statements: Statement[];
  closed: boolean;
}

interface Columns {
  columns: BlockColumn[];
  length: number;
  touchstoneStyle: boolean;
}

function withoutComment(line: string): string {
  const text = line.includes('!') ? (/^(?:[^"!]|"[^"]*")*/.exec(line.slice(0, 10_000))?.[0] ?? '') : line;
  return /^\s*rem\b/i.test(text) ? '' : text.trim();
}

/** From `Vds(real) = 1.5` or `lot = "7"`. */
function parseAssignment(text: string, fault: Fault): Variables {
  const equals = text.indexOf('=');
  const name = text.slice(0, equals).split('(')[0].trim();
  const value = text.slice(equals + 1).trim();
  if (equals < 0 || !name || !value)
    throw fault('bad-file', `${quoted(text)} is not of the form name = value`);
  const number = parseDecimal(value.replace(/^([+-]?\d+),(\d+)$/, '$1.$2'));
  return { [name]: number ?? value.replace(/^"(.*)"$/, '$1') };
}

/** As in Touchstone, but perhaps inside `AC( … )` and with `FC m b`, which puts the output at m·f + b. */
function parseOptions(text: string, fault: Fault): OptionLine {
  const inner = text.replace(/^\s*(?:ac)?\s*\((.*)\)$|^\s*ac\s(.*)/i, '$1$2');
  const conversion = /\bfc\s+(\S+)\s+(\S+)/i.exec(inner);
  if (conversion && (parseDecimal(conversion[1]) !== 1 || parseDecimal(conversion[2]) !== 0))
    throw fault('unsupported-file', `${quoted(conversion[0])} describes a device that converts frequency`);
  return parseOptionLine(conversion ? inner.replace(conversion[0], '') : inner, fault);
}

function splitSections(lines: readonly string[], fileName: string): Section[] {
  const sections: Section[] = [];
  let variables: Variables = {};
  let options: OptionLine | undefined;
  let open: Section | undefined;
  for (const [index, whole] of lines.entries()) {
    const [line, text] = [index + 1, withoutComment(whole)];
    const fault = faultAt(fileName, line);
    if (text === '') continue;
    if (/^var\s/i.test(text)) {
      // A variable holds until it is set again, since outer ones may be given once for many blocks.
      variables = { ...variables, ...parseAssignment(text.slice(4), fault) };
      if (Object.keys(variables).length > MOST_VARIABLES)
        throw fault('too-large', `has more than ${MOST_VARIABLES} variables`);
      open = undefined;
    } else if (/^begin\b/i.test(text)) {
      open = { name: text.slice(5).trim(), line, variables, options, statements: [], closed: false };
      sections.push(open);
    } else if (!open && text.startsWith('#')) {
      if (/^#\s*(ac\s*\(\s*)?[kmgt]?hz\b/i.test(text)) options = parseOptions(text.slice(1), fault);
    } else if (!open) throw fault('bad-file', `${quoted(text)} stands outside any BEGIN … END block`);
    else if (/^end\b/i.test(text)) [open.closed, open] = [true, undefined];
    else open.statements.push({ line, text });
  }
  return sections;
}

/** Columns are named either as in Touchstone's manner (F n11x n11y) or as ADS datasets are (freq S[1,1](complex)). */
function understandColumns(words: readonly string[], kind: ParameterKind): Columns {
  const columns: BlockColumn[] = [];
  const parts = new Map<string, number>();
  let length = 0;
  for (const word of words) {
    const [, name = '', type = ''] =
      /^(.*?)(?:\((real|complex|int|integer|string|[0-3])\))?$/i.exec(word) ?? [];
    // "S[2,1]" is complex whatever its type says, but a real "S21" is a magnitude.
    const entry = matrixEntryOf(name);
    const isComplex = /^(complex|3)$/i.test(type) || (entry !== undefined && name.includes(','));
    // The 2 of "nf(2)" is a port, not a type.
    const ownName = /^(nf|te)\(\d\)$/i.test(word) ? word : name;
    const column: BlockColumn = { name: ownName, first: length++, entry: isComplex ? entry : undefined };
    if (isComplex) column.second = length++;
    if (/^[ns]\d+_?\d+[xy]$/i.test(name) && !isComplex)
      parts.set(`n${name.slice(1).toLowerCase()}`, column.first);
    else columns.push(column);
  }
  const isNoise = parts.size === 2 && hasNoiseParameters({ columns });
  let touchstoneStyle = false;
  for (const [name, first] of parts) {
    const second = parts.get(name.replace(/x$/, 'y'));
    if (!name.endsWith('x') || second === undefined) continue;
    touchstoneStyle = true;
    const entry = { matrix: kind.toUpperCase(), kind, at: name.replace(/\D/g, '') };
    columns.push(
      isNoise ? { name: 'Sopt', first, second } : { name: name.slice(0, -1), first, second, entry },
    );
  }
  return { columns, length, touchstoneStyle };
}

function readSection(
  section: Section,
  fileName: string,
  before: OptionLine | undefined,
): { block: DataBlock; options?: OptionLine } {
  const blockFault = faultAt(fileName, section.line);
  if (!section.closed) throw blockFault('bad-file', 'this block has no END, so the file may be cut short');
  let { variables } = section;
  let options: OptionLine | undefined;
  const [words, data]: [string[], Statement[]] = [[], []];
  for (const statement of section.statements) {
    const { line, text } = statement;
    const fault = faultAt(fileName, line);
    // The names may run on without another %.
    const isNames =
      text.startsWith('%') || (words.length > 0 && data.length === 0 && /^(?!nan\b|inf\b)[a-z]/i.test(text));
    if (isNames) for (const word of text.replace(/^%/, '').match(/\S+/g) ?? []) words.push(word);
    else if (!text.startsWith('#')) data.push(statement);
    else if (text.includes('=')) variables = { ...variables, ...parseAssignment(text.slice(1), fault) };
    else options ??= parseOptions(text.slice(1), fault);
    if (
      words.length > MOST_COLUMNS ||
      (text.startsWith('#') && Object.keys(variables).length > MOST_VARIABLES)
    ) {
      throw fault('too-large', 'this block has too many columns or variables');
    }
  }
  if (words.length === 0) throw blockFault('bad-file', 'this block has no % line to name its columns');
  const { columns, length, touchstoneStyle } = understandColumns(
    words,
    (options ?? section.options)?.kind ?? 's',
  );

  // A noise block without an option line shares its network's unit and reference.
  const isNoise = hasNoiseParameters({ columns }) && !columns.some(({ entry }) => entry);
  const shared = isNoise ? (before ?? section.options) : undefined;
  const stated = options ?? (shared ? { ...shared, format: 'ma' as const } : section.options);
  if (touchstoneStyle && !stated && (data.length > 0 || !isNoise))
    throw blockFault('ambiguous-file', 'this block needs an option line such as "# GHz S MA R 50"');
  // A column of text takes a place in the row, and is never read.
  if (words.some((word) => /\((string|2)\)$/i.test(word)))
    for (const statement of data) statement.text = statement.text.replace(/"[^"]*"/g, '0');
  const block: DataBlock = {
    name: section.name,
    line: section.line,
    variables,
    columns,
    rows: () => wholeRows(data, length, fileName),
    hzPerUnit: stated?.hzPerUnit,
    usualHzPerUnit: stated ? DEFAULT_OPTIONS.hzPerUnit : 1,
    format: stated ? (stated.format ?? DEFAULT_OPTIONS.format) : 'ri',
    referenceOhm: stated?.referenceOhm?.[0] ?? Z0_OHM,
    normalised: touchstoneStyle,
  };
  return { block, options: stated };
}

/** A reader for each block, so that one can fail alone. */
export function mdifBlocks(lines: readonly string[], fileName: string): (() => DataBlock[])[] {
  let networkOptions: OptionLine | undefined;
  const read = (section: Section): DataBlock => {
    const { block, options } = readSection(section, fileName, networkOptions);
    if (block.columns.some(({ entry }) => entry)) networkOptions = options;
    return block;
  };
  const sections = splitSections(lines, fileName);
  const outerFrequency = Object.keys(sections.at(-1)?.variables ?? {}).find(isFrequencyName);
  // The rows of other data, such as I-V curves, are never parsed.
  const isWanted = ({ columns }: DataBlock): boolean =>
    frequencyColumn({ columns }) !== undefined &&
    columns.some(({ name, entry }) => entry ?? /nf|noise|\bte/i.test(name));
  const finish = (block: DataBlock): DataBlock[] =>
    isWanted(block) ? splitSweeps(block).map((sweep) => withDirectValues(sweep)) : [block];
  if (!outerFrequency) return sections.map((section) => () => finish(read(section)));
  return [
    () => {
      const blocks = sections.map(read);
      const isTurned = (block: DataBlock): boolean =>
        !frequencyColumn(block) && block.columns.some(({ entry }) => entry);
      return [
        ...transposed(blocks.filter(isTurned), outerFrequency, fileName),
        ...blocks.filter((block) => !isTurned(block)),
      ].flatMap(finish);
    },
  ];
}
