export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

export function mean(values: readonly number[]): number {
  return sum(values) / values.length;
}

export function rms(values: ArrayLike<number>): number {
  let total = 0;
  for (let k = 0; k < values.length; k++) total += values[k] * values[k];
  return Math.sqrt(total / values.length);
}

export function median(values: ArrayLike<number>): number {
  const sorted = new Float64Array(values).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

const SIGMAS_PER_MEDIAN_SIZE = 1.4826;

/** The standard deviation of zero-mean Gaussian residuals, unmoved by outliers. */
export function robustSigma(residuals: ArrayLike<number>): number {
  return SIGMAS_PER_MEDIAN_SIZE * median(new Float64Array(residuals).map(Math.abs));
}

/** The robust sigma of each run of an odd number of residuals. The run stays sorted as it slides. */
export function movingRobustSigmas(residuals: readonly number[], width: number): Float64Array {
  const sizes = new Float64Array(residuals).map((value) =>
    Number.isNaN(value) ? Infinity : Math.abs(value),
  );
  const run = sizes.slice(0, width).sort();
  return sizes.subarray(width - 1).map((entering, first) => {
    if (first > 0) {
      let at = run.indexOf(sizes[first - 1]);
      for (; at > 0 && run[at - 1] > entering; at--) run[at] = run[at - 1];
      for (; at < width - 1 && run[at + 1] < entering; at++) run[at] = run[at + 1];
      run[at] = entering;
    }
    return SIGMAS_PER_MEDIAN_SIZE * run[width >> 1];
  });
}

/** Textbook: the usual cut for an outlier (Iglewicz and Hoaglin, 1993). */
export const OUTLIER_SIGMAS = 3.5;

/** The weight of a residual of so many sigmas. */
export type Loss = (sigmas: number) => number;

/** Textbook (Huber, 1964): 95 % efficient on Gaussian scatter. */
export const huber: Loss = (sigmas) => Math.min(1, 1.345 / sigmas);

/** Interference only ever raises a reading, so what Huber's loss leaves of it is a bias. This leaves none. */
export const rejecting: Loss = (sigmas) => Math.min(1, Math.max(0, (OUTLIER_SIGMAS + 1 - sigmas) / 2));

/** The positions of the residuals that are no outliers at this sigma. */
function inliers(residuals: readonly number[], sigma: number): number[] {
  return [...residuals.keys()].filter((at) => Math.abs(residuals[at]) <= OUTLIER_SIGMAS * sigma);
}

/** The robust sigma, sharpened by the rms of the residuals that it finds plausible. A fit's parameters use some up. */
export function trimmedSigma(
  residuals: readonly number[],
  parameters = 0,
  sigma = robustSigma(residuals),
): number {
  const squares = inliers(residuals, sigma).map((at) => residuals[at] ** 2);
  return Math.sqrt(sum(squares) / Math.max(1, squares.length - parameters));
}

export interface Estimate {
  value: number;
  sigma: number;
}

/** The weighted mean without outliers. `spread` is the observed scatter over the expected one. */
export function trimmedMean(estimates: readonly Estimate[]): Estimate & { spread: number } {
  const centre = median(estimates.map(({ value }) => value));
  const scores = estimates.map(({ value, sigma }) => (value - centre) / sigma);
  const kept = inliers(scores, Math.max(1, robustSigma(scores))).map((at) => estimates[at]);
  const weight = sum(kept.map(({ sigma }) => sigma ** -2));
  const value = sum(kept.map((each) => each.value / each.sigma ** 2)) / weight;
  const spread = rms(kept.map((each) => (each.value - value) / each.sigma));
  return { value, sigma: Math.max(1, spread) / Math.sqrt(weight), spread };
}

/** How many neighbours count as one independent sample, if each has this correlation with the next (AR(1) errors). */
export function correlationLength(correlation: number, longest: number): number {
  return correlation > 0 ? Math.min(longest, (1 + correlation) / (1 - correlation)) : 1;
}

/** The value of χ² that lies this many Gaussian sigmas out (Wilson and Hilferty, 1931). */
export function chiSquaredAt(sigmas: number, degreesOfFreedom: number): number {
  const spread = 2 / (9 * degreesOfFreedom);
  return degreesOfFreedom * (1 - spread + sigmas * Math.sqrt(spread)) ** 3;
}

/** How far each value lies from a straight line that outliers do not move: Theil's slope over half the range, and the median. */
export function offLine(xs: readonly number[], values: readonly number[]): number[] {
  const half = (xs.length + 1) >> 1;
  const slopes = values.slice(half).map((value, k) => (value - values[k]) / (xs[k + half] - xs[k]));
  const slope = median(slopes.filter(Number.isFinite)) || 0;
  const levelled = values.map((value, k) => value - slope * (xs[k] - xs[0]));
  const level = median(levelled);
  return levelled.map((value) => value - level);
}
