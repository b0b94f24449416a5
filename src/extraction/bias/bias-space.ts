import { F50Error } from '../../base/errors.js';
import { median } from '../../numerics/statistics.js';
import { OVER_BIAS } from '../../priors/prediction.js';
import type { Bias } from '../../rf/types.js';

export interface Axis {
  key: 'vgs' | 'ids' | 'vds';
  low: number;
  high: number;
  middle: number;
  /** The unit of its coordinate. */
  span: number;
  /** It was swept, and not only held. */
  varies: boolean;
}

/** Values on each axis of a space. */
export type Place = readonly number[];

const DIRECTIONS = 720;
const REPEAT_SPANS = 1e-3;

/** The measured biases: the gate's voltage or, where that is not known, the drain's current, and the drain's voltage. */
export class BiasSpace {
  readonly axes: Axis[];
  readonly places: Place[];

  constructor(biases: readonly Partial<Bias>[]) {
    const known = (['vgs', 'ids', 'vds'] as const).filter((key) =>
      biases.every((bias) => bias[key] !== undefined),
    );
    const keys = known.filter((key) => key !== 'ids' || !known.includes('vgs'));
    this.places = biases.map((bias) => keys.map((key) => bias[key] ?? NaN));
    this.axes = keys.map((key, axis) => {
      const values = this.places.map((place) => place[axis]);
      const [low, high, { leastSpan, edgeShare }] = [Math.min(...values), Math.max(...values), OVER_BIAS];
      const least = key === 'vgs' ? leastSpan.vgsV : leastSpan[key] * Math.max(-low, high);
      return {
        key,
        low,
        high,
        middle: median(values),
        span: Math.max(least, high - low) || 1,
        varies: high - low > 2 * edgeShare * least,
      };
    });
    if (!this.axes.some(({ varies }) => varies))
      throw new F50Error('bad-data', 'A model over bias needs trusted results at two or more stated biases');
  }

  /** An axis that was only held need not be named. */
  placeOf(bias: Partial<Bias>): Place {
    return this.axes.map(({ key, middle, varies }) => {
      const value = bias[key] ?? (varies ? undefined : middle);
      if (value !== undefined) return value;
      throw new F50Error('bad-usage', `The bias needs ${key}, since the measured ones differ in it`);
    });
  }

  /** How many of the biases are not a repeat. */
  distinct(): number {
    const isRepeat = (place: Place, at: number): boolean =>
      this.places.slice(0, at).some((other) => this.distance(place, other) < REPEAT_SPANS);
    return this.places.filter((place, at) => !isRepeat(place, at)).length;
  }

  /** In spans. */
  distance(a: Place, b: Place): number {
    return Math.hypot(...this.axes.map(({ span }, axis) => (a[axis] - b[axis]) / span));
  }

  nearest(place: Place, among = this.places): number {
    const distances = among.map((other) => this.distance(place, other));
    return distances.indexOf(Math.min(...distances));
  }

  /** Whether it lies beyond the convex hull of the measured biases: in some direction, farther than them all. */
  isOutside(place: Place): boolean {
    return Array.from({ length: DIRECTIONS }).some((_, step) => {
      const direction = [Math.cos, Math.sin].map((part) => part((2 * Math.PI * step) / DIRECTIONS));
      const along = (own: Place): number =>
        this.axes.reduce((total, { span }, axis) => total + (direction[axis] * own[axis]) / span, 0);
      return along(place) - Math.max(...this.places.map(along)) > OVER_BIAS.edgeShare;
    });
  }

  describe(): string {
    const text = (value: number): number => Number(value.toPrecision(4));
    return this.axes
      .map(
        ({ key, low, high, middle, varies }) =>
          `${key} ${varies ? `${text(low)} to ${text(high)}` : text(middle)} ${key === 'ids' ? 'A' : 'V'}`,
      )
      .join(', ');
  }
}
