import { RESIDUALS_AT_0_HZ, type Budget } from '../../priors/bench.js';
import { S_WEIGHTS } from '../../priors/circuit.js';
import { absSquared } from '../../rf/complex.js';
import { blendNumbers } from '../../rf/interpolate.js';
import { S_NAMES, type TwoPortPoint } from '../../rf/types.js';
import { DB_PER_RELATIVE } from '../../rf/units.js';

/** The budget with the network analyzer's residuals as they are at this share of the band's top frequency. */
export function budgetAt(budget: Budget, shareOfTop: number): Budget {
  const share = blendNumbers(RESIDUALS_AT_0_HZ, 1, shareOfTop);
  const { reflection, match, trackingDb } = budget;
  return { ...budget, reflection: share * reflection, match: share * match, trackingDb: share * trackingDb };
}

/** The rms length of the error in a measured reflection of this magnitude. */
export function reflectionSigma({ reflection, match }: Budget, magnitude: number): number {
  return Math.hypot(reflection, match * magnitude ** 2);
}

/** The same for a transmission, relative to it: the tracking, and each port's match against the device's. */
export function transmissionSigma({ trackingDb, match }: Budget, input: number, output: number): number {
  return Math.hypot((Math.SQRT2 * trackingDb) / (2 * DB_PER_RELATIVE), match * input, match * output);
}

/**
 * The network analyzer's residual errors are smooth, so more points do not average them out. This is the variance of
 * the trace noise that would leave the circuit as uncertain: on each part, trace after trace.
 */
export function residualVariances(points: readonly TwoPortPoint[], atTop: Budget): Float64Array {
  const alike = Math.max(1, points.length / S_WEIGHTS.fewestIndependent);
  const sigmas = S_NAMES.flatMap((name) =>
    points.map((point) => {
      const budget = budgetAt(atTop, point.frequencyHz / points[points.length - 1].frequencyHz);
      const [own, input, output] = [point[name], point.s11, point.s22].map((s) => Math.sqrt(absSquared(s)));
      return name === 's11' || name === 's22'
        ? reflectionSigma(budget, own)
        : own * transmissionSigma(budget, input, output);
    }),
  );
  return Float64Array.from(sigmas, (sigma) => (alike * sigma ** 2) / 2);
}
