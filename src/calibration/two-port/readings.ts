import { F50Error } from '../../base/errors.js';
import { trimmedMean, type Estimate } from '../../numerics/statistics.js';
import { absSquared, complex, Complex } from '../../rf/complex.js';
import { resampleTwoPort } from '../../rf/interpolate.js';
import { traceNoise } from '../../rf/trace-noise.js';
import { outputReflection } from '../../rf/two-port.js';
import {
  S_NAMES,
  type ComplexValue,
  type NoiseSweep,
  type SParameters,
  type Temperatures,
  type TwoPortPoint,
} from '../../rf/types.js';
import { DB_PER_RELATIVE, T0_K, toDb } from '../../rf/units.js';
import { pool, samplesOnGrid, type Pooled } from '../receiver/readings.js';
import { levelOf, levelTerms, varianceOf, weightedSum } from '../receiver/receiver-model.js';
import { terminationsAt, type CalibrationPoint, type ReceiverCalibration } from '../receiver/schema.js';
import { passedOnK } from '../receiver/sources.js';

export interface TwoPortMeasurement extends Temperatures {
  sParameters: readonly TwoPortPoint[];
  /** Each may cover any part of the calibration's grid, with its own averaging. */
  sweeps: readonly NoiseSweep[];
  /** `noise`, or the name of a termination. */
  source?: string;
}

/** What was read through a two-port at one calibrated frequency. */
export interface TwoPortReading {
  frequencyHz: number;
  receiver: CalibrationPoint;
  s: SParameters;
  gammaSource: ComplexValue;
  /** Available at the gate probe tip. */
  coldK: number;
  hotK: number;
  /** Of the two-port. */
  temperatureK: number;
  cold: Pooled;
  hot: Pooled | undefined;
  /** Relative, at an averaging of one. */
  scatter: number;
  /** On each real and imaginary part of `s`. */
  traceNoise: number;
}

export const sourceText = (name: string): string =>
  name === 'second' ? 'the second source' : `the termination "${name}"`;

/** The sources' temperatures at the gate probe tip, with the input path as warm as it is now. */
function sourcesNow(
  calibration: ReceiverCalibration,
  { pathGain, hotTemperatureK }: CalibrationPoint,
  {
    temperatureK,
    inputPathTemperatureK: pathK = temperatureK,
    noiseSourceTemperatureK = temperatureK,
    sourceSensorK = noiseSourceTemperatureK,
    source = 'noise',
  }: TwoPortMeasurement,
  ownGain = pathGain?.cold ?? 1,
): Pick<TwoPortReading, 'coldK' | 'hotK'> {
  const sourceK = source === 'noise' ? sourceSensorK : noiseSourceTemperatureK;
  if (!pathGain && (pathK !== temperatureK || sourceK !== temperatureK)) {
    throw new F50Error(
      'calibration-mismatch',
      "The calibration does not hold the input path's loss, which these temperatures need; calibrate again",
    );
  }
  const warmerK = pathK - (calibration.inputPathTemperatureK ?? calibration.temperatureK);
  return {
    coldK: passedOnK(sourceK, ownGain, pathK),
    hotK: hotTemperatureK + (1 - (pathGain?.hot ?? 1)) * warmerK,
  };
}

export function twoPortReadings(
  calibration: ReceiverCalibration,
  measurement: TwoPortMeasurement,
): {
  readings: TwoPortReading[];
  uncalibrated: { frequencyHz: number }[];
  missing: { frequencyHz: number }[];
} {
  const {
    sParameters,
    sweeps,
    deviceTemperatureK: temperatureK = measurement.temperatureK,
    source = 'noise',
  } = measurement;
  const isPassive = source !== 'noise';
  const ownAt = (point: CalibrationPoint): { gamma: ComplexValue; pathGain?: number } | undefined =>
    isPassive ? terminationsAt(point).find(({ name }) => name === source) : { gamma: point.gammaCold };
  if (isPassive && !calibration.points.some(ownAt)) {
    throw new F50Error('calibration-mismatch', `The calibration was made without ${sourceText(source)}`);
  }
  const gridHz = calibration.frequenciesHz;
  const scatter = calibration.scatterDb / DB_PER_RELATIVE;
  const receivers = new Map(calibration.points.map((point) => [point.frequencyHz, point]));
  // Readings without a value still show which frequencies were asked for.
  const asked = samplesOnGrid(
    sweeps.map((sweep) => ({ ...sweep, readings: sweep.readings.map((each) => ({ ...each, cold: 1 })) })),
    gridHz,
    'the device',
  );
  const swept = samplesOnGrid(sweeps, gridHz, 'the device')
    .map(({ hot, cold }, index) => ({
      frequencyHz: gridHz[index],
      receiver: receivers.get(gridHz[index]),
      cold: pool(isPassive ? [...hot, ...cold] : cold, scatter),
      hot: isPassive ? undefined : pool(hot, scatter),
    }))
    .filter((_, index) => asked[index].cold.length > 0);
  const sweptHz = swept.map(({ frequencyHz }) => frequencyHz);
  const network = resampleTwoPort(sParameters, sweptHz, 'The S-parameter sweep');
  const shared = { temperatureK, scatter, traceNoise: traceNoise(sParameters) };
  return {
    readings: swept.flatMap(({ frequencyHz, receiver, cold, hot }, index) => {
      const own = receiver && ownAt(receiver);
      if (!own || !cold) return [];
      const sources = {
        gammaSource: own.gamma,
        ...sourcesNow(calibration, receiver, measurement, own.pathGain),
      };
      return [{ frequencyHz, receiver, s: network[index], cold, hot, ...sources, ...shared }];
    }),
    uncalibrated: swept.filter(({ receiver }) => !receiver),
    missing: swept.filter(({ receiver, cold }) => receiver && !cold),
  };
}

/** Ga·(1 − |Γout|²): the wave sent on for each unit available from the source. It is finite for any Γout. */
export function waveGain(s: SParameters, gammaSource: ComplexValue): number {
  const loop = absSquared(Complex.ONE.sub(complex(s.s11).mul(gammaSource)));
  return (absSquared(s.s21) * (1 - absSquared(gammaSource))) / loop;
}

interface AtInput {
  /** The source's and the two-port's noise together, over T0. */
  total: number;
  /** The same with the receiver's noise, which is what the reading is proportional to. */
  withReceiver: number;
  /** The change in `total` for each coefficient, but for its sign. */
  slopes: number[];
}

/** Removes the receiver from a reading, and refers what is left to the two-port's input. */
export function atInput(
  receiver: CalibrationPoint,
  s: SParameters,
  gammaSource: ComplexValue,
  power: number,
): AtInput {
  const gammaOut = outputReflection(s, gammaSource);
  const level = levelOf(power, gammaOut, receiver.gammaReceiver);
  const [gain] = receiver.coefficients;
  const wave = (level - weightedSum(levelTerms(0, gammaOut), receiver.coefficients)) / gain;
  const chainGain = gain * waveGain(s, gammaSource);
  return {
    total: (wave * gain) / chainGain,
    withReceiver: level / chainGain,
    slopes: levelTerms(wave, gammaOut).map((term) => term / chainGain),
  };
}

/** What one sigma of trace noise, on each part of each S-parameter, does to any quantity. */
export function traceErrors(
  reading: TwoPortReading,
  quantity: (reading: TwoPortReading) => number,
): number[] {
  const step = 1e-6;
  const centre = quantity(reading);
  const changes = S_NAMES.flatMap((name) =>
    (['re', 'im'] as const).map((part) => {
      const moved = { ...reading.s[name], [part]: reading.s[name][part] + step };
      return quantity({ ...reading, s: { ...reading.s, [name]: moved } }) - centre;
    }),
  );
  return changes.map((change) => (reading.traceNoise * change) / step);
}

export function traceSigma(reading: TwoPortReading, quantity: (reading: TwoPortReading) => number): number {
  return Math.hypot(...traceErrors(reading, quantity));
}

/** The noise factor from the cold reading, with the errors of one reading and of the calibration. */
export function noiseFactorOf(reading: TwoPortReading): {
  value: number;
  sigmaPerReading: number;
  sigmaCalibration: number;
} {
  const { total, withReceiver, slopes } = atInput(
    reading.receiver,
    reading.s,
    reading.gammaSource,
    reading.cold.power,
  );
  return {
    value: 1 + total - reading.coldK / T0_K,
    sigmaPerReading: reading.scatter * withReceiver,
    sigmaCalibration: Math.sqrt(varianceOf(reading.receiver, slopes)),
  };
}

/** The gain that the step from cold to hot shows, over the calibrated gain. The two-port's own noise cancels. */
export function gainRatioOf(reading: TwoPortReading, hotReading: Pooled): Estimate {
  const { receiver, s, scatter } = reading;
  const cold = atInput(receiver, s, reading.gammaSource, reading.cold.power);
  const hot = atInput(receiver, s, receiver.gammaHot, hotReading.power);
  const receiverStep = hot.withReceiver - hot.total - (cold.withReceiver - cold.total);
  const expectedStep = (reading.hotK - reading.coldK) / T0_K + receiverStep;
  const variance =
    (scatter * hot.withReceiver) ** 2 / hotReading.averages +
    (scatter * cold.withReceiver) ** 2 / reading.cold.averages +
    varianceOf(
      receiver,
      hot.slopes.map((slope, index) => slope - cold.slopes[index]),
    );
  return {
    value: (hot.withReceiver - cold.withReceiver) / expectedStep,
    sigma: Math.sqrt(variance) / Math.abs(expectedStep),
  };
}

/** Ratios of zero or less have no decibels; they are shown as this. */
const SMALLEST_RATIO = 1e-3;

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

export function meanDeviation(deviations: readonly Deviation[]): ReturnType<typeof trimmedMean> {
  return trimmedMean(deviations.map(({ errorDb, sigmaDb }) => ({ value: errorDb, sigma: sigmaDb })));
}
