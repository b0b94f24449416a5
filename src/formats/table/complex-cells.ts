import { DELIMITERS } from './cells.js';
import { cellsOrNone, headingsAt, STARTS_WITH_NUMBER } from './header.js';

const SIZE = String.raw`[\d.]{1,30}(?:e[+-]?\d{1,3})?`;
/** As in 5.699 / 168.2, and in -5.578 + j1.166 or (-5.578+1.166j). */
const POLAR = new RegExp(`^([+-]?${SIZE})[/∠]([+-]?${SIZE})°?$`, 'i');
const CARTESIAN = new RegExp(String.raw`^\(?([+-]?${SIZE})([+-])(?:[ij](${SIZE})|(${SIZE})[ij])\)?$`, 'i');
const COMPLEX_HEADING = /s\W?\d\W?\d|gamma|opt/i;
const MOST_LINES_ABOVE = 1000;

const withoutInnerSpaces = (line: string): string =>
  line.replace(/ ?([/∠]) ?| ([+-]) (?=[ij]?[\d.])/g, '$1$2');

function partsOf(cell: string): string[] {
  const [, real, sign, imaginary, imaginaryBefore] = CARTESIAN.exec(cell) ?? [];
  return real ? [real, sign + (imaginary || imaginaryBefore)] : (POLAR.exec(cell)?.slice(1) ?? [cell, '']);
}

/** The same lines, with each column of complex numbers as two columns. */
export function withComplexCellsSplit(lines: readonly string[]): readonly string[] {
  const first = lines.slice(0, MOST_LINES_ABOVE).findIndex((line) => STARTS_WITH_NUMBER.test(line));
  const above = lines.slice(0, Math.max(0, first)).findLastIndex((line) => COMPLEX_HEADING.test(line));
  for (const delimiter of above < 0 ? [] : DELIMITERS) {
    const cellsOf = (line: string): string[] => cellsOrNone(withoutInnerSpaces(line), delimiter);
    const [headings, cells] = [headingsAt(lines, above, delimiter), cellsOf(lines[first])];
    const parts = headings.map((heading, at) => {
      const cell = COMPLEX_HEADING.test(heading) ? (cells.at(at) ?? '') : '';
      return POLAR.test(cell) ? ['mag', 'deg'] : CARTESIAN.test(cell) ? ['real', 'imag'] : undefined;
    });
    if (!parts.some(Boolean)) continue;
    const header = headings.flatMap(
      (heading, at) => parts[at]?.map((part) => `${heading} ${part}`) ?? heading,
    );
    return lines.map((line, index) => {
      if (line === lines[above]) return header.join('\t');
      if (index < first || !STARTS_WITH_NUMBER.test(line)) return line;
      return cellsOf(line)
        .flatMap((cell, at) => (parts.at(at) ? partsOf(cell) : cell))
        .join('\t');
    });
  }
  return lines;
}
