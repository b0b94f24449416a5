import type { FetModel } from '../../fet/circuit/device.js';
import { NOISE_SOURCES } from '../../fet/circuit/model.js';

export type NoisePolynomials = FetModel['noise'];

/** tg, td, tcRe and tcIm at each frequency. */
export type Kelvins = Float64Array[];

/** One unknown of the noise fit: a Legendre polynomial over the band, added to one source. */
export interface Term {
  /** Into `NOISE_SOURCES`. */
  source: number;
  degree: number;
  /** One sigma of the prior, which is also the unknown's unit. */
  spreadK: number;
}

export const TG = NOISE_SOURCES.indexOf('tg');
export const TD = NOISE_SOURCES.indexOf('td');

/** How far one source is expected to stray: at mid-band, and from there to the band's edge. */
export interface Spread {
  level: number;
  slope: number;
  order: number;
}

/** Each further degree is this much less likely to matter. */
const SPREAD_PER_DEGREE = 0.5;

/** The spread of tg is relative to ambient, that of td to its first estimate, the correlation's to √(tg·td). */
export function termsOf(source: number, spread: Spread, ambientK: number, drainK: number): Term[] {
  const crossK = Math.sqrt(ambientK * drainK);
  const unitK = [ambientK, drainK, crossK, crossK][source];
  return Array.from({ length: spread.order + 1 }, (_, degree) => {
    const share = degree === 0 ? spread.level : spread.slope * SPREAD_PER_DEGREE ** (degree - 1);
    return { source, degree, spreadK: share * unitK };
  });
}

/** Legendre polynomials over the band, which keep high orders well conditioned. */
export class Band {
  private readonly centreGhz: number;
  private readonly halfGhz: number;

  constructor(private readonly gridHz: readonly number[]) {
    const [lowGhz, highGhz] = [gridHz[0] / 1e9, gridHz[gridHz.length - 1] / 1e9];
    this.centreGhz = (lowGhz + highGhz) / 2;
    this.halfGhz = Math.max((highGhz - lowGhz) / 2, this.centreGhz / 10);
  }

  values(degree: number): Float64Array {
    return new Float64Array(this.gridHz).map((frequencyHz) => {
      const u = (frequencyHz / 1e9 - this.centreGhz) / this.halfGhz;
      let [before, now] = [0, 1];
      for (let n = 0; n < degree; n++) [before, now] = [now, ((2 * n + 1) * u * now - n * before) / (n + 1)];
      return now;
    });
  }

  /** The same polynomial as a device file holds it: in GHz, constant first. */
  coefficients(degree: number): number[] {
    let [before, now]: number[][] = [[], [1]];
    for (let n = 0; n < degree; n++) {
      const next = [...now, 0].map((own, power) => {
        const timesU = ((now[power - 1] ?? 0) - this.centreGhz * own) / this.halfGhz;
        return ((2 * n + 1) * timesU - n * (before[power] ?? 0)) / (n + 1);
      });
      [before, now] = [now, next];
    }
    return now;
  }
}

export function addTerms(
  start: NoisePolynomials,
  band: Band,
  terms: readonly Term[],
  amounts: Float64Array,
): NoisePolynomials {
  const sum = { tg: [...start.tg], td: [...start.td], tcRe: [...start.tcRe], tcIm: [...start.tcIm] };
  terms.forEach(({ source, degree, spreadK }, j) => {
    const polynomial = sum[NOISE_SOURCES[source]];
    band.coefficients(degree).forEach((coefficient, power) => {
      polynomial[power] = (polynomial[power] ?? 0) + amounts[j] * spreadK * coefficient;
    });
  });
  return sum;
}

/** Whether the intrinsic matrix is positive semi-definite at one frequency. */
export function isPhysical([tg, td, re, im]: Kelvins, index: number): boolean {
  return tg[index] >= 0 && td[index] >= 0 && re[index] ** 2 + im[index] ** 2 <= tg[index] * td[index];
}

const LEAST_SOURCE_K = 1;
const MOST_CORRELATION = 0.99;

/** Moves the sources at one frequency, in place, just inside what is physical. */
export function makePhysical([tg, td, re, im]: Kelvins, index: number): void {
  tg[index] = Math.max(LEAST_SOURCE_K, tg[index]);
  td[index] = Math.max(LEAST_SOURCE_K, td[index]);
  const room = (MOST_CORRELATION * Math.sqrt(tg[index] * td[index])) / Math.hypot(re[index], im[index]);
  re[index] *= Math.min(1, room);
  im[index] *= Math.min(1, room);
}
