import { HZ_PER_UNIT, type ReadOptions } from '../text/read-options.js';
import { fileError, parseDecimal, quoted, splitLines } from '../text/text.js';
import {
  DEFAULT_OPTIONS,
  parseNumberRow,
  parseOptionLine,
  parseReference,
  type Fault,
  type NumberRow,
  type OptionLine,
  type Statement,
} from './lines.js';
import type { PairFormat, ParameterKind, PortPair } from './network-values.js';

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

export interface TouchstoneHeader {
  version: 1 | 2;
  ports: 1 | 2;
  hzPerUnit: number;
  kind: ParameterKind;
  format: PairFormat;
  /** Which pair of a row holds each of m11, m12, m21 and m22; −1 for none. */
  pairOfEntry: number[];
  noiseReferenceOhm: number;
  referencesOfRows: (rowCount: number) => (row: number) => PortPair;
}

/** Above this, frequencies with no stated unit cannot be in the default GHz. */
const HIGHEST_LIKELY_GHZ = 1100;
const SAME_IMPEDANCE = 1e-6;

function versionOf({ keywords }: TouchstoneLayout, fileName: string): 1 | 2 {
  const stated = keywords.get('version');
  if (!stated) {
    const first = [...keywords.values()].at(0);
    if (first) throw fileError('bad-file', fileName, first.line, 'keywords need "[Version] 2.0" before them');
    return 1;
  }
  if (/^2([.,][01])?$/.test(stated.text)) return 2;
  throw fileError(
    'unsupported-file',
    fileName,
    stated.line,
    `version ${quoted(stated.text)} is not 2.0 or 2.1`,
  );
}

function portsOf({ keywords, rows }: TouchstoneLayout, fileName: string): 1 | 2 {
  const stated = keywords.get('numberofports');
  const count =
    stated?.text ?? /\.[syzhg](\d+)p$/i.exec(fileName)?.[1] ?? (rows[0].values.length === 3 ? '1' : '2');
  const ports = Number(count);
  if (ports === 1 || ports === 2) return ports;
  if (!(ports > 2))
    throw fileError('bad-file', fileName, stated?.line, `${quoted(count)} is not a number of ports`);
  const cause = `has ${ports} ports, but only one and two ports can be read; export the two that you need`;
  throw fileError('unsupported-file', fileName, stated?.line, cause);
}

function pairOfEntryOf({ keywords }: TouchstoneLayout, fileName: string): number[] {
  const shape = keywords.get('matrixformat');
  if (shape && /^(lower|upper)$/i.test(shape.text)) return [0, 1, 1, 2];
  if (shape && !/^full$/i.test(shape.text)) {
    throw fileError('bad-file', fileName, shape.line, '[Matrix Format] must be Full, Lower or Upper');
  }
  const order = keywords.get('twoportdataorder');
  if (order?.text === '12_21') return [0, 1, 2, 3];
  if (order?.text === '21_12' || !keywords.has('version')) return [0, 2, 1, 3];
  const cause = 'needs [Two-Port Data Order] 12_21 or 21_12 to tell S12 from S21';
  throw fileError('ambiguous-file', fileName, order?.line, cause);
}

/** The option line, with the defaults of the specification wherever nothing speaks against them. */
function optionsOf(layout: TouchstoneLayout, fileName: string, reading: ReadOptions): Required<OptionLine> {
  const { options: stated, commentedOptions: commented, rows } = layout;
  const hzPerUnit = stated?.hzPerUnit ?? HZ_PER_UNIT.get(reading.frequencyUnit?.toLowerCase() ?? '');
  const options = { ...DEFAULT_OPTIONS, ...stated, hzPerUnit: hzPerUnit ?? DEFAULT_OPTIONS.hzPerUnit };
  if (!stated && commented) {
    const meant = parseOptionLine(commented.text, (code, cause) =>
      fileError(code, fileName, commented.line, cause),
    );
    if (JSON.stringify({ ...options, ...meant }) !== JSON.stringify(options)) {
      const cause = `the option line is commented out; if it holds, write "# ${commented.text}"`;
      throw fileError('ambiguous-file', fileName, commented.line, cause);
    }
  }
  const tooHigh = rows.find(({ values }) => values.length % 2 === 1 && values[0] > HIGHEST_LIKELY_GHZ);
  if (hzPerUnit === undefined && tooHigh) {
    const cause = `no frequency unit is stated, and ${tooHigh.values[0]} can hardly be in the default GHz; add an option line such as "# Hz S RI R 50"`;
    throw fileError('ambiguous-file', fileName, tooHigh.line, cause);
  }
  if (!stated) {
    const unit = reading.frequencyUnit ?? 'GHz';
    reading.warn?.(`${fileName}: has no option line, so it is read as "# ${unit} S MA R 50"`);
  }
  return options;
}

/** Field solvers may leave S at each port's own impedance, and say so only in comments. */
function referencesOfRows(
  layout: TouchstoneLayout,
  stated: PortPair,
  rowCount: number,
  fileName: string,
): (row: number) => PortPair {
  const { portImpedances, options, references } = layout;
  const differs = (value: number, index: number): boolean =>
    Math.abs(value - (index % 2 ? 0 : stated[Math.min(index / 2, 1)])) > SAME_IMPEDANCE * stated[0];
  const other = portImpedances.find(({ values }) => values.some(differs));
  if (!other) return () => stated;

  const advice = 'export the data renormalised to 50 Ω';
  const notReal = portImpedances.find(({ values }) =>
    values.some((value, index) => (index % 2 ? differs(value, index) : !(value > 0))),
  );
  if (notReal) {
    const cause = `the "Port Impedance" comment gives a complex reference; ${advice}`;
    throw fileError('unsupported-file', fileName, notReal.line, cause);
  }
  if (options?.referenceOhm || references.length > 0 || portImpedances.length !== rowCount) {
    const cause = `the "Port Impedance" comment contradicts the reference of ${stated[0]} Ω; ${advice}`;
    throw fileError('ambiguous-file', fileName, other.line, cause);
  }
  return (row) => [portImpedances[row].values[0], portImpedances[row].values.at(2) ?? stated[1]];
}

export function understandHeader(
  layout: TouchstoneLayout,
  fileName: string,
  reading: ReadOptions,
): TouchstoneHeader {
  const version = versionOf(layout, fileName);
  const ports = portsOf(layout, fileName);
  const { hzPerUnit, kind, format, referenceOhm } = optionsOf(layout, fileName, reading);
  if (ports === 1 && (kind === 'h' || kind === 'g')) {
    throw fileError('bad-file', fileName, undefined, 'H and G parameters need two ports');
  }
  const keyword = layout.keywords.get('reference');
  const references = keyword ? layout.references : referenceOhm;
  if (references.length !== ports && (keyword || references.length !== 1)) {
    throw fileError(
      'bad-file',
      fileName,
      keyword?.line,
      `gives ${references.length} references for a ${ports}-port`,
    );
  }
  const stated: PortPair = [references[0], references.at(1) ?? references[0]];
  return {
    version,
    ports,
    hzPerUnit,
    kind,
    format,
    pairOfEntry: ports === 1 ? [0, -1, -1, -1] : pairOfEntryOf(layout, fileName),
    // [Reference] has no effect on noise data.
    noiseReferenceOhm: referenceOhm[0],
    referencesOfRows: (rowCount) => referencesOfRows(layout, stated, rowCount, fileName),
  };
}
