import * as z from 'zod';
import { F50Error } from '../../base/errors.js';
import { chiSquaredAt, median } from '../../numerics/statistics.js';
import { CHECK } from '../../priors/calibration.js';
import { availableGain, idealThru, outputReflection } from '../../rf/two-port.js';
import type { NoiseSweep, Temperatures } from '../../rf/types.js';
import { T0_K } from '../../rf/units.js';
import { levelOf, terminationTerms, varianceOf, weightedSum } from '../receiver/receiver-model.js';
import type { ReceiverCalibration } from '../receiver/schema.js';
import { passedOnK } from '../receiver/sources.js';
import {
  deviationOf,
  gainDeviations,
  meanDeviation,
  noiseFactorOf,
  traceSigma,
  twoPortReadings,
  type Deviation,
  type TwoPortMeasurement,
  type TwoPortReading,
} from './readings.js';

const verdictSchema = z.enum(['pass', 'fail', 'inconclusive']);
type Verdict = z.infer<typeof verdictSchema>;

const checkFigureSchema = z.object({
  quantity: z.enum(['gain', 'cold-reading', 'noise-figure']),
  verdict: verdictSchema,
  errorDb: z.number().describe('Measured minus expected, in the part of the band where it is largest'),
  sigmaDb: z.number(),
  rippleDb: z.number().describe('Spread over frequency beyond the scatter'),
  points: z.array(z.object({ frequencyHz: z.number(), errorDb: z.number(), sigmaDb: z.number() })),
});
type CheckFigure = z.infer<typeof checkFigureSchema>;

export const checkResultSchema = z.object({
  passed: z.boolean(),
  verdict: verdictSchema,
  toleranceDb: z.number(),
  message: z.string(),
  figures: z.array(checkFigureSchema),
});
export type CheckResult = z.infer<typeof checkResultSchema>;

function worstOf(verdicts: readonly Verdict[]): Verdict {
  return (['fail', 'inconclusive'] as const).find((verdict) => verdicts.includes(verdict)) ?? 'pass';
}

function verdictOn(least: number, most: number, toleranceDb: number): Verdict {
  if (least > toleranceDb) return 'fail';
  return most <= toleranceDb ? 'pass' : 'inconclusive';
}

/** Single points scatter too much to judge, so it judges the mean in each part of the band, and the ripple. */
function judge(quantity: CheckFigure['quantity'], points: Deviation[], toleranceDb: number): CheckFigure {
  const count = Math.max(1, Math.min(CHECK.mostSubBands, Math.floor(points.length / CHECK.fewestInSubBand)));
  const edge = (band: number): number => Math.round((band * points.length) / count);
  const bands = Array.from({ length: count }, (_, band) =>
    meanDeviation(points.slice(edge(band), edge(band + 1))),
  );
  const worst = bands.reduce((a, b) => (Math.abs(b.value) > Math.abs(a.value) ? b : a));

  const typicalSigmaDb = median(points.map(({ sigmaDb }) => sigmaDb));
  const excess = meanDeviation(points).spread ** 2 - 1;
  const certainExcess = ((excess + 1) * points.length) / chiSquaredAt(CHECK.failSigmas, points.length) - 1;
  const [rippleDb, leastRippleDb] = [excess, certainExcess].map(
    (variance) => typicalSigmaDb * Math.sqrt(Math.max(0, variance)),
  );
  const verdict = worstOf([
    ...bands.map(({ value, sigma }) =>
      verdictOn(
        Math.abs(value) - CHECK.failSigmas * sigma,
        Math.abs(value) + CHECK.passSigmas * sigma,
        toleranceDb,
      ),
    ),
    verdictOn(leastRippleDb, leastRippleDb > 0 ? rippleDb : 0, toleranceDb),
  ]);
  return { quantity, verdict, errorDb: worst.value, sigmaDb: worst.sigma, rippleDb, points };
}

function describe({ quantity, errorDb, sigmaDb, rippleDb }: CheckFigure): string {
  const [error, sigma, ripple] = [errorDb, sigmaDb, rippleDb].map((db) => db.toFixed(3));
  return `${quantity.replace('-', ' ')} off by ${error} ± ${sigma} dB with ${ripple} dB of ripple`;
}

function check(
  calibration: ReceiverCalibration,
  measurement: TwoPortMeasurement,
  toleranceDb: number,
  cold: { quantity: CheckFigure['quantity']; deviation: (reading: TwoPortReading) => Deviation },
): CheckResult {
  const { readings, missing } = twoPortReadings(calibration, measurement);
  const gains = gainDeviations(readings);
  const colds = readings
    .map(cold.deviation)
    .filter(({ errorDb, sigmaDb }) => Number.isFinite(errorDb + sigmaDb));
  const judged = Math.min(gains.length, colds.length);
  if (judged === 0) throw new F50Error('check-failed', 'There are no usable hot and cold readings to check');
  const figures = [judge('gain', gains, toleranceDb), judge(cold.quantity, colds, toleranceDb)];
  const covered = judged >= CHECK.leastCoverage * (readings.length + missing.length);
  const verdict = worstOf([...figures.map((figure) => figure.verdict), covered ? 'pass' : 'inconclusive']);
  const opening = {
    pass: `Within ${toleranceDb} dB`,
    fail: `Beyond ${toleranceDb} dB`,
    inconclusive: `Cannot tell whether it is within ${toleranceDb} dB (${covered ? 'average more' : 'readings are missing'})`,
  }[verdict];
  const message = `${opening}: ${figures.map(describe).join('; ')}`;
  return { passed: verdict === 'pass', verdict, toleranceDb, message, figures };
}

function coldReadingDeviation(reading: TwoPortReading): Deviation {
  const { receiver, s, gammaSource, cold, coldK, temperatureK } = reading;
  const gamma = outputReflection(s, gammaSource);
  const terms = terminationTerms(gamma, passedOnK(coldK, availableGain(s, gammaSource), temperatureK));
  const expected = weightedSum(terms, receiver.coefficients);
  return deviationOf(reading.frequencyHz, {
    value: levelOf(cold.power, gamma, receiver.gammaReceiver) / expected,
    sigma: Math.sqrt(reading.scatter ** 2 / cold.averages + varianceOf(receiver, terms) / expected ** 2),
  });
}

/** Compares new readings through the thru with the calibration: its gain, and its reading of the cold source. */
export function checkDrift(
  calibration: ReceiverCalibration,
  thru: readonly NoiseSweep[],
  toleranceDb: number,
  temperatures: Temperatures = { temperatureK: calibration.temperatureK },
): CheckResult {
  const sParameters = calibration.thru ?? calibration.frequenciesHz.map(idealThru);
  return check(calibration, { ...temperatures, sParameters, sweeps: thru }, toleranceDb, {
    quantity: 'cold-reading',
    deviation: coldReadingDeviation,
  });
}

/** A passive two-port at T has F = 1 + (1/Ga − 1)·T/T0. */
function passiveNoiseFactor({ s, gammaSource, temperatureK }: TwoPortReading): number {
  return 1 + ((1 / availableGain(s, gammaSource) - 1) * temperatureK) / T0_K;
}

function noiseFigureDeviation(reading: TwoPortReading): Deviation {
  const ratio = (of: TwoPortReading): number => noiseFactorOf(of).value / passiveNoiseFactor(of);
  const { sigmaPerReading, sigmaCalibration } = noiseFactorOf(reading);
  const sigma = Math.hypot(sigmaPerReading / Math.sqrt(reading.cold.averages), sigmaCalibration);
  return deviationOf(reading.frequencyHz, {
    value: ratio(reading),
    sigma: Math.hypot(sigma / passiveNoiseFactor(reading), traceSigma(reading, ratio)),
  });
}

/** By frequency, the noise at a passive two-port's input beyond its own, over T0. It is 0 unless the reading is surely `leastDb` too high. */
export function strayNoise(
  calibration: ReceiverCalibration,
  measurement: TwoPortMeasurement,
  leastDb: number,
): Map<number, number> {
  return new Map(
    twoPortReadings(calibration, measurement).readings.map((reading) => {
      const { errorDb, sigmaDb } = coldReadingDeviation(reading);
      const isSure = errorDb > leastDb + CHECK.failSigmas * sigmaDb;
      return [reading.frequencyHz, isSure ? noiseFactorOf(reading).value - passiveNoiseFactor(reading) : 0];
    }),
  );
}

/** Compares a passive two-port's measured noise figure and gain with those that its S-parameters give. */
export function verifyPassive(
  calibration: ReceiverCalibration,
  measurement: Omit<TwoPortMeasurement, 'source'>,
  toleranceDb: number,
): CheckResult {
  return check(calibration, measurement, toleranceDb, {
    quantity: 'noise-figure',
    deviation: noiseFigureDeviation,
  });
}
