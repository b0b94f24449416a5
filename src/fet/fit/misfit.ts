import { addScaled, dot, weighted } from '../../numerics/qr.js';
import { correlationLength, mean, median, sum } from '../../numerics/statistics.js';
import { S_SPIKE, S_WEIGHTS, SLOPE_FREQUENCIES, SMOOTH_SIGMAS, WIDEST_RATIO } from '../../priors/circuit.js';
import { S_NAMES, type TwoPortPoint } from '../../rf/types.js';
import { Spectra, toSpectra, type Spectrum, type SpectrumMatrix } from '../circuit/spectra.js';

/** The median length of a complex Gaussian error, in sigmas of one part. */
const RAYLEIGH_MEDIAN = 1.1774;

export interface MeasuredScattering {
  grid: Spectra;
  s: SpectrumMatrix;
  /** The largest magnitude of each parameter, spikes aside. */
  sizes: number[];
  /** Added to the variance of each error, for what the errors themselves cannot show. */
  hiddenVariances?: Float64Array;
  /** The Jacobian is evaluated only in the middle of these. */
  bins?: { grid: Spectra; binOf: Int32Array };
}

function binsOf(frequenciesHz: readonly number[]): MeasuredScattering['bins'] {
  const { length } = frequenciesHz;
  if (length <= SLOPE_FREQUENCIES) return undefined;
  const evenBin = (point: number): number => Math.floor((point * SLOPE_FREQUENCIES) / length);
  const bins: number[][] = [];
  const ofPoint = frequenciesHz.map((frequencyHz, point) => {
    if (evenBin(point) > evenBin(point - 1) || frequencyHz >= WIDEST_RATIO * bins[bins.length - 1][0])
      bins.push([]);
    bins[bins.length - 1].push(frequencyHz);
    return bins.length - 1;
  });
  const middlesHz = bins.map(mean);
  const binOf = new Int32Array(8 * length).map((_, k) => {
    const [trace, point] = [Math.floor(k / (2 * length)), (k >> 1) % length];
    return 2 * (trace * bins.length + ofPoint[point]) + (k & 1);
  });
  return { grid: new Spectra(middlesHz), binOf };
}

export function toMeasured(points: readonly TwoPortPoint[]): MeasuredScattering {
  const s = toSpectra(points);
  const sizes = s.map((trace) => {
    const sorted = lengths(trace).sort();
    return Math.max(S_WEIGHTS.smallestSize, sorted[Math.floor(0.95 * (sorted.length - 1))]);
  });
  const frequenciesHz = points.map((point) => point.frequencyHz);
  return { grid: new Spectra(frequenciesHz), s, sizes, bins: binsOf(frequenciesHz) };
}

/** The four traces, one after another. */
export function joined(modelled: readonly Spectrum[]): Float64Array {
  const all = new Float64Array(4 * modelled[0].length);
  modelled.forEach((trace, which) => all.set(trace, which * trace.length));
  return all;
}

/** The residuals: model less measurement. */
export function scatteringResidualsOf(
  { s }: MeasuredScattering,
  modelled: readonly Spectrum[],
): Float64Array {
  const errors = joined(modelled);
  traces(errors).forEach((trace, which) => addScaled(trace, -1, s[which]));
  return errors;
}

function traces(errors: Float64Array): Float64Array[] {
  const length = errors.length / 4;
  return S_NAMES.map((_, which) => errors.subarray(which * length, (which + 1) * length));
}

function lengths(trace: Float64Array): Float64Array {
  const result = new Float64Array(trace.length / 2);
  for (let k = 0; k < result.length; k++) result[k] = Math.sqrt(trace[2 * k] ** 2 + trace[2 * k + 1] ** 2);
  return result;
}

/** The errors' power, and the part of it that neighbours share: none for trace noise, all where the model is wrong. */
function powerOf(trace: Float64Array): { total: number; shared: number } {
  return { total: dot(trace, trace), shared: dot(trace.subarray(2), trace) };
}

export interface Weighting {
  /** One over the sigma of each error, lowered for outliers and for errors that repeat their neighbours. */
  weights: Float64Array;
  /** The geometric mean of the four sigmas, each over its parameter's size. */
  relativeSigma: number;
  /** The number of errors that are independent of one another. */
  independent: number;
}

/** Estimates the errors' size from the errors themselves, for a fit with this many unknowns. */
export function weigh(
  { sizes, hiddenVariances }: MeasuredScattering,
  errors: Float64Array,
  unknowns: number,
): Weighting {
  const distances = traces(errors).map(lengths);
  const spare = Math.max(0.1, 1 - unknowns / errors.length);
  const { fewestPerUnknown, assumedSigma, finestSigma, halfWeightSigmas, leastShareOfPooled } = S_WEIGHTS;
  const least = errors.length < fewestPerUnknown * unknowns ? assumedSigma : finestSigma;
  const own = distances.map((trace, which) =>
    Math.max(least, median(trace) / (RAYLEIGH_MEDIAN * sizes[which] * Math.sqrt(spare))),
  );
  const pooled = Math.exp(sum(own.map(Math.log)) / 4);
  const relative = own.map((sigma) => Math.hypot(sigma, leastShareOfPooled * pooled));
  const weights = new Float64Array(errors.length);
  distances.forEach((trace, which) => {
    const sigma = relative[which] * sizes[which];
    for (let k = 0, at = 2 * which * trace.length; k < trace.length; k++, at += 2) {
      weights[at] = weights[at + 1] = 1 / Math.sqrt(sigma ** 2 + (trace[k] / halfWeightSigmas) ** 2);
    }
  });
  const powers = traces(weighted(errors, weights)).map(powerOf);
  const alike = sum(powers.map(({ shared }) => shared)) / sum(powers.map(({ total }) => total));
  const longest = Math.max(1, distances[0].length / S_WEIGHTS.fewestIndependent);
  const correlated = correlationLength(alike, longest);
  for (let k = 0; k < weights.length; k++)
    weights[k] /= Math.sqrt(correlated + (hiddenVariances?.[k >> 1] ?? 0) * weights[k] ** 2);
  return {
    weights,
    relativeSigma: Math.exp(sum(relative.map(Math.log)) / 4),
    independent: errors.length / correlated,
  };
}

function isSpike(distances: Float64Array, k: number, typical: number): boolean {
  if (distances[k] < Math.max(S_SPIKE.smallest, S_SPIKE.overTypical * typical)) return false;
  const around = [k - 3, k - 2, k - 1, k + 1, k + 2, k + 3].filter((j) => j >= 0 && j < distances.length);
  return distances[k] > S_SPIKE.overNeighbours * median(around.map((j) => distances[j]));
}

export interface ScatteringQuality {
  /** Rms error of the four parameters, each over its largest magnitude, spikes aside. */
  relativeError: number;
  /** The part of it that is smooth in frequency, and so is the model's and not the trace noise. */
  systematicError: number;
  /** Rows with an error far above their neighbours'. The loss gives them next to no weight. */
  spikesHz: number[];
}

export function judge({ grid, sizes }: MeasuredScattering, errors: Float64Array): ScatteringQuality {
  const spiked = new Set<number>();
  const kept = errors.slice();
  traces(kept).forEach((trace, which) => {
    const distances = lengths(trace);
    const typical = median(distances);
    distances.forEach((_, k) => {
      const spike = isSpike(distances, k, typical);
      if (spike) spiked.add(k);
      for (const part of [2 * k, 2 * k + 1]) trace[part] = spike ? 0 : trace[part] / sizes[which];
    });
  });
  const powers = traces(kept).map(powerOf);
  const chance = SMOOTH_SIGMAS / Math.sqrt(kept.length / 4);
  const smooth = powers.map(({ total, shared }) => Math.max(0, shared - chance * total) / (1 - chance));
  const rmsOf = (ofTraces: number[]): number => Math.sqrt(sum(ofTraces) / (kept.length / 2));
  return {
    relativeError: rmsOf(powers.map(({ total }) => total)),
    systematicError: chance < 1 ? rmsOf(smooth) : 0,
    spikesHz: grid.frequenciesHz.filter((_, k) => spiked.has(k)),
  };
}
