import { parseDecimal } from '../text/numbers.js';
import { fileError, quoted, splitLines } from '../text/text.js';
import { parseNumberRow, type NumberRow } from './number-rows.js';
import { parseOptionLine, parseReference, type Fault, type OptionLine } from './option-line.js';

export interface Statement {
  line: number;
  text: string;
}

/** A Touchstone file sorted into its parts, none of them interpreted yet. */
export interface TouchstoneLayout {
  options?: OptionLine;
  /** A comment that would be an option line but for its mark. */
  commentedOptions?: Statement;
  /** Version 2 keywords, in lower case and without spaces or hyphens. */
  keywords: Map<string, Statement>;
  references: number[];
  rows: NumberRow[];
  /** The index in `rows` at which [Noise Data] stood. */
  noiseStart?: number;
  /** The "! Port Impedance" comments of field solvers. */
  portImpedances: NumberRow[];
}

const KEYWORDS = new Set([
  'version',
  'numberofports',
  'twoportdataorder',
  'numberoffrequencies',
  'numberofnoisefrequencies',
  'reference',
  'matrixformat',
  'networkdata',
  'noisedata',
  'begininformation',
  'endinformation',
  'end',
]);
const COMMENTED_OPTIONS = /^[\s#!]*([kmgt]?hz\s+[syzhg]\s+(?:ri|ma|db)(?:\s+r\s+[\d.]+)?)$/i;

function readComment(layout: TouchstoneLayout, comment: string, line: number): void {
  const options = COMMENTED_OPTIONS.exec(comment);
  if (options) layout.commentedOptions ??= { line, text: options[1] };
  const impedances = /^Port Impedance(.*)/i.exec(comment)?.[1].trim().split(/\s+/).map(parseDecimal);
  if (impedances?.every((value) => value !== undefined))
    layout.portImpedances.push({ line, values: impedances });
}

function readReferences(layout: TouchstoneLayout, text: string, fault: Fault): void {
  for (const word of text.match(/\S+/g) ?? []) layout.references.push(parseReference(word, fault));
}

function readKeyword(layout: TouchstoneLayout, statement: string, line: number, fault: Fault): void {
  const close = statement.indexOf(']');
  const name = statement
    .slice(1, close)
    .toLowerCase()
    .replace(/[\s_-]/g, '');
  const text = statement.slice(close + 1).trim();
  const shown = quoted(statement.slice(0, close + 1) || statement);
  if (name === 'mixedmodeorder')
    throw fault('unsupported-file', 'mixed-mode data cannot be read; export single-ended data');
  if (close < 0 || !KEYWORDS.has(name)) throw fault('bad-file', `${shown} is not a Touchstone keyword`);
  if (layout.keywords.has(name)) throw fault('bad-file', `${shown} is given twice`);
  layout.keywords.set(name, { line, text });
  if (name === 'reference') readReferences(layout, text, fault);
  if (name === 'noisedata') layout.noiseStart = layout.rows.length;
}

function readOptions(layout: TouchstoneLayout, text: string, fault: Fault): void {
  // The specification says to ignore all but the first. One that differs among the data means two files joined.
  if (!layout.options && layout.rows.length > 0)
    throw fault('bad-file', 'the option line must come before the data');
  if (!layout.options) layout.options = parseOptionLine(text, fault);
  else if (/hz\b/i.test(text) && layout.rows.length > 0) {
    if (JSON.stringify(parseOptionLine(text, fault)) === JSON.stringify(layout.options)) return;
    throw fault('ambiguous-file', 'a second option line contradicts the first');
  }
}

/** [Reference] may continue on the lines below it. */
function awaitsReference({ keywords, references }: TouchstoneLayout): boolean {
  if (!keywords.has('reference') || keywords.has('networkdata')) return false;
  return references.length < Number(keywords.get('numberofports')?.text);
}

export function layOutTouchstone(text: string, fileName: string): TouchstoneLayout {
  const layout: TouchstoneLayout = { keywords: new Map(), references: [], rows: [], portImpedances: [] };
  const { keywords } = layout;
  for (const [index, whole] of splitLines(text, fileName).entries()) {
    const line = index + 1;
    const fault: Fault = (code, cause) => fileError(code, fileName, line, cause);
    const mark = whole.indexOf('!');
    if (mark >= 0) readComment(layout, whole.slice(mark + 1).trim(), line);
    const statement = (mark < 0 ? whole : whole.slice(0, mark)).trim();
    const inInformation = keywords.has('begininformation') && !keywords.has('endinformation');
    if (statement === '' || (inInformation && !/^\[end.information]/i.test(statement))) continue;

    if (keywords.has('end')) throw fault('bad-file', 'only comments may follow [End]');
    if (statement.startsWith('[')) readKeyword(layout, statement, line, fault);
    else if (statement.startsWith('#')) readOptions(layout, statement.slice(1), fault);
    else if (awaitsReference(layout)) readReferences(layout, statement, fault);
    else layout.rows.push({ line, values: parseNumberRow(statement, fault) });
  }
  return layout;
}
