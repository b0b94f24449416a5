import { absSquared } from '../rf/complex.js';
import type { ComplexValue, EnrPoint } from '../rf/types.js';
import { formatGhz } from '../rf/units.js';
import { columnOption } from './table/column-choice.js';
import { degreesColumn, FREQUENCY_COLUMN, recogniseColumns, smallColumn, wordsOf } from './table/columns.js';
import { findHeader } from './table/header.js';
import type { TableRow, TableShape } from './table/shape.js';
import { parseTables, required } from './table/table.js';
import { readSource } from './text/data-source.js';
import { KEYSIGHT_ENR_MARK, type DataSource } from './text/file-kind.js';
import { HZ_PER_UNIT, type Reading, type ReadOptions } from './text/read-options.js';
import { decodeText, fileError, quoted, scaled, splitLines } from './text/text.js';
import { ascending, parseNumberRow, type Fault, type Located } from './touchstone/lines.js';
import { pairToComplex } from './touchstone/network-values.js';

const ofState = (state: string, part: string): RegExp =>
  new RegExp(`^((gamma|refl|reflection)?(${state})|(${state})(gamma|refl|reflection))(${part})$`);

const kinds = {
  frequency: FREQUENCY_COLUMN,
  enr: smallColumn(/^(enr|enrvalue|excessnoise|excessnoiseratio|excessnoiseratioenr)$/, 'db'),
  uncertainty: smallColumn(/^(enr)?(unc|uncert|uncertainty)$/, 'db'),
  hotMagnitude: smallColumn(ofState('on|hot', 'mag|magnitude'), ''),
  hotDegrees: degreesColumn(ofState('on|hot', 'phase|ang|angle')),
  coldMagnitude: smallColumn(ofState('off|cold', 'mag|magnitude'), ''),
  coldDegrees: degreesColumn(ofState('off|cold', 'phase|ang|angle')),
};
type Key = keyof typeof kinds;

export const ENR_TABLE: TableShape<Key> = {
  subject: 'ENR',
  kinds,
  needs: [['frequency'], ['enr']],
  quantities: { frequency: ['frequency'], enr: ['enr'] },
  doubts: (leftOut, columns) =>
    leftOut
      .filter(
        (heading) =>
          /\benr\d*\b/.test(wordsOf(heading)) && !columns.some(({ key, named }) => key === 'enr' && named),
      )
      .map((heading) => ({
        cause: `${quoted(heading)} is left out; ${columnOption('enr', heading)} reads it as the ENR`,
        refuses: false,
      })),
  settingOf: ({ frequency }) => String(frequency),
  unheaded: ['frequency', 'enr'],
  example: 'frequency_hz,enr_db',
};

/** After the frequency: ENR; its uncertainty; four reflection values; one or four uncertainties of those. */
const KEYSIGHT_ROW_LENGTHS = [2, 3, 7, 8, 11];
/** Noise sources lie between about 5 and 35 dB, and reach below 0 dB behind a pad. */
const [LEAST_ENR_DB, MOST_ENR_DB] = [-20, 50];
/** A table that ends below this was not written in Hz, whatever its format prescribes. */
const LOWEST_LIKELY_TOP_HZ = 1e6;

function keysightRow(text: string, line: number, fileName: string, hzPerBareUnit: number): TableRow<Key> {
  const fault: Fault = (code, cause) => fileError(code, fileName, line, cause);
  const unit = /^[^\s,;]+?[\s,;]*([kmgt]?hz)\b/i.exec(text.slice(0, 100))?.[1];
  const numbers = parseNumberRow(text.replace(unit ?? '', ' ').replace(/db\b/gi, ' '), fault);
  if (!KEYSIGHT_ROW_LENGTHS.includes(numbers.length) || !numbers.every(Number.isFinite)) {
    throw fault(
      'bad-file',
      `has ${numbers.length} numbers, but an ENR row has ${KEYSIGHT_ROW_LENGTHS.join(' or ')} finite ones`,
    );
  }
  const [frequency, enr, uncertainty, hotMagnitude, hotDegrees, coldMagnitude, coldDegrees] = numbers;
  const frequencyHz = scaled(frequency, HZ_PER_UNIT.get(unit?.toLowerCase() ?? '') ?? hzPerBareUnit);
  return {
    line,
    values: {
      frequency: frequencyHz,
      enr,
      uncertainty,
      hotMagnitude,
      hotDegrees,
      coldMagnitude,
      coldDegrees,
    },
  };
}

function keysightRows(lines: readonly string[], fileName: string, options: ReadOptions): TableRow<Key>[] {
  const headings = findHeader({ lines, start: 0, end: lines.length }, ENR_TABLE)?.headings ?? [];
  const stated = recogniseColumns(headings, kinds).find(({ key }) => key === 'frequency')?.unit;
  const hzPerBareUnit = HZ_PER_UNIT.get(stated ?? options.frequencyUnit?.toLowerCase() ?? '') ?? 1;
  const rows = lines.flatMap((whole, index) => {
    const text = whole
      .replace(/[!#].*/, '')
      .replaceAll('"', '')
      .trim();
    const isData = !/^(\[|freq|[,;\s]*$)/i.test(text);
    return isData ? [keysightRow(text, index + 1, fileName, hzPerBareUnit)] : [];
  });
  const last = rows.at(-1);
  if (!last) throw fileError('bad-file', fileName, undefined, 'holds no ENR values');
  if (rows.every(({ values }) => (values.frequency ?? 0) < LOWEST_LIKELY_TOP_HZ)) {
    const cause = `a frequency with no unit is in Hz here, and ${last.values.frequency ?? 0} Hz is too low; write the unit after it, as in "2 GHz"`;
    throw fileError('ambiguous-file', fileName, last.line, cause);
  }
  return rows;
}

function reflection(row: TableRow<Key>, state: 'hot' | 'cold', fileName: string): ComplexValue | undefined {
  const [magnitude, degrees] = [row.values[`${state}Magnitude`], row.values[`${state}Degrees`]];
  if (magnitude === undefined || degrees === undefined) return undefined;
  const gamma = pairToComplex('ma', magnitude, degrees);
  if (magnitude >= 0 && absSquared(gamma) < 1) return gamma;
  throw fileError(
    'bad-file',
    fileName,
    row.line,
    `the ${state} reflection's magnitude, ${magnitude}, is not between 0 and 1`,
  );
}

function enrPoint(row: TableRow<Key>, fileName: string): Located<EnrPoint> {
  const enrDb = required(row, 'enr', 'ENR', fileName);
  if (enrDb < LEAST_ENR_DB || enrDb > MOST_ENR_DB) {
    throw fileError('bad-file', fileName, row.line, `${enrDb} cannot be an ENR in dB`);
  }
  const { uncertainty: uncertaintyDb } = row.values;
  if (uncertaintyDb !== undefined && uncertaintyDb < 0)
    throw fileError('bad-file', fileName, row.line, 'the uncertainty is negative');
  const [gammaHot, gammaCold] = [reflection(row, 'hot', fileName), reflection(row, 'cold', fileName)];
  const point = {
    frequencyHz: required(row, 'frequency', 'frequency', fileName),
    enrDb,
    ...(uncertaintyDb === undefined ? {} : { uncertaintyDb }),
    ...(gammaHot && { gammaHot }),
    ...(gammaCold && { gammaCold }),
  };
  return { line: row.line, point };
}

/** A Keysight .enr file, a CSV table or two plain columns. */
export function parseEnr(source: DataSource, fileName: string, options: Reading = {}): EnrPoint[] {
  const tables =
    typeof source === 'string' && KEYSIGHT_ENR_MARK.test(source)
      ? [{ place: fileName, rows: keysightRows(splitLines(source, fileName), fileName, options) }]
      : parseTables(source, fileName, ENR_TABLE, options);
  const points = tables.flatMap(({ place, rows }) => rows.map((row) => enrPoint(row, place)));
  // A calibration table has no segments, so two values for one frequency are always a slip.
  for (const [index, { line, point }] of points.entries()) {
    const before = index > 0 ? points[index - 1].point : undefined;
    if (before?.frequencyHz === point.frequencyHz && before.enrDb !== point.enrDb) {
      throw fileError(
        'ambiguous-file',
        fileName,
        line,
        `${formatGhz(point.frequencyHz)} has two different ENR values`,
      );
    }
  }
  return ascending(points, fileName, options);
}

/** The serial number and due date in the header of a Keysight .enr file. No other table has a place for them. */
export function parseEnrHeader(
  bytes: Buffer,
  fileName: string,
  warn: (warning: string) => void,
): { serial?: string; due?: string } {
  // A workbook is a zip file.
  const text = bytes.toString('latin1', 0, 2) === 'PK' ? '' : decodeText(bytes, fileName).text;
  const [serial, date] = ['Serialnumber', 'Calduedate'].map((keyword) =>
    new RegExp(`^[ \\t"]*\\[${keyword}[ \\t]+([^\\]\\s][^\\]\\r\\n]{0,99})\\]`, 'im').exec(text)?.[1].trim(),
  );
  if (date === undefined) return { serial };
  const due = /^(\d{4})-?(\d\d)-?(\d\d)(?!\d)/.exec(date)?.slice(1).join('-');
  if (due && (new Date(due).toJSON() as string | null)?.startsWith(due)) return { serial, due };
  warn(
    `${fileName}: the due date ${quoted(date)} is not year, month and day; give calibration.noiseSource.due`,
  );
  return { serial };
}

export async function readEnr(path: string, options?: ReadOptions): Promise<EnrPoint[]> {
  return parseEnr(await readSource(path), path, options);
}
