import { F50Error } from '../base/errors.js';
import { polar } from './complex.js';
import type { ComplexValue, OnePortPoint, TwoPortPoint } from './types.js';
import { formatGhz } from './units.js';

/** Frequencies closer than this fraction are the same one, rounded differently. */
const SAME_FREQUENCY = 1e-7;

export function sameFrequency(aHz: number, bHz: number): boolean {
  return Math.abs(aHz - bHz) <= SAME_FREQUENCY * Math.max(aHz, bHz);
}

export function linearGrid(startHz: number, stopHz: number, points: number): number[] {
  const stepHz = points > 1 ? (stopHz - startHz) / (points - 1) : 0;
  return Array.from({ length: points }, (_, index) => Math.round(startHz + index * stepHz));
}

export function blendNumbers(low: number, high: number, fraction: number): number {
  return low + (high - low) * fraction;
}

/** In magnitude and phase, since a chord would cut across a delay's circle; straight where it passes near zero. */
export function blendComplex(low: ComplexValue, high: ComplexValue, fraction: number): ComplexValue {
  const [lowAbs, highAbs] = [Math.hypot(low.re, low.im), Math.hypot(high.re, high.im)];
  if (Math.min(lowAbs, highAbs) <= 0.5 * Math.max(lowAbs, highAbs)) {
    return { re: blendNumbers(low.re, high.re, fraction), im: blendNumbers(low.im, high.im, fraction) };
  }
  const turnRad = Math.atan2(high.im * low.re - high.re * low.im, high.re * low.re + high.im * low.im);
  return polar(blendNumbers(lowAbs, highAbs, fraction), Math.atan2(low.im, low.re) + fraction * turnRad);
}

/** Moves an ascending table to other frequencies. It never extrapolates: the error names both ranges. */
export function resample<Row extends { frequencyHz: number }>(
  table: readonly Row[],
  frequenciesHz: readonly number[],
  tableName: string,
  blend: (low: Row, high: Row, fraction: number) => Omit<Row, 'frequencyHz'>,
): Row[] {
  if (table.length === 0) throw new F50Error('bad-data', `${tableName} has no rows`);
  return frequenciesHz.map((frequencyHz) => {
    let [low, high] = [0, table.length - 1];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (table[middle].frequencyHz <= frequencyHz) low = middle;
      else high = middle;
    }
    const exact = [table[low], table[high]].find((row) => sameFrequency(row.frequencyHz, frequencyHz));
    if (exact) return { ...exact, frequencyHz };
    const fraction =
      (frequencyHz - table[low].frequencyHz) / (table[high].frequencyHz - table[low].frequencyHz);
    if (!(fraction > 0 && fraction < 1)) {
      const has = describeRange(table.map((row) => row.frequencyHz));
      throw new F50Error(
        'out-of-range',
        `${tableName} covers ${has}, but ${describeRange(frequenciesHz)} is needed`,
      );
    }
    return { ...blend(table[low], table[high], fraction), frequencyHz } as Row;
  });
}

export function describeRange(frequenciesHz: readonly number[]): string {
  const lowestHz = frequenciesHz.reduce((a, b) => Math.min(a, b));
  const highestHz = frequenciesHz.reduce((a, b) => Math.max(a, b));
  return `${formatGhz(lowestHz)} to ${formatGhz(highestHz)}`;
}

export function resampleOnePort(
  table: readonly OnePortPoint[],
  frequenciesHz: readonly number[],
  tableName: string,
): OnePortPoint[] {
  return resample(table, frequenciesHz, tableName, (low, high, fraction) => ({
    s11: blendComplex(low.s11, high.s11, fraction),
  }));
}

export function resampleTwoPort(
  network: readonly TwoPortPoint[],
  frequenciesHz: readonly number[],
  tableName: string,
): TwoPortPoint[] {
  return resample(network, frequenciesHz, tableName, (low, high, fraction) => ({
    s11: blendComplex(low.s11, high.s11, fraction),
    s12: blendComplex(low.s12, high.s12, fraction),
    s21: blendComplex(low.s21, high.s21, fraction),
    s22: blendComplex(low.s22, high.s22, fraction),
  }));
}

/** At most `count` of the items, evenly spread and with both ends. */
export function evenSample<Item>(items: readonly Item[], count: number): Item[] {
  const kept = Math.min(count, items.length);
  const last = items.length - 1;
  return Array.from(
    { length: kept },
    (_, index) => items[Math.round((index * last) / Math.max(1, kept - 1))],
  );
}

/** Straight lines between the finite values of a table, and level beyond them. Both sets of frequencies ascend. */
export function interpolated(
  tableHz: readonly number[],
  values: ArrayLike<number>,
  frequenciesHz: readonly number[],
): Float64Array {
  const kept = [...tableHz.keys()].filter((at) => Number.isFinite(values[at]));
  let above = 0;
  return new Float64Array(frequenciesHz).map((frequencyHz) => {
    while (above < kept.length - 1 && tableHz[kept[above]] < frequencyHz) above++;
    const [low, high] = [kept[Math.max(0, above - 1)], kept[above]];
    if (frequencyHz >= tableHz[high] || low === high) return values[high];
    return blendNumbers(
      values[low],
      values[high],
      (frequencyHz - tableHz[low]) / (tableHz[high] - tableHz[low]),
    );
  });
}

/** The indices of at most so many ascending frequencies. They crowd at the bottom, where things change fastest. */
export function nodesAmong(gridHz: readonly number[], most: number): number[] {
  if (gridHz.length <= most) return [...gridHz.keys()];
  const [low, high] = [gridHz[0], gridHz[gridHz.length - 1]].map(Math.sqrt);
  const nodes = [0];
  for (let node = 1; node < most; node++) {
    const wantedHz = blendNumbers(low, high, node / (most - 1)) ** 2;
    let index = nodes[node - 1] + 1;
    while (gridHz[index] < wantedHz && index < gridHz.length - most + node) index++;
    nodes.push(index);
  }
  return nodes.with(-1, gridHz.length - 1);
}

export function frequenciesOf(rows: readonly { frequencyHz: number }[]): number[] {
  return rows.map(({ frequencyHz }) => frequencyHz);
}

/** A cubic runs through so many. */
const NEIGHBOURS = 4;

/** Gives values at these frequencies from `width` values at each node, by Lagrange's cubics. Both ascend. */
export function cubicInterpolator(
  nodesHz: readonly number[],
  gridHz: readonly number[],
): (atNodes: Float64Array, width: number) => Float64Array {
  const firstNodes = new Int32Array(gridHz.length);
  const weights = new Float64Array(NEIGHBOURS * gridHz.length).fill(1);
  let above = 0;
  gridHz.forEach((frequencyHz, index) => {
    while (nodesHz[above] < frequencyHz) above++;
    const first = Math.max(0, Math.min(nodesHz.length - NEIGHBOURS, above - NEIGHBOURS / 2));
    firstNodes[index] = first;
    for (let own = first; own < first + NEIGHBOURS; own++)
      for (let other = first; other < first + NEIGHBOURS; other++)
        if (other !== own)
          weights[NEIGHBOURS * index + own - first] *=
            (frequencyHz - nodesHz[other]) / (nodesHz[own] - nodesHz[other]);
  });
  return (atNodes, width) => {
    const values = new Float64Array(width * firstNodes.length);
    for (let index = 0; index < firstNodes.length; index++) {
      const at = NEIGHBOURS * index;
      const [p, q, r, s] = [weights[at], weights[at + 1], weights[at + 2], weights[at + 3]];
      for (let k = 0, from = width * firstNodes[index]; k < width; k++, from++)
        values[width * index + k] =
          p * atNodes[from] +
          q * atNodes[from + width] +
          r * atNodes[from + 2 * width] +
          s * atNodes[from + 3 * width];
    }
    return values;
  };
}

/** A test of whether a frequency lies in the band, ends included. Without a band, every one does. */
export function withinBand(band?: { startHz: number; stopHz: number }): (frequencyHz: number) => boolean {
  const { startHz = 0, stopHz = Infinity } = band ?? {};
  return (hz) => (hz >= startHz || sameFrequency(hz, startHz)) && (hz <= stopHz || sameFrequency(hz, stopHz));
}
