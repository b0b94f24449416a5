import { formatGhz } from '../../rf/units.js';
import { parseDecimal } from '../text/numbers.js';
import type { ReadOptions } from '../text/read-options.js';
import { fileError, placeInFile, quoted } from '../text/text.js';
import type { Fault } from './option-line.js';

export interface NumberRow {
  line: number;
  values: number[];
}

export interface Located<Point> {
  line: number;
  point: Point;
}

/** The numbers of a line that white space divides. Commas are decimal marks or further dividers. */
export function parseNumberRow(text: string, fault: Fault): number[] {
  let words = text.split(/[\s;]+/).filter(Boolean);
  if (text.includes(',')) {
    const decimalCommas =
      words.length > 1 && !text.includes('.') && words.every((word) => /^[^,]*(,\d[^,]*)?$/.test(word));
    words = decimalCommas
      ? words.map((word) => word.replace(',', '.'))
      : words.flatMap((word) => word.split(',')).filter(Boolean);
  }
  return words.map((word) => {
    // A magnitude of zero, in dB. Anywhere else it fails the check for finite results.
    const value = parseDecimal(word) ?? (/^-inf(inity)?$/i.test(word) ? -Infinity : undefined);
    if (value === undefined) throw fault('bad-file', `${quoted(word)} is not a number`);
    return value;
  });
}

/**
 * One point for each frequency, ascending. A frequency may repeat at once, where two segments of a sweep meet.
 * If it returns later with other values, the file holds two sweeps and neither can be preferred.
 */
export function ascending<Point extends { frequencyHz: number }>(
  rows: readonly Located<Point>[],
  fileName: string,
  { warn }: ReadOptions,
): Point[] {
  const negative = rows.find(({ point }) => !(point.frequencyHz >= 0));
  if (negative) throw fileError('bad-file', fileName, negative.line, 'the frequency is negative');

  const order = rows
    .map((_, index) => index)
    .sort((a, b) => rows[a].point.frequencyHz - rows[b].point.frequencyHz);
  const points: Point[] = [];
  for (const [rank, index] of order.entries()) {
    const { line, point } = rows[index];
    const kept = points.at(-1);
    if (kept?.frequencyHz !== point.frequencyHz) points.push(point);
    else if (JSON.stringify(kept) !== JSON.stringify(point)) {
      const cause = `${formatGhz(point.frequencyHz)} was given on line ${rows[order[rank - 1]].line} with other values`;
      if (order[rank - 1] !== index - 1) throw fileError('ambiguous-file', fileName, line, cause);
      warn?.(`${placeInFile(fileName, line)}: ${cause}; the first are used`);
    }
  }
  // A sweep runs one way, so a row out of turn may have a misprinted frequency.
  const direction = Math.sign((rows.at(-1)?.point.frequencyHz ?? 0) - (rows.at(0)?.point.frequencyHz ?? 0));
  const stray = rows.find(
    ({ point }, k) => k > 0 && direction * (point.frequencyHz - rows[k - 1].point.frequencyHz) < 0,
  );
  if (stray)
    warn?.(`${placeInFile(fileName, stray.line)}: the frequencies are out of order here, and were sorted`);
  return points;
}
