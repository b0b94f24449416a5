import { Qr } from '../../numerics/qr.js';
import { rms } from '../../numerics/statistics.js';
import { absSquared, Complex } from '../../rf/complex.js';

/**
 * SPICE has only white, independent noise sources. Two of them, n1 and n2, give the FET's by Cholesky's factors:
 * e = a·n1 and i = b·n1 + c·n2, with |a|² = tg, a·b* = tc and |b|² + |c|² = td. Each factor is a weighted sum of taps
 * along a chain of all-pass sections, so the filters are stable and need only capacitors and controlled sources.
 */
export interface NoiseShaping {
  /** The corner of each section. Tap 0 is the white source; tap k follows section k. */
  cornersHz: number[];
  /** The weights of the taps for a, b and c, in √K. */
  weights: [number[], number[], number[]];
  /** The largest error over the band of tg, td and tc, each relative to the largest value that it could have. */
  error: number;
}

/** Of a pair of sources, in kelvin: the first's, the second's and their cross-density. */
export type Densities = (frequencyHz: number) => { tg: number; td: number; tc: Complex };

type Factors = readonly [Complex, Complex, Complex];

const GOOD_ERROR = 2e-4;
const MOST_CORNERS = 20;
const SAMPLES = 120;
/** Keeps the weights small, and with them the noise outside the band. */
const RIDGE = 1e-6;
/** The corners reach this factor beyond each end of the band. */
const REACH = 1.5;

function logGrid(lowHz: number, highHz: number, count: number): number[] {
  return Array.from(
    { length: count },
    (_, k) => lowHz * (highHz / lowHz) ** (count > 1 ? k / (count - 1) : 0.5),
  );
}

/** Generators that are not physical have no factors, and are clipped to the nearest that do. */
function factorsAt(densities: Densities, frequencyHz: number): Factors {
  const { tg, td, tc } = densities(frequencyHz);
  const [a, most] = [Math.sqrt(Math.max(tg, 0)), Math.sqrt(Math.max(td, 0))];
  const b = a > 0 && most > 0 ? tc.conjugate().div(Math.max(a, tc.abs() / most)) : Complex.ZERO;
  return [new Complex(a), b, new Complex(Math.sqrt(Math.max(td - absSquared(b), 0)))];
}

function tapsAt(cornersHz: readonly number[], frequencyHz: number): Complex[] {
  const taps = [Complex.ONE];
  for (const cornerHz of cornersHz) {
    taps.push(
      taps[taps.length - 1].mul(new Complex({ abs: 1, arg: -2 * Math.atan(frequencyHz / cornerHz) })),
    );
  }
  return taps;
}

/** What the chains give with these weights. */
export function shapedDensities({
  cornersHz,
  weights,
}: {
  cornersHz: number[];
  weights: readonly number[][];
}): Densities {
  return (frequencyHz) => {
    const taps = tapsAt(cornersHz, frequencyHz);
    const [a, b, c] = weights.map((own) =>
      own.reduce((sum, weight, tap) => sum.add(taps[tap].mul(weight)), Complex.ZERO),
    );
    return { tg: absSquared(a), td: absSquared(b) + absSquared(c), tc: a.mul(b.conjugate()) };
  };
}

function errorAt(densities: Densities, frequencyHz: number, shaped: Densities): number {
  const [{ tg, td, tc }, own] = [densities(frequencyHz), shaped(frequencyHz)];
  const [gateK, drainK] = [Math.max(Math.abs(tg), 1), Math.max(Math.abs(td), 1)];
  return Math.max(
    Math.abs(own.tg - tg) / gateK,
    Math.abs(own.td - td) / drainK,
    own.tc.sub(tc).abs() / Math.sqrt(gateK * drainK),
  );
}

/** A source's phase is free. Taking that of the middle tap lets the taps on both sides of it act as a series about it. */
function fitTaps(
  densities: Densities,
  gridHz: readonly number[],
  distinctHz: readonly number[],
): NoiseShaping {
  const cornersHz = [...distinctHz, ...distinctHz];
  const taps = gridHz.map((frequencyHz) => tapsAt(cornersHz, frequencyHz));
  const stack = (values: Complex[]): Float64Array =>
    Float64Array.from(values.flatMap(({ re, im }) => [re, im]));
  const columns = taps[0].map((_, tap) => stack(taps.map((row) => row[tap])));
  const qr = Qr.withPrior(columns, new Float64Array(2 * gridHz.length).fill(1), () => RIDGE);
  const factors = gridHz.map((frequencyHz) => factorsAt(densities, frequencyHz));
  const [a, b, c] = [0, 1, 2].map((which) => {
    const target = new Float64Array(2 * gridHz.length + columns.length);
    target.set(stack(factors.map((row, k) => row[which].mul(taps[k][distinctHz.length]))));
    return [...qr.solve(target)];
  });
  const shaped = shapedDensities({ cornersHz, weights: [a, b, c] });
  return {
    cornersHz,
    weights: [a, b, c],
    error: Math.max(...gridHz.map((hz) => errorAt(densities, hz, shaped))),
  };
}

/** The shortest chain that is good enough for each of these over the band, or failing that the best. */
export function shapeAlike(all: readonly Densities[], lowHz: number, highHz: number): NoiseShaping[] {
  const gridHz = logGrid(lowHz, highHz, SAMPLES);
  const withCorners = (count: number): NoiseShaping[] =>
    all.map((densities) => fitTaps(densities, gridHz, logGrid(lowHz / REACH, highHz * REACH, count)));
  const errorOf = (shapings: NoiseShaping[]): number => rms(shapings.map(({ error }) => error));
  let best = withCorners(0);
  for (let count = 2; count <= MOST_CORNERS && errorOf(best) > GOOD_ERROR; count += 2) {
    const longer = withCorners(count);
    if (errorOf(longer) < 0.9 * errorOf(best)) best = longer;
  }
  return best;
}

export const shapeNoise = (densities: Densities, lowHz: number, highHz: number): NoiseShaping =>
  shapeAlike([densities], lowHz, highHz)[0];
