import { dot, Qr } from '../numerics/qr.js';
import { absSquared, polar } from './complex.js';
import { interpolated, nodesAmong, sameFrequency } from './interpolate.js';
import type { ComplexValue } from './types.js';

/** Readings are pooled over these shares of the band on each side. Across them each noise parameter may slope freely. */
const HALF_WIDTHS = [0.05, 0.1, 0.2];
/** The sources at which the noise figure is to be predicted. */
const PROBES = [{ re: 0, im: 0 }, ...[0, 1, 2, 3, 4, 5].map((k) => polar(0.5, (k * Math.PI) / 3))];
/** Tuned on measured devices: up to this, sources settle the noise parameters. A matched one with its ripple gives about 100. */
export const WORST_SETTLED = 30;
/** It stands for any conditioning that is worse, and keeps the equations regular. */
const WORST = 1000;
const MOST_WINDOWS = 200;

/** (F − 1)·(1 − |Γs|²) = a + b·|Γs|² + c·Re Γs + d·Im Γs. These are the factors of a to d. */
const termsOf = (gamma: ComplexValue): number[] => [1, absSquared(gamma), gamma.re, gamma.im];

function conditioningOf(rows: readonly number[][]): number {
  const width = rows.at(0)?.length ?? 4;
  const normal = Array.from({ length: width }, (_, j) =>
    new Float64Array(width).fill(WORST ** -2 / 100, j, j + 1),
  );
  for (const row of rows)
    for (let j = 0; j < width; j++)
      for (let k = 0; k < width; k++) normal[j][k] += (row[j] * row[k]) / rows.length;
  const system = new Qr(normal);
  const variances = PROBES.map((gamma) => {
    const terms = new Float64Array(width);
    terms.set(termsOf(gamma));
    return dot(terms, system.solve(terms.slice()));
  });
  return Math.sqrt(Math.max(...variances.map(Math.abs))) || WORST;
}

/**
 * How well readings from these sources settle the noise parameters of any two-port, at each frequency of a grid: the worst
 * error of a predicted noise figure, over the error of their mean. It is 2 to 4 where they cover the chart. Both ascend.
 */
export function sourceConditioning(
  sources: readonly { frequencyHz: number; gamma: ComplexValue }[],
  gridHz: readonly number[],
): Float64Array {
  const spanHz = sources[sources.length - 1].frequencyHz - sources[0].frequencyHz;
  const terms = sources.map(({ gamma }) => termsOf(gamma));
  const pooledAt = (centreHz: number, halfHz: number): number[][] =>
    sources.flatMap(({ frequencyHz }, row) => {
      const along = (frequencyHz - centreHz) / halfHz;
      return Math.abs(along) <= 1 ? [[...terms[row], ...terms[row].map((term) => term * along)]] : [];
    });
  const nodesHz = nodesAmong(gridHz, MOST_WINDOWS).map((index) => gridHz[index]);
  const atNodes = nodesHz.map((hz) =>
    Math.min(WORST, ...HALF_WIDTHS.map((share) => conditioningOf(pooledAt(hz, share * spanHz)))),
  );
  let next = 0;
  return interpolated(nodesHz, atNodes, gridHz).map((pooled, index) => {
    const own: number[][] = [];
    for (; next < sources.length; next++) {
      if (sameFrequency(sources[next].frequencyHz, gridHz[index])) own.push(terms[next]);
      else if (sources[next].frequencyHz > gridHz[index]) break;
    }
    return own.length < 4 ? pooled : Math.min(pooled, conditioningOf(own));
  });
}
