import { median, rms, robustSigma, sum } from '../../numerics/statistics.js';
import { toDb } from '../../rf/units.js';
import { DB_PER_RELATIVE } from '../receiver/readings.js';
import { gainRatioOf, traceSigma, type Estimate, type TwoPortReading } from './readings.js';

/** Ratios of zero or less have no decibels; they are shown as this. */
const SMALLEST_RATIO = 1e-3;
const OUTLIER_SIGMAS = 3.5;

/** Measured minus expected. */
export interface Deviation {
  frequencyHz: number;
  errorDb: number;
  sigmaDb: number;
}

export function deviationOf(frequencyHz: number, ratio: Estimate): Deviation {
  const errorDb = toDb(Math.max(SMALLEST_RATIO, ratio.value));
  return { frequencyHz, errorDb, sigmaDb: DB_PER_RELATIVE * ratio.sigma };
}

export function gainDeviations(readings: readonly TwoPortReading[]): Deviation[] {
  return readings.flatMap((reading) => {
    const { hot } = reading;
    if (!hot) return [];
    const { value, sigma } = gainRatioOf(reading, hot);
    const fromTrace = traceSigma(reading, (moved) => gainRatioOf(moved, hot).value);
    const deviation = deviationOf(reading.frequencyHz, { value, sigma: Math.hypot(sigma, fromTrace) });
    return Number.isFinite(deviation.errorDb + deviation.sigmaDb) ? [deviation] : [];
  });
}

/** The weighted mean without outliers. `spread` is the observed scatter over the expected one. */
export function robustMean(deviations: readonly Deviation[]): Estimate & { spread: number } {
  const centreDb = median(deviations.map(({ errorDb }) => errorDb));
  const scaled = deviations.map(({ errorDb, sigmaDb }) => (errorDb - centreDb) / sigmaDb);
  const limit = OUTLIER_SIGMAS * Math.max(1, robustSigma(scaled));
  const kept = deviations.filter((_, index) => Math.abs(scaled[index]) <= limit);
  const weight = sum(kept.map(({ sigmaDb }) => sigmaDb ** -2));
  const value = sum(kept.map(({ errorDb, sigmaDb }) => errorDb / sigmaDb ** 2)) / weight;
  const spread = rms(kept.map(({ errorDb, sigmaDb }) => (errorDb - value) / sigmaDb));
  return { value, sigma: Math.max(1, spread) / Math.sqrt(weight), spread };
}
