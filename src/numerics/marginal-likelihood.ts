import { dot, padded, Qr, scaled } from './qr.js';

/**
 * For equations A·x = b of unit variance, gives minus twice the log of the probability of b if each parameter is 0 ± its
 * spread, less the same for x = 0. It overwrites A and b.
 */
export function marginalCost(
  columns: readonly Float64Array[],
  target: Float64Array,
): (spreads: ArrayLike<number>) => number {
  const reduced = new Qr(columns);
  const projected = reduced.project(target);
  return (spreads) => {
    const system = Qr.withPrior(reduced.r.map((column, j) => scaled(column, spreads[j])));
    const explained = system.project(padded(projected, columns.length));
    return system.r.reduce((cost, column, j) => cost + 2 * Math.log(column[j]), -dot(explained, explained));
  };
}
