/**
 * A Gaussian belief about one parameter: on its value, or with `log` on its logarithm. Unless `signed`, the value
 * cannot be negative. Fits work on its score: the distance from the centre, in spreads.
 */
export interface Prior {
  centre: number;
  spread: number;
  log?: true;
  signed?: true;
  most?: number;
}

/** Keeps logarithmic elements finite whatever the data. */
const FARTHEST_SCORE = 12;

export const around = (centre: number, spread: number): Prior => ({ centre, spread });
export const withinFactor = (centre: number, factor: number): Prior => ({
  centre,
  spread: Math.log(factor),
  log: true,
});

export function lowestScore({ centre, spread, log, signed }: Prior): number {
  return log || signed ? -FARTHEST_SCORE : -centre / spread;
}

export function highestScore({ centre, spread, log, most = Infinity }: Prior): number {
  return log ? FARTHEST_SCORE : (most - centre) / spread;
}

/** The score of a value, or that of the centre if the prior cannot hold it. */
export function toScore(prior: Prior, value: number): number {
  const score = (prior.log ? Math.log(value / prior.centre) : value - prior.centre) / prior.spread;
  return Number.isFinite(score) ? Math.min(highestScore(prior), Math.max(lowestScore(prior), score)) : 0;
}

export function toValue(prior: Prior, score: number): number {
  if (prior.log) return prior.centre * Math.exp(score * prior.spread);
  // Exactly zero at the bound, so that the result is a valid device file.
  return prior.signed ? prior.centre + score * prior.spread : (score - lowestScore(prior)) * prior.spread;
}
