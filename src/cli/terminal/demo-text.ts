import type { Comparison } from '../../demo/demo.js';
import { rms } from '../../numerics/statistics.js';
import { distance } from '../../rf/complex.js';
import type { ComplexValue } from '../../rf/types.js';
import { biasText } from './job-text.js';
import { benchLines } from './result-text.js';

const ROWS_SHOWN = 5;

function polarText({ re, im }: ComplexValue): string {
  return `${Math.hypot(re, im).toFixed(3)} ∠${((Math.atan2(im, re) * 180) / Math.PI).toFixed(1).padStart(6)}°`;
}

function line(cells: string[]): string {
  const widths = [6, 16, 7, 14, 7, 17, 16];
  return cells.map((cell, column) => cell.padStart(widths[column])).join('');
}

function errorsDb({ point, truth }: Comparison): number[] {
  return point.noise.map((row, index) => row.nfMinDb - truth[index].nfMinDb);
}

function table(comparison: Comparison, isBest: boolean): string {
  const { point, truth } = comparison;
  const rows = Array.from({ length: ROWS_SHOWN }, (_, row) => {
    const index = Math.round((row * (truth.length - 1)) / (ROWS_SHOWN - 1));
    const [{ frequencyHz, nfMinDb, rnOhm, gammaOpt, sigma }, real] = [point.noise[index], truth[index]];
    return line([
      (frequencyHz / 1e9).toFixed(1),
      `${nfMinDb.toFixed(3)} ± ${sigma.nfMinDb.toFixed(3)}`,
      real.nfMinDb.toFixed(3),
      `${rnOhm.toFixed(1)} ± ${sigma.rnOhm.toFixed(1)}`,
      real.rnOhm.toFixed(1),
      polarText(gammaOpt),
      polarText(real.gammaOpt),
    ]);
  });
  return [
    `${biasText(point.bias)}${isBest ? '  (lowest noise)' : ''}`,
    line(['GHz', 'NFmin dB', 'true', 'Rn Ω', 'true', 'Γopt', 'true']),
    ...rows,
    `  NFmin differs by ${rms(errorsDb(comparison)).toFixed(3)} dB rms over ${truth.length} frequencies, against a sigma of ${rms(point.noise.map(({ sigma }) => sigma.nfMinDb)).toFixed(3)} dB`,
    ...point.flags.map((flag) => `  [${flag.code}] ${flag.message}`),
  ].join('\n');
}

/** The measured noise parameters beside the simulator's true ones. */
export function comparisonText(comparisons: readonly Comparison[], bestIndex: number | undefined): string {
  const pairs = comparisons.flatMap(({ point, truth }) =>
    point.noise.map((row, index) => [row, truth[index]]),
  );
  return [
    ...comparisons.map((comparison) => table(comparison, comparison.point.index === bestIndex)),
    ...[benchLines(comparisons.at(0)?.point.bench).join('\n').trim()].filter(Boolean),
    [
      `rms difference in Rn, all points: ${(100 * rms(pairs.map(([row, real]) => row.rnOhm / real.rnOhm - 1))).toFixed(1)} %`,
      `rms difference in Γopt, all points: ${rms(pairs.map(([row, real]) => distance(row.gammaOpt, real.gammaOpt))).toFixed(3)}`,
      `rms difference in NFmin, all points: ${rms(comparisons.flatMap(errorsDb)).toFixed(3)} dB`,
    ].join('\n'),
  ].join('\n\n');
}
