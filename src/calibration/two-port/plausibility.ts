import { mean, median } from '../../numerics/statistics.js';
import { IMPLAUSIBLE } from '../../priors/calibration.js';
import { absSquared } from '../../rf/complex.js';
import { evenSample } from '../../rf/interpolate.js';
import { outputReflection } from '../../rf/two-port.js';
import type { NoiseSweep, SParameters, Temperatures, TwoPortPoint } from '../../rf/types.js';
import { fromDb, toDb } from '../../rf/units.js';
import type { ReceiverCalibration } from '../receiver/schema.js';
import { gainRatioOf, sourceText, traceSigma, twoPortReadings, type TwoPortReading } from './readings.js';

function sizeOf(sParameters: readonly TwoPortPoint[], name: keyof SParameters): number {
  return Math.sqrt(median(sParameters.map((point) => absSquared(point[name]))));
}

/** Says why these are not the S-parameters of the standard that a check asked for; nothing if they may be. */
export function missingStandard(
  standard: 'thru' | 'attenuator',
  sParameters: readonly TwoPortPoint[],
  { thru }: ReceiverCalibration,
): string | undefined {
  const [s21, s11] = [sizeOf(sParameters, 's21'), sizeOf(sParameters, 's11')];
  const isMissing =
    standard === 'thru'
      ? Math.abs(2 * toDb(s21 / (thru ? sizeOf(thru, 's21') : 1))) > IMPLAUSIBLE.gainDb
      : s21 < IMPLAUSIBLE.onePort.transmission && s11 > IMPLAUSIBLE.onePort.reflection;
  return isMissing ? `S21 is ${(2 * toDb(s21)).toFixed(0)} dB, so check where the probes are` : undefined;
}

/** +1 or −1 where the step from cold to hot is certainly far larger or smaller than the S-parameters say. */
function grossness(reading: TwoPortReading): number {
  const { hot, s, gammaSource } = reading;
  // An oscillating device explains any reading.
  if (!hot || absSquared(outputReflection(s, gammaSource)) >= 1) return 0;
  const { value, sigma } = gainRatioOf(reading, hot);
  const ofTrace = traceSigma(reading, (moved) => absSquared(moved.s.s21)) / absSquared(s.s21) || 0;
  const isBeyond = (sign: number): boolean => {
    const limit = fromDb(sign * IMPLAUSIBLE.gainDb);
    return sign * (value - limit) > IMPLAUSIBLE.sigmas * Math.hypot(sigma, ofTrace * limit);
  };
  return [1, -1].find(isBeyond) ?? 0;
}

/** Says why a sweep through a device cannot have come from a working bench; nothing if it can. */
export function implausibility(
  calibration: ReceiverCalibration,
  sParameters: readonly TwoPortPoint[],
  sweep: NoiseSweep & { source: string },
  temperatures: Temperatures,
): string | undefined {
  const size = (name: keyof SParameters): number => sizeOf(sParameters, name);
  if (size('s21') < IMPLAUSIBLE.noSignal && Math.min(size('s11'), size('s22')) < IMPLAUSIBLE.noSignal) {
    return 'a port of the network analyzer sees no probe: check the relays and cables';
  }
  const readings = evenSample(sweep.readings, IMPLAUSIBLE.mostFrequencies);
  const yFactorDb = median(readings.flatMap(({ hot, cold }) => (hot && cold ? [toDb(hot / cold)] : [])));
  if (sweep.source !== 'noise') {
    return yFactorDb > IMPLAUSIBLE.gainDb
      ? `the noise source is seen in place of ${sourceText(sweep.source)}: check the relays`
      : undefined;
  }
  const calibrated = twoPortReadings(calibration, {
    sParameters,
    sweeps: [{ ...sweep, readings }],
    ...temperatures,
  });
  const share = mean(calibrated.readings.map(grossness));
  if (!(Math.abs(share) > IMPLAUSIBLE.share)) return undefined;
  if (share < 0 && Math.abs(yFactorDb) < IMPLAUSIBLE.gainDb) {
    return `hot minus cold is only ${yFactorDb.toFixed(2)} dB: the noise source is not firing, or a relay is stuck`;
  }
  return (
    `the noise readings show over ${IMPLAUSIBLE.gainDb} dB ${share > 0 ? 'more' : 'less'} gain than the calibration and ` +
    'the S-parameters give: check the relays, the receiver and its calibration'
  );
}
