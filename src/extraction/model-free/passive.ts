import { NOT_THERMAL } from '../../priors/noise.js';
import { absSquared } from '../../rf/complex.js';
import { noiseParametersOf, thermalTerms } from '../../rf/noise.js';
import { conjugate, plus, times } from '../../rf/plain-complex.js';
import { flagAt } from '../../rf/raise-flag.js';
import type { Flag, SParameters, TwoPortPoint } from '../../rf/types.js';
import { NOISE_PARAMETERS, type NoiseRow } from '../result/quantities.js';
import { compare } from '../result/reference.js';
import type { Comparison } from '../result/schema.js';
import { withinChart } from './rows.js';

/** The most power that can come out for each unit that goes in: the larger eigenvalue of SᴴS. */
function mostPowerGain({ s11, s12, s21, s22 }: SParameters): number {
  const [first, second] = [absSquared(s11) + absSquared(s21), absSquared(s12) + absSquared(s22)];
  const cross = plus(times(conjugate(s11), s12), times(conjugate(s21), s22));
  return (first + second) / 2 + Math.sqrt(((first - second) / 2) ** 2 + absSquared(cross));
}

/** A passive two-port's noise follows from its S-parameters and its temperature. Nothing for one that is active. */
export function passiveCheck(
  network: readonly TwoPortPoint[],
  noise: readonly NoiseRow[],
  temperatureK: number,
): { reference?: Comparison; flags: Flag[] } {
  const { mostPowerGain: most, least, sigmas: mostSigmas, share } = NOT_THERMAL;
  if (network.some((point) => !(mostPowerGain(point) <= most && absSquared(point.s21) > 0)))
    return { flags: [] };
  const thermal = network.map((point) => ({
    frequencyHz: point.frequencyHz,
    ...noiseParametersOf(withinChart(thermalTerms(point, temperatureK))),
  }));
  const reference = compare(noise, `the thermal noise of these S-parameters at ${temperatureK} K`, thermal);
  const off = reference.noise.filter(({ difference, sigmas, rnOhm }) =>
    NOISE_PARAMETERS.some(
      ({ key }) =>
        Math.abs(sigmas[key]) > mostSigmas &&
        Math.abs(difference[key]) > least[key] * (key === 'rnOhm' ? rnOhm : 1),
    ),
  );
  return { reference, flags: off.length > share * noise.length ? flagAt(off, 'not-thermal') : [] };
}
