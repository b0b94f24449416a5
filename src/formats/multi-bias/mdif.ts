import { Z0_OHM } from '../../rf/units.js';
import { HZ_PER_UNIT, type ReadOptions } from '../text/read-options.js';
import { fileError, parseDecimal, quoted } from '../text/text.js';
import type { Statement } from '../touchstone/layout.js';
import {
  DEFAULT_OPTIONS,
  parseNumberRow,
  parseOptionLine,
  type Fault,
  type NumberRow,
  type OptionLine,
} from '../touchstone/lines.js';
import type { ParameterKind } from '../touchstone/network-values.js';
import type { Variables } from './bias.js';
import { addMatrixEntry, wholeRows, type DataBlock } from './data-block.js';

/** The lines between BEGIN and END, with the variables in force. */
interface Section {
  line: number;
  variables: Variables;
  statements: Statement[];
  closed: boolean;
}

type Columns = Pick<DataBlock, 'matrices' | 'reals' | 'complexes'> & {
  length: number;
  touchstoneStyle: boolean;
};

const MOST_VARIABLES = 200;
const MOST_COLUMNS = 2000;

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

function splitSections(lines: readonly string[], fileName: string): Section[] {
  const sections: Section[] = [];
  let variables: Variables = {};
  let open: Section | undefined;
  for (const [index, whole] of lines.entries()) {
    const [line, text] = [index + 1, withoutComment(whole)];
    const fault: Fault = (code, cause) => fileError(code, fileName, line, cause);
    if (text === '') continue;
    if (/^var\s/i.test(text)) {
      // A variable holds until it is set again, since outer ones may be given once for many blocks.
      variables = { ...variables, ...parseAssignment(text.slice(4), fault) };
      if (Object.keys(variables).length > MOST_VARIABLES)
        throw fault('too-large', `has more than ${MOST_VARIABLES} variables`);
      open = undefined;
    } else if (/^begin\b/i.test(text))
      sections.push((open = { line, variables, statements: [], closed: false }));
    else if (!open) throw fault('bad-file', `${quoted(text)} stands outside any BEGIN … END block`);
    else if (/^end\b/i.test(text)) [open.closed, open] = [true, undefined];
    else open.statements.push({ line, text });
  }
  return sections;
}

/** Columns are named either as in Touchstone's manner (F n11x n11y) or as ADS datasets are (freq S[1,1](complex)). */
function understandColumns(words: readonly string[], kind: ParameterKind): Columns {
  const columns: Columns = {
    matrices: [],
    reals: new Map(),
    complexes: new Map(),
    length: 0,
    touchstoneStyle: false,
  };
  const positions = new Map<string, number>();
  for (const word of words) {
    const [, name = '', type = ''] =
      /^(.*?)(?:\((real|complex|int|integer|string|\d)\))?$/i.exec(word.toLowerCase()) ?? [];
    const entry = /^(?:.*\.)?([syzhg])[[(](\d+),(\d+)[\])]$/.exec(name);
    const pair = [columns.length, columns.length + 1] as const;
    const isComplex = entry !== null || type === 'complex' || type === '3';
    if (entry)
      addMatrixEntry(
        columns.matrices,
        word.slice(0, name.search(/[[(]\d+,/)),
        entry[1] as ParameterKind,
        entry[2] + entry[3],
        pair,
      );
    else if (isComplex) columns.complexes.set(name, pair);
    else (/^n\d+_?\d+[xy]$/.test(name) ? positions : columns.reals).set(name, columns.length);
    columns.length += isComplex ? 2 : 1;
  }
  for (const [name, first] of positions) {
    const second = positions.get(name.replace(/x$/, 'y'));
    if (!name.endsWith('x') || second === undefined) continue;
    columns.touchstoneStyle = true;
    if (columns.reals.has('nfmin') && positions.size === 2) columns.complexes.set('sopt', [first, second]);
    else addMatrixEntry(columns.matrices, kind.toUpperCase(), kind, name.replace(/\D/g, ''), [first, second]);
  }
  return columns;
}

function readSection(
  section: Section,
  fileName: string,
  before: OptionLine | undefined,
  reading: ReadOptions,
): { block: DataBlock; options?: OptionLine } | undefined {
  const blockFault: Fault = (code, cause) => fileError(code, fileName, section.line, cause);
  if (!section.closed) throw blockFault('bad-file', 'this block has no END, so the file may be cut short');
  let { variables } = section;
  let options: OptionLine | undefined;
  const [words, data]: [string[], Statement[]] = [[], []];
  for (const { line, text } of section.statements) {
    const fault: Fault = (code, cause) => fileError(code, fileName, line, cause);
    if (text.startsWith('%')) for (const word of text.slice(1).match(/\S+/g) ?? []) words.push(word);
    else if (!text.startsWith('#')) data.push({ line, text });
    else if (text.includes('=')) variables = { ...variables, ...parseAssignment(text.slice(1), fault) };
    else options ??= parseOptionLine(text.slice(1).replace(/^\s*ac\s*\((.*)\)$/i, '$1'), fault);
    if (
      words.length > MOST_COLUMNS ||
      (text.startsWith('#') && Object.keys(variables).length > MOST_VARIABLES)
    ) {
      throw fault('too-large', 'this block has too many columns or variables');
    }
  }
  if (words.length === 0) throw blockFault('bad-file', 'this block has no % line to name its columns');
  const { length, touchstoneStyle, ...columns } = understandColumns(words, options?.kind ?? 's');
  if (columns.matrices.length === 0 && !columns.reals.has('nfmin')) return undefined;
  if (data.length === 0 && columns.matrices.length === 0) return undefined;
  if (data.length === 0) throw blockFault('bad-file', 'this block has no rows');

  // A noise block without an option line shares its network's unit and reference.
  const stated =
    options ?? (columns.matrices.length === 0 && before ? { ...before, format: 'ma' as const } : undefined);
  if (touchstoneStyle && !stated)
    throw blockFault('ambiguous-file', 'this block needs an option line such as "# GHz S MA R 50"');
  const defaults = stated ? DEFAULT_OPTIONS : { hzPerUnit: 1, format: 'ri' as const };
  const numbers = data.map(({ line, text }): NumberRow => ({
    line,
    values: parseNumberRow(text, (code, cause) => fileError(code, fileName, line, cause)),
  }));
  const block = {
    line: section.line,
    variables,
    rows: wholeRows(numbers, length, fileName),
    ...columns,
    hzPerUnit:
      stated?.hzPerUnit ?? HZ_PER_UNIT.get(reading.frequencyUnit?.toLowerCase() ?? '') ?? defaults.hzPerUnit,
    format: stated?.format ?? defaults.format,
    referenceOhm: stated?.referenceOhm?.[0] ?? Z0_OHM,
    normalised: touchstoneStyle,
  };
  return { block, options };
}

/** A reader for each block, so that one can fail alone. Blocks of other data, such as I-V curves, give nothing. */
export function mdifBlocks(
  lines: readonly string[],
  fileName: string,
  reading: ReadOptions,
): (() => DataBlock[])[] {
  let networkOptions: OptionLine | undefined;
  return splitSections(lines, fileName).map((section) => () => {
    const read = readSection(section, fileName, networkOptions, reading);
    if (read?.block.matrices.length) networkOptions = read.options;
    return read ? [read.block] : [];
  });
}
