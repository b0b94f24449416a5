import { robustSigma } from '../numerics/statistics.js';
import { S_NAMES, type TwoPortPoint } from './types.js';

const FEWEST_POINTS = 12;
const NEIGHBOURS = [-2, -1, 1, 2];

/**
 * The noise on each real and imaginary part of a sweep, from how far each point lies from the cubic through
 * its neighbours. The smoothest parameter is believed, since curvature only adds. Zero for a short sweep.
 */
export function traceNoise(network: readonly TwoPortPoint[]): number {
  if (network.length < FEWEST_POINTS) return 0;
  const stencils = network.slice(2, -2).map((point, offset) => {
    const around = NEIGHBOURS.map((steps) => network[offset + 2 + steps]);
    const weights = around.map((own) =>
      around
        .filter((other) => other !== own)
        .reduce(
          (product, { frequencyHz }) =>
            (product * (point.frequencyHz - frequencyHz)) / (own.frequencyHz - frequencyHz),
          1,
        ),
    );
    return { point, around, weights, norm: Math.hypot(1, ...weights) };
  });
  const sigmas = S_NAMES.map((name) =>
    robustSigma(
      stencils.flatMap(({ point, around, weights, norm }) =>
        (['re', 'im'] as const).map(
          (part) =>
            around.reduce((left, other, k) => left - weights[k] * other[name][part], point[name][part]) /
            norm,
        ),
      ),
    ),
  );
  return Math.min(...sigmas) || 0;
}
