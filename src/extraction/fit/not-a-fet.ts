import type { Circuit } from '../../fet/circuit/device.js';
import { modelSParameters } from '../../fet/circuit/model.js';
import { median, robustSigma } from '../../numerics/statistics.js';
import { CRYOGENIC } from '../../priors/bench.js';
import { AMPLIFIES, CONDUCTING, LEAST_S_CHANGE } from '../../priors/circuit.js';
import { MOST_DRAIN_NOISE, PLAUSIBLE } from '../../priors/noise.js';
import { absSquared } from '../../rf/complex.js';
import { minus } from '../../rf/plain-complex.js';
import { sToY } from '../../rf/two-port.js';
import { S_NAMES, type ComplexValue, type TwoPortPoint } from '../../rf/types.js';
import { T0_K, Z0_OHM } from '../../rf/units.js';

// The signs, in its S-parameters, that a device is no working FET.

export type Gain = 'forward' | 'reversed' | 'none';

/** A passive network is reciprocal, and gives out no more power than it takes. */
export function gainOf(rows: readonly TwoPortPoint[]): Gain {
  const { overReverse, oneWayShare, leastPowerGain, gainShare } = AMPLIFIES;
  const share = (holds: (point: TwoPortPoint) => boolean): number => rows.filter(holds).length / rows.length;
  const amplifies = (through: 's21' | 's12', back: 's21' | 's12'): boolean =>
    share((point) => absSquared(point[through]) > overReverse * absSquared(point[back])) > oneWayShare &&
    share((point) => {
      const [input, output] = [absSquared(point.s11), absSquared(point.s22)];
      return absSquared(point[through]) > Math.max(leastPowerGain, (1 - input) * (1 - output));
    }) > gainShare;
  if (amplifies('s21', 's12')) return 'forward';
  return amplifies('s12', 's21') ? 'reversed' : 'none';
}

/** The entries that a one-path analyzer fills in, with one value throughout or with a copy. An ideal passive part may have such too. */
export function unmeasuredEntries(rows: readonly TwoPortPoint[]): string[] {
  if (rows.length < 2 || gainOf(rows) === 'none') return [];
  const equals = (name: (typeof S_NAMES)[number], other: (row: TwoPortPoint) => ComplexValue): boolean =>
    rows.every((row) => absSquared(minus(row[name], other(row))) < LEAST_S_CHANGE ** 2);
  return S_NAMES.filter(
    (name) => equals(name, () => rows[0][name]) || (name === 's22' && equals(name, ({ s11 }) => s11)),
  ).map((name) => name.toUpperCase());
}

/** Re y11 at 0 Hz, if it grows as f² between two rows. */
function conductanceAtZeroS([low, high]: readonly TwoPortPoint[]): number {
  const ratio = (high.frequencyHz / low.frequencyHz) ** 2;
  return (ratio * sToY(low)[0].re - sToY(high)[0].re) / (ratio - 1);
}

/** With much gain, the trace noise of S12 makes this large. */
function conductanceScatterS(rows: readonly TwoPortPoint[]): number {
  const valuesS = rows.slice(0, CONDUCTING.mostPairs + 2).map((point) => sToY(point)[0].re);
  return (
    robustSigma(valuesS.slice(2).map((valueS, k) => valueS - 2 * valuesS[k + 1] + valuesS[k])) / Math.sqrt(6)
  );
}

/**
 * Behind an insulated gate Re y11 grows as f² from zero. Pairs of rows an octave apart at the low end of the band
 * are extrapolated to 0 Hz by that law, less what the same gives for the circuit. Its gate and pads are taken
 * as lossless here, since the fit uses them to imitate a base or a conducting gate.
 */
function gateConducts(rows: readonly TwoPortPoint[], circuit: Circuit): boolean {
  const insulated = {
    ...circuit,
    conductances: undefined,
    package: circuit.package && { ...circuit.package, rpg: 0 },
  };
  const excessS = rows
    .slice(0, Math.min(CONDUCTING.mostPairs, Math.max(3, rows.length / 20)))
    .flatMap((low) => {
      const high = rows.find(({ frequencyHz }) => frequencyHz >= 2 * low.frequencyHz);
      if (!high || !(sToY(high)[0].abs() < 1 / Z0_OHM)) return [];
      const modelled = modelSParameters(insulated, [low.frequencyHz, high.frequencyHz]);
      return [conductanceAtZeroS([low, high]) - Math.max(0, conductanceAtZeroS(modelled))];
    });
  const ofY11S = CONDUCTING.leastShareOfY11 * sToY(rows[0])[0].abs();
  return (
    median(excessS) > Math.max(CONDUCTING.leastS, ofY11S, CONDUCTING.leastSigmas * conductanceScatterS(rows))
  );
}

/** A base conductance may be too small to see in the band, but no FET has a bipolar transistor's voltage gain. */
export function gateTakesCurrent(rows: readonly TwoPortPoint[], circuit: Circuit): boolean {
  return circuit.intrinsic.gm * circuit.intrinsic.rds > PLAUSIBLE.voltageGain || gateConducts(rows, circuit);
}

/** By Pucel's P, the drain's noise current over 4kT0·gm. */
export function isBeyondAnyFet(drainK: number, { intrinsic: { gm, rds }, temperature }: Circuit): boolean {
  return drainK > T0_K * gm * rds * MOST_DRAIN_NOISE[temperature < CRYOGENIC.belowK ? 'cold' : 'warm'];
}
