import { median, robustSigma } from '../../numerics/statistics.js';
import { WORN_CONTACT } from '../../priors/bench.js';
import { absSquared } from '../../rf/complex.js';
import { minus, ONE, times } from '../../rf/plain-complex.js';
import { Z0_OHM } from '../../rf/units.js';
import { evenSample, sameFrequency } from '../../rf/interpolate.js';
import { flagIf } from '../../rf/raise-flag.js';
import { sToZ } from '../../rf/two-port.js';
import type { Flag, TwoPortPoint } from '../../rf/types.js';
import type { FittedError } from '../result/result.js';

// A worn probe is a resistance in series with a pad. It can be told from the die's own only if that is known.

/** Those that the fit found, against the parasitics of a device file. */
export function wornContacts(moved: readonly FittedError[]): string[] {
  return moved.flatMap(({ source, mean = 0, sigma, budget }) => {
    const leastOhm = Math.max(WORN_CONTACT.leastOhm, WORN_CONTACT.sigmas * Math.max(sigma, budget));
    return source.endsWith('-contact') && mean > leastOhm ? [`${source}: ${mean.toFixed(1)} Ω`] : [];
  });
}

/** Medians over the upper half of a die's band. Of the impedances, a contact adds to the first and changes no other. */
export interface InputImpedance {
  resistanceOhm: number;
  reactanceOhm: number;
  transferOhm: number;
  topHz: number;
  /** 1 − |S11|², which no drift of a port's phase changes, and its slope with a resistance in series. */
  absorbed: number;
  absorbedPerOhm: number;
}

export function inputImpedanceOf(network: readonly TwoPortPoint[]): InputImpedance {
  const points = evenSample(network.slice(network.length >> 1), 41);
  const upper = points.map(sToZ);
  // A small series r moves S11 by r·(1 − S11)²/2Z0.
  const slopePerOhm = ({ s11 }: TwoPortPoint): number => {
    const moved = times(minus(ONE, s11), minus(ONE, s11));
    return -(s11.re * moved.re + s11.im * moved.im) / Z0_OHM;
  };
  return {
    resistanceOhm: median(upper.map(([z11, z12]) => z11.re - z12.re)),
    reactanceOhm: median(upper.map(([z11, z12]) => z11.im - z12.im)),
    transferOhm: median(upper.map(([, , z21]) => z21.abs())),
    absorbed: median(points.map(({ s11 }) => 1 - absSquared(s11))),
    absorbedPerOhm: median(points.map(slopePerOhm)),
    topHz: network[network.length - 1].frequencyHz,
  };
}

/** Compares a die's input resistance with that of the wafer's other dies of its size and bias. */
export function wornContactFlags(own: InputImpedance, others: readonly InputImpedance[]): Flag[] {
  const { alikeWithin, fewestDies, leastOhm, leastShare, leastAbsorbedShare, sigmas } =
    WORN_CONTACT.amongDies;
  const alike = others.filter(
    ({ reactanceOhm, transferOhm, topHz }) =>
      sameFrequency(topHz, own.topHz) &&
      Math.abs(reactanceOhm - own.reactanceOhm) < alikeWithin * Math.hypot(reactanceOhm, transferOhm) &&
      Math.abs(transferOhm - own.transferOhm) < alikeWithin * transferOhm,
  );
  const alikeOhm = alike.map(({ resistanceOhm }) => resistanceOhm);
  if (alikeOhm.length < fewestDies) return [];
  const usualOhm = median(alikeOhm);
  const spreadOhm = robustSigma(alikeOhm.map((ohms) => ohms - usualOhm));
  const addedOhm = own.resistanceOhm - usualOhm;
  // A few degrees of drift in the network analyzer's phase look like ohms too, but take no power.
  const moreAbsorbed = own.absorbed - median(alike.map(({ absorbed }) => absorbed));
  const takesPower =
    own.absorbedPerOhm <= 0 || moreAbsorbed > leastAbsorbedShare * addedOhm * own.absorbedPerOhm;
  return flagIf(
    takesPower && addedOhm > Math.max(leastOhm, leastShare * usualOhm, sigmas * spreadOhm),
    'worn-contact',
    `the input resistance is ${addedOhm.toFixed(1)} Ω above that of ${alikeOhm.length} like dies; if it stays so after cleaning, it is this die's own`,
  );
}
