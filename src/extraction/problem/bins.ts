import { offLine, rejecting, robustSigma, sum } from '../../numerics/statistics.js';
import { LONG_SWEEP } from '../../priors/bench.js';
import { absSquared } from '../../rf/complex.js';
import { frequenciesOf } from '../../rf/interpolate.js';
import { S_NAMES, type ComplexValue, type NoiseFigurePoint, type TwoPortPoint } from '../../rf/types.js';

// A long sweep is fitted as a few hundred robust means. Its outliers are judged afterwards, on its own rows.

/** Among fewer rows, an outlier is left for the fit to find. */
const FEWEST_TRIMMED = 5;
const PARTS = ['re', 'im'] as const;

type Ascending = readonly { frequencyHz: number }[];

/** The runs of rows that are close enough in frequency to share a bin; undefined for a sweep that is not long. */
function runsOf(rows: Ascending): number[][] | undefined {
  const { aboveFrequencies, bins, widestShare } = LONG_SWEEP;
  if (new Set(frequenciesOf(rows)).size <= aboveFrequencies) return undefined;
  // Twice the even width, so that only a gap or a logarithmic sweep meets it.
  const widestHz = (2 * (rows[rows.length - 1].frequencyHz - rows[0].frequencyHz)) / bins;
  const runs: number[][] = [];
  let endHz = 0;
  rows.forEach(({ frequencyHz }, row) => {
    if (frequencyHz > endHz || runs[runs.length - 1].length >= rows.length / bins) {
      runs.push([]);
      endHz = frequencyHz + Math.min(widestHz, widestShare * frequencyHz);
    }
    runs[runs.length - 1].push(row);
  });
  return runs;
}

/** From 0 to 1 for each row, by how far it lies from a straight line, in sigmas of at least these. */
function trustIn<Row extends Ascending[0]>(
  rows: Row[],
  of: (row: Row) => number,
  least: number[] = [],
): number[] {
  if (rows.length < FEWEST_TRIMMED) return rows.map(() => 1);
  const residuals = offLine(frequenciesOf(rows), rows.map(of));
  const sigma = robustSigma(residuals);
  return residuals.map((residual, k) => rejecting(Math.abs(residual) / Math.max(sigma, least[k] ?? 0) || 0));
}

function weightedMeans<Row>(
  rows: readonly Row[],
  weights: readonly number[],
): (of: (row: Row) => number) => number {
  const total = sum(weights);
  return (of) => rows.reduce((mean, row, k) => mean + (weights[k] / total) * of(row), 0);
}

/** Of ascending rows. A short sweep stays as it is. */
export function binnedScattering(rows: readonly TwoPortPoint[]): readonly TwoPortPoint[] {
  const binOf = (own: TwoPortPoint[]): TwoPortPoint => {
    const trusts = S_NAMES.flatMap((name) => PARTS.map((part) => trustIn(own, (row) => row[name][part])));
    const weights = own.map((_, k) => Math.max(1e-9, Math.min(...trusts.map((trust) => trust[k]))));
    const mean = weightedMeans(own, weights);
    const [s11, s12, s21, s22] = S_NAMES.map((name) => ({
      re: mean((row) => row[name].re),
      im: mean((row) => row[name].im),
    }));
    return { frequencyHz: mean((row) => row.frequencyHz), s11, s12, s21, s22 };
  };
  return runsOf(rows)?.map((run) => binOf(run.map((row) => rows[row]))) ?? rows;
}

/** Readings at nearly one frequency, from nearly one source. */
export interface Bin extends NoiseFigurePoint {
  rows: number[];
  /** How many of them it rests on. Its `sigmaDb` is that of one. */
  count: number;
}

/** Bins must resolve the source's ripple, and the noise figure bends faster near the edge of the chart. */
function isSameSource(a: ComplexValue, b: ComplexValue): boolean {
  return Math.hypot(a.re - b.re, a.im - b.im) < LONG_SWEEP.widestReflection * (1 - absSquared(a));
}

/** Of ascending readings, in order of frequency; undefined for a short sweep. */
export function binnedNoiseFigures(readings: readonly NoiseFigurePoint[]): Bin[] | undefined {
  const binOf = (rows: number[]): Bin => {
    const own = rows.map((row) => readings[row]);
    const sigmasDb = own.map(({ sigmaDb = 0 }) => sigmaDb);
    const trust = trustIn(own, ({ nfDb }) => nfDb, sigmasDb);
    const weights = trust.map((each, k) => each / (sigmasDb[k] || 1) ** 2);
    const [mean, count] = [weightedMeans(own, weights), sum(trust)];
    return {
      frequencyHz: mean(({ frequencyHz }) => frequencyHz),
      nfDb: mean(({ nfDb }) => nfDb),
      gamma: { re: mean(({ gamma }) => gamma.re), im: mean(({ gamma }) => gamma.im) },
      sigmaDb: sigmasDb[0] && Math.sqrt(count / sum(weights)),
      rows,
      count,
    };
  };
  const bySource = (run: number[]): number[][] => {
    const groups: number[][] = [];
    for (const row of run) {
      const { gamma, sigmaDb } = readings[row];
      const like = groups.find(
        ([k]) => !readings[k].sigmaDb === !sigmaDb && isSameSource(readings[k].gamma, gamma),
      );
      if (like) like.push(row);
      else groups.push([row]);
    }
    return groups;
  };
  return runsOf(readings)
    ?.flatMap(bySource)
    .map(binOf)
    .sort((a, b) => a.frequencyHz - b.frequencyHz);
}
