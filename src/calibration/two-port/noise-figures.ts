import type { Estimate } from '../../numerics/statistics.js';
import { absSquared } from '../../rf/complex.js';
import { flagAt, flagIf } from '../../rf/raise-flag.js';
import { outputReflection } from '../../rf/two-port.js';
import type { Flag, NoiseFigurePoint } from '../../rf/types.js';
import { DB_PER_RELATIVE, toDb } from '../../rf/units.js';
import type { ReceiverCalibration } from '../receiver/schema.js';
import {
  gainDeviations,
  meanDeviation,
  noiseFactorOf,
  traceSigma,
  twoPortReadings,
  type TwoPortMeasurement,
  type TwoPortReading,
} from './readings.js';

/** A noise factor this many sigmas below 1 is a fault. Nearer ones stay: dropping them would bias the fit high. */
const IMPOSSIBLE_SIGMAS = 4;
const NOTABLE_COMPRESSION_DB = 0.05;
/** A smaller change of gain is within what probe contacts repeat to: it widens the error bars instead. */
const NOTABLE_GAIN_CHANGE_DB = 0.1;
const FEWEST_FOR_COMPRESSION = 9;

/** sigmaDb² = sigmaPerReadingDb² / readings + sigmaFloorDb². */
export interface MeasuredNoiseFigure extends NoiseFigurePoint {
  sigmaDb: number;
  /** The averages of all the readings that were pooled. */
  readings: number;
  sigmaPerReadingDb: number;
  /** From the calibration and the S-parameters: more noise readings do not reduce it. */
  sigmaFloorDb: number;
}

/** Undefined where the reading is impossible. */
function noiseFigureOf(reading: TwoPortReading): MeasuredNoiseFigure | undefined {
  const { value, sigmaPerReading, sigmaCalibration } = noiseFactorOf(reading);
  const sigmaFloor = Math.hypot(
    sigmaCalibration,
    traceSigma(reading, (moved) => noiseFactorOf(moved).value),
  );
  const readings = reading.cold.averages;
  const sigma = Math.hypot(sigmaPerReading / Math.sqrt(readings), sigmaFloor);
  if (!(Number.isFinite(value + sigma) && value > Math.max(0, 1 - IMPOSSIBLE_SIGMAS * sigma)))
    return undefined;
  const dbPerUnit = DB_PER_RELATIVE / value;
  return {
    frequencyHz: reading.frequencyHz,
    nfDb: toDb(value),
    gamma: reading.gammaSource,
    sigmaDb: sigma * dbPerUnit,
    readings,
    sigmaPerReadingDb: sigmaPerReading * dbPerUnit,
    sigmaFloorDb: sigmaFloor * dbPerUnit,
  };
}

/** Compression takes more from the strongest readings; drift takes the same from all. */
function compressionFlags(readings: readonly TwoPortReading[]): Flag[] {
  const byPower = gainDeviations([...readings].sort((a, b) => (a.hot?.power ?? 0) - (b.hot?.power ?? 0)));
  if (byPower.length < FEWEST_FOR_COMPRESSION) return [];
  const third = Math.floor(byPower.length / 3);
  const [weak, strong] = [meanDeviation(byPower.slice(0, third)), meanDeviation(byPower.slice(-third))];
  const margin = NOTABLE_COMPRESSION_DB + 3 * Math.hypot(weak.sigma, strong.sigma);
  const detail = `by ${(-strong.value).toFixed(2)} dB`;
  return flagIf(strong.value <= Math.min(0, weak.value) - margin, 'compression', detail);
}

/** How far the hot readings put the gain from the calibration's, in dB. Without any, it is taken as exact. */
function gainError(readings: readonly TwoPortReading[]): Estimate {
  const deviations = gainDeviations(readings);
  return deviations.length > 0 ? meanDeviation(deviations) : { value: 0, sigma: 0 };
}

function gainFlags(readings: readonly TwoPortReading[], { value, sigma }: Estimate): Flag[] {
  const compression = compressionFlags(readings);
  if (compression.length > 0) return compression;
  const detail =
    `${Math.abs(value).toFixed(2)} dB ${value > 0 ? 'more' : 'less'} gain. If the receiver or the contact has changed, the ` +
    `noise figure is wrong by as much or more${value < 0 ? '; compression or a weak noise source would read the same' : ''}`;
  return flagIf(Math.abs(value) > NOTABLE_GAIN_CHANGE_DB + 3 * sigma, 'gain-drift', detail);
}

/** The device's noise figure at its source's true reflection, for each frequency that was swept. */
export function deviceNoiseFigures(
  calibration: ReceiverCalibration,
  measurement: TwoPortMeasurement,
): { points: MeasuredNoiseFigure[]; flags: Flag[]; gainErrorDb: number } {
  const { readings, uncalibrated, missing } = twoPortReadings(calibration, measurement);
  const figures = readings.map(noiseFigureOf);
  const points = figures.filter((figure) => figure !== undefined);
  const gain = gainError(readings);
  const impossible = readings.filter((_, index) => !figures[index]);
  const belowUnity = points.filter(({ nfDb }) => nfDb < 0);
  const unstable = readings.filter(({ s, gammaSource }) => absSquared(outputReflection(s, gammaSource)) >= 1);
  const flags = [
    ...gainFlags(readings, gain),
    ...flagAt(impossible, 'impossible-reading'),
    ...flagAt(belowUnity, 'below-unity'),
    ...flagAt(unstable, 'output-unstable'),
    ...flagAt(missing, 'missing-readings'),
    ...flagAt(uncalibrated, 'uncalibrated'),
  ];
  // An error that scatter explains is not reported.
  return { points, flags, gainErrorDb: Math.abs(gain.value) > 3 * gain.sigma ? gain.value : 0 };
}
