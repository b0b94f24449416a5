import { Kriging, type Whitened } from '../../numerics/kriging.js';
import { sum } from '../../numerics/statistics.js';
import { OVER_BIAS } from '../../priors/prediction.js';
import type { BiasSpace, Place } from './bias-space.js';

/** The coordinate along an axis is its value, or the logarithm of its size, over `length`. */
interface Scale {
  length: number;
  isLog: boolean;
}

/** How smooth a function of bias is. */
export interface Smoothness {
  scales: Scale[];
  kriging: Kriging;
}

/** A function of bias. With an `offset`, what is smooth is ln(value + offset). */
export interface Surface extends Smoothness {
  values: Whitened;
  offset?: number;
}

/** The values at the measured biases, and the offsets that may be tried. */
export interface Samples {
  values: Float64Array;
  offsets: (number | undefined)[];
}

/** Keeps the logarithm of a bias finite. */
export const LEAST_BIAS = 1e-9;

const coordinates = (place: Place, scales: readonly Scale[]): number[] =>
  scales.map(
    ({ length, isLog }, axis) =>
      (isLog ? Math.log(Math.max(LEAST_BIAS, Math.abs(place[axis]))) : place[axis]) / length,
  );

/** The knee is steep and saturation flat, so the drain's voltage and current may be smoother on a log scale. */
function scalesToTry({ axes }: BiasSpace): { scales: Scale[]; cost: number }[] {
  const { lengths, usualLength } = OVER_BIAS;
  return axes.reduce<ReturnType<typeof scalesToTry>>(
    (earlier, { key, low, high, span, varies }) => {
      const logSpans =
        key !== 'vgs' && low * high > 0 && high - low >= span ? [Math.abs(Math.log(high / low))] : [];
      const own = [span, ...logSpans].flatMap((unit, kind) =>
        (varies ? lengths : [1]).map((spans) => ({
          scale: { length: spans * unit, isLog: kind > 0 },
          cost: (Math.log(spans / usualLength.centre) / Math.log(usualLength.factor)) ** 2,
        })),
      );
      return earlier.flatMap(({ scales, cost }) =>
        own.map((each) => ({ scales: [...scales, each.scale], cost: cost + each.cost })),
      );
    },
    [{ scales: [], cost: 0 }],
  );
}

/** Each function's smoothness, scatter and scale are those that make its values likeliest. */
export function fitSurfaces(space: BiasSpace, functions: readonly Samples[]): Surface[] {
  const ways = functions.map(({ values, offsets }) =>
    offsets.map((offset) => {
      const smooth = offset === undefined ? values : values.map((value) => Math.log(value + offset));
      // The Jacobian of the logarithm makes the two likelihoods comparable.
      return {
        offset,
        smooth,
        cost: offset === undefined ? 0 : 2 * sum([...smooth]) * (1 - 1 / values.length),
      };
    }),
  );
  const best: (Surface & { cost: number })[] = [];
  for (const { scales, cost: ofScales } of scalesToTry(space)) {
    const points = space.places.map((place) => coordinates(place, scales));
    for (const nugget of OVER_BIAS.nuggets) {
      const kriging = new Kriging(points, nugget);
      ways.forEach((own, at) => {
        for (const { offset, smooth, cost: ofWay } of own) {
          const cost = kriging.cost(smooth) + ofWay + ofScales;
          if (!(best.at(at) && best[at].cost <= cost))
            best[at] = { scales, kriging, offset, values: kriging.whitened(smooth), cost };
        }
      });
    }
  }
  return best;
}

/** Its value, the slope of that in what is smooth, and its independent errors of one sigma. */
export function surfaceAt(
  { scales, kriging, values, offset }: Surface,
  place: Place,
): { value: number; slope: number; errors: Float64Array } {
  const { value, errors } = kriging.at(coordinates(place, scales))(values);
  if (offset === undefined) return { value, slope: 1, errors };
  const slope = Math.exp(value);
  return { value: slope - offset, slope, errors: errors.map((error) => slope * error) };
}

/** Other values, as smooth as this surface is. */
export const alongside = ({ scales, kriging }: Smoothness, values: Iterable<number>): Surface => ({
  scales,
  kriging,
  values: kriging.whitened(Float64Array.from(values)),
});

export const withoutScatter = ({ scales, kriging }: Smoothness): Smoothness => ({
  scales,
  kriging: new Kriging(kriging.points, OVER_BIAS.nuggets[0]),
});
