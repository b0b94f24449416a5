import { F50Error } from '../../base/errors.js';
import type { ChainSpectrum } from '../../fet/circuit/solver.js';
import { absSquared } from '../../rf/complex.js';
import { sameFrequency } from '../../rf/interpolate.js';
import type { ComplexValue, NoiseFigurePoint, ReadingDetail } from '../../rf/types.js';
import { formatGhz, Z0_OHM } from '../../rf/units.js';

/** A source at one frequency. */
export interface SourceState {
  gamma: ComplexValue;
  /** Into the grid of frequencies. */
  index: number;
  detail?: ReadingDetail;
  /** With the noise source on, its noise beyond its cold value, over T0. */
  rise?: number;
}

export interface Reading extends NoiseFigurePoint, SourceState {
  /** A bin stands for so many readings, and its `sigmaDb` is that of one. */
  count?: number;
}

function check({ frequencyHz, nfDb, gamma, sigmaDb }: NoiseFigurePoint): void {
  const faults: [boolean, string][] = [
    [frequencyHz > 0 && frequencyHz < Infinity, 'needs a frequency above 0 Hz'],
    [Math.abs(nfDb) < 200, `is ${nfDb} dB`],
    [absSquared(gamma) < 1, 'has a source reflection of 1 or more'],
    [sigmaDb === undefined || (sigmaDb >= 0 && sigmaDb < Infinity), `has a sigma of ${sigmaDb} dB`],
  ];
  const fault = faults.find(([sound]) => !sound);
  if (fault) throw new F50Error('bad-data', `The noise figure at ${formatGhz(frequencyHz)} ${fault[1]}`);
}

/** The distinct frequencies, ascending, and where each given one is among them. */
export function frequencyGrid(givenHz: readonly number[]): {
  gridHz: number[];
  indexOf: (hz: number) => number;
} {
  const gridHz: number[] = [];
  const indices = new Map<number, number>();
  for (const frequencyHz of Float64Array.from(givenHz).sort()) {
    if (!(frequencyHz > 0 && frequencyHz < Infinity)) {
      throw new F50Error('bad-data', `There are no noise parameters at ${formatGhz(frequencyHz)}`);
    }
    if (gridHz.length === 0 || !sameFrequency(gridHz[gridHz.length - 1], frequencyHz))
      gridHz.push(frequencyHz);
    indices.set(frequencyHz, gridHz.length - 1);
  }
  return { gridHz, indexOf: (frequencyHz) => indices.get(frequencyHz) ?? -1 };
}

/** Checked, and in an order that does not depend on the file's. */
export function sortedNoiseFigures<Point extends NoiseFigurePoint>(noiseFigures: readonly Point[]): Point[] {
  if (noiseFigures.length === 0) throw new F50Error('bad-data', 'There are no noise figures');
  noiseFigures.forEach(check);
  return noiseFigures.toSorted(
    (a, b) =>
      a.frequencyHz - b.frequencyHz ||
      absSquared(a.gamma) - absSquared(b.gamma) ||
      a.gamma.re - b.gamma.re ||
      a.nfDb - b.nfDb,
  );
}

/** Gives F − 1 = (vv·|Ys|² + 2·Re(vi·Ys) + ii) / Gs at each source: the paper's Z·C·Z⁺. */
export function excessNoiseAt(sources: readonly SourceState[]): (chain: ChainSpectrum) => Float64Array {
  const weights = new Float64Array(4 * sources.length);
  sources.forEach(({ gamma: { re, im } }, row) => {
    const available = 1 - re * re - im * im;
    weights[4 * row] = ((1 - re) ** 2 + im * im) / (available * Z0_OHM);
    weights[4 * row + 1] = 2;
    weights[4 * row + 2] = (4 * im) / available;
    weights[4 * row + 3] = (((1 + re) ** 2 + im * im) * Z0_OHM) / available;
  });
  const offsets = Int32Array.from(sources, ({ index }) => 4 * index);
  return (chain) => {
    const excess = new Float64Array(offsets.length);
    for (let row = 0; row < excess.length; row++) {
      for (let k = 0; k < 4; k++) excess[row] += weights[4 * row + k] * chain[offsets[row] + k];
    }
    return excess;
  };
}
