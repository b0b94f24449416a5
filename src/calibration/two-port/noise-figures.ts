import { FLAGS } from '../../base/flags.js';
import { median, type Estimate } from '../../numerics/statistics.js';
import { FAULTY_READING_SIGMAS, GAIN_CHANGE, NOISY_RECEIVER, PATH } from '../../priors/calibration.js';
import { absSquared } from '../../rf/complex.js';
import { minus, ONE, times } from '../../rf/plain-complex.js';
import { flagAt, flagIf } from '../../rf/raise-flag.js';
import { outputReflection, withoutPhaseDrift } from '../../rf/two-port.js';
import type { Flag, NoiseFigurePoint, ReadingDetail, SParameters } from '../../rf/types.js';
import { DB_PER_RELATIVE, T0_K, toDb } from '../../rf/units.js';
import { covarianceOf, varianceOf, weightedSum } from '../receiver/receiver-model.js';
import type { ReceiverCalibration } from '../receiver/schema.js';
import {
  atInput,
  gainDeviations,
  meanDeviation,
  noiseFactorOf,
  traceErrors,
  twoPortReadings,
  waveGain,
  type Deviation,
  type TwoPortMeasurement,
  type TwoPortReading,
} from './readings.js';

/** sigmaDb² = sigmaPerReadingDb² / readings + sigmaFloorDb². */
export interface MeasuredNoiseFigure extends NoiseFigurePoint {
  sigmaDb: number;
  /** The averages of all the readings that were pooled. */
  readings: number;
  sigmaPerReadingDb: number;
  /** From the calibration and the S-parameters: more noise readings do not reduce it. */
  sigmaFloorDb: number;
  detail: ReadingDetail;
  /** The same three of the hot reading in `detail`. */
  hot?: Pick<MeasuredNoiseFigure, 'readings' | 'sigmaPerReadingDb' | 'sigmaFloorDb'>;
}

/** The hot reading as one more noise figure. `cold` has the cold one's noise factor, and its errors from trace noise. */
function hotDetail(
  reading: TwoPortReading,
  cold: { factor: number; ofTrace: number[] },
  firingDoubt: number,
): { detail: ReadingDetail['hot']; scatter: MeasuredNoiseFigure['hot'] } | undefined {
  const { receiver, s, hot, coldK, hotK, gammaSource } = reading;
  if (!hot) return undefined;
  const { total, withReceiver, slopes } = atInput(receiver, s, receiver.gammaHot, hot.power);
  const level = 1 + total - coldK / T0_K;
  const ofTrace = traceErrors(
    reading,
    (moved) => atInput(receiver, moved.s, receiver.gammaHot, hot.power).total,
  );
  const floor =
    varianceOf(receiver, slopes) +
    weightedSum(ofTrace, ofTrace) +
    2 * absSquared(s.s11) * (firingDoubt * total) ** 2;
  const variance = (reading.scatter * withReceiver) ** 2 / hot.averages + floor;
  const coldSlopes = atInput(receiver, s, gammaSource, reading.cold.power).slopes;
  const covariance = covarianceOf(receiver, slopes, coldSlopes) + weightedSum(ofTrace, cold.ofTrace);
  if (!(level > 0 && Number.isFinite(level + variance + covariance))) return undefined;
  const detail = {
    gamma: receiver.gammaHot,
    rise: (hotK - coldK) / T0_K,
    levelDb: toDb(level),
    sigmaDb: (DB_PER_RELATIVE * Math.sqrt(variance)) / level,
    covarianceDb2: (DB_PER_RELATIVE ** 2 * covariance) / (level * cold.factor),
  };
  const scatter = {
    readings: hot.averages,
    sigmaPerReadingDb: (DB_PER_RELATIVE * reading.scatter * withReceiver) / level,
    sigmaFloorDb: (DB_PER_RELATIVE * Math.sqrt(floor)) / level,
  };
  return { detail, scatter };
}

/** A port's phase enters the gain through the mismatch at its probe. The step is about as large as a drift. */
function gainByPhase({ frequencyHz, s, gammaSource, receiver }: TwoPortReading): ReadingDetail['byPhase'] {
  const stepDeg = 3;
  const gainOf = (own: SParameters): number =>
    waveGain(own, gammaSource) /
    absSquared(minus(ONE, times(outputReflection(own, gammaSource), receiver.gammaReceiver)));
  const [point, asMeasured] = [{ ...s, frequencyHz }, gainOf(s)];
  return [0, 1].map((port) => {
    const [up, down] = [stepDeg, -stepDeg].map(
      (degrees) => gainOf(withoutPhaseDrift(point, [0, 0].with(port, degrees))) / asMeasured - 1 || 0,
    );
    return { slope: (up - down) / (2 * stepDeg), curvature: (up + down) / (2 * stepDeg ** 2) };
  });
}

function coldDetail(reading: TwoPortReading): ReadingDetail {
  const { receiver, s, gammaSource, cold, coldK } = reading;
  const { total, withReceiver } = atInput(receiver, s, gammaSource, cold.power);
  const outputSquared = absSquared(outputReflection(s, gammaSource));
  return {
    receiverNoise: withReceiver - total,
    passiveNoise: ((1 - outputSquared) * coldK) / (T0_K * waveGain(s, gammaSource)),
    outputReflection: Math.sqrt(outputSquared),
    receiverReflection: Math.sqrt(absSquared(receiver.gammaReceiver)),
    byPhase: gainByPhase(reading),
    enrSigmaDb: receiver.enrSigmaDb,
    repeats: { sweeps: cold.kept + cold.rejected, wasOutvoted: cold.rejected > 0, wasLower: cold.lower > 0 },
  };
}

/** Undefined where the reading is impossible. */
function noiseFigureOf(reading: TwoPortReading, firingDoubt: number): MeasuredNoiseFigure | undefined {
  const { value, sigmaPerReading, sigmaCalibration } = noiseFactorOf(reading);
  const ofTrace = traceErrors(reading, (moved) => noiseFactorOf(moved).value);
  const sigmaFloor = Math.hypot(sigmaCalibration, ...ofTrace);
  const readings = reading.cold.averages;
  const sigma = Math.hypot(sigmaPerReading / Math.sqrt(readings), sigmaFloor);
  if (!(Number.isFinite(value + sigma) && value > Math.max(0, 1 - FAULTY_READING_SIGMAS * sigma)))
    return undefined;
  const dbPerUnit = DB_PER_RELATIVE / value;
  const hot = hotDetail(reading, { factor: value, ofTrace }, firingDoubt);
  return {
    frequencyHz: reading.frequencyHz,
    nfDb: toDb(value),
    gamma: reading.gammaSource,
    sigmaDb: sigma * dbPerUnit,
    readings,
    sigmaPerReadingDb: sigmaPerReading * dbPerUnit,
    sigmaFloorDb: sigmaFloor * dbPerUnit,
    detail: { ...coldDetail(reading), hot: hot?.detail },
    hot: hot?.scatter,
  };
}

/** Compression takes more from the strongest readings; drift takes the same from all. */
function compressionFlags(byPower: readonly Deviation[], gridPoints: number, allowedDb: number): Flag[] {
  const { notableDb, fewestReadings, fewestStrong } = GAIN_CHANGE.compression;
  if (byPower.length < fewestReadings) return [];
  const third = Math.floor(byPower.length / 3);
  // A planned sweep favours the upper band, so fewer of its readings are among the strongest of the grid.
  const strongest = Math.min(third, Math.max(fewestStrong, Math.ceil((third * byPower.length) / gridPoints)));
  const [weak, strong] = [meanDeviation(byPower.slice(0, third)), meanDeviation(byPower.slice(-strongest))];
  const margin =
    Math.max(notableDb, allowedDb) + GAIN_CHANGE.scatterSigmas * Math.hypot(weak.sigma, strong.sigma);
  const detail = `by ${(-strong.value).toFixed(2)} dB`;
  return flagIf(strong.value <= Math.min(0, weak.value) - margin, 'compression', detail);
}

function driftFlags({ value, sigma }: Estimate, allowedDb: number): Flag[] {
  const detail =
    `${Math.abs(value).toFixed(2)} dB ${value > 0 ? 'more' : 'less'} gain. If the receiver or the contact has changed, the ` +
    `noise figure is wrong by as much or more${value < 0 ? '; compression or a weak noise source would read the same' : ''}`;
  const marginDb = Math.max(GAIN_CHANGE.notableDb, allowedDb) + GAIN_CHANGE.scatterSigmas * sigma;
  return flagIf(Math.abs(value) > marginDb, 'gain-drift', detail);
}

/** By Friis, gain ahead of the receiver divides its noise. A device without gain is drowned by any receiver. */
function noisyReceiverFlags(readings: readonly TwoPortReading[]): Flag[] {
  const { overDevice, leastDb, shareOfReadings, advisedShare } = NOISY_RECEIVER;
  const drowned = readings.flatMap((reading) => {
    const { frequencyHz, receiver, s, gammaSource, cold } = reading;
    const { total, withReceiver } = atInput(receiver, s, gammaSource, cold.power);
    const ratio = (withReceiver - total) / Math.max(1, noiseFactorOf(reading).value);
    return ratio > overDevice && (receiver.noise?.nfMinDb ?? Infinity) > leastDb
      ? [{ frequencyHz, ratio }]
      : [];
  });
  if (drowned.length <= shareOfReadings * readings.length) return [];
  const gainDb = Math.ceil(toDb(median(drowned.map(({ ratio }) => ratio)) / advisedShare));
  const advice = `put an amplifier with ${gainDb} dB of gain ahead of the receiver, and calibrate again`;
  return flagAt(drowned, 'noisy-receiver', `${FLAGS['noisy-receiver'].meaning}: ${advice}`);
}

/**
 * The device's noise figure at its source's true reflection, for each frequency that was swept. `gainSigmaDb` is how
 * far the hot readings are expected to put the gain from the calibration's, and `gainErrorDb` how far they do.
 */
export function deviceNoiseFigures(
  calibration: ReceiverCalibration,
  measurement: TwoPortMeasurement,
  gainSigmaDb = 0,
): { points: MeasuredNoiseFigure[]; flags: Flag[]; gainErrorDb: number } {
  const { readings, uncalibrated, missing } = twoPortReadings(calibration, measurement);
  const isAssumed = calibration.flags.some(({ code }) => code === 'source-reflection-assumed');
  const figures = readings.map((reading) => noiseFigureOf(reading, isAssumed ? PATH.unknownFiringStep : 0));
  const points = figures.filter((figure) => figure !== undefined);
  const byPower = gainDeviations(readings.toSorted((a, b) => (a.hot?.power ?? 0) - (b.hot?.power ?? 0)));
  const gain = byPower.length > 0 ? meanDeviation(byPower) : { value: 0, sigma: 0 };
  const impossible = readings.filter((_, index) => !figures[index]);
  const belowUnity = points.filter(({ nfDb }) => nfDb < 0);
  const unstable = readings.filter(({ s, gammaSource }) => absSquared(outputReflection(s, gammaSource)) >= 1);
  const allowedDb = GAIN_CHANGE.budgetSigmas * gainSigmaDb;
  const compression = compressionFlags(byPower, calibration.points.length, allowedDb);
  const flags = [
    ...(compression.length > 0 ? compression : driftFlags(gain, allowedDb)),
    ...((measurement.source ?? 'noise') === 'noise' ? noisyReceiverFlags(readings) : []),
    ...flagAt(impossible, 'impossible-reading'),
    ...flagAt(belowUnity, 'below-unity'),
    ...flagAt(unstable, 'output-unstable'),
    ...flagAt(missing, 'missing-readings'),
    ...flagAt(uncalibrated, 'uncalibrated'),
  ];
  // An error that scatter explains is not reported.
  return {
    points,
    flags,
    gainErrorDb: Math.abs(gain.value) > GAIN_CHANGE.scatterSigmas * gain.sigma ? gain.value : 0,
  };
}
