import { addScaled, combine, dot } from '../../numerics/qr.js';

/** What readings add to the inverse covariance of a candidate's cold and hot noise factors. */
export type Information = readonly [cold: number, both: number, hot: number];

/** A quantity's mean square error over the band is eᵀ·weights·e, for as many of the first parameters' errors e as it has rows. */
export type ObjectiveWeights = readonly Float64Array[];

/** One noise factor's covariance with the parameters, followed by that times each of the weights. */
type CrossCovariance = Float64Array;

function dotAt(a: Float64Array, b: Float64Array, offset: number, length: number): number {
  let total = 0;
  for (let k = 0; k < length; k++) total += a[k] * b[offset + k];
  return total;
}

/** The variances of some quantities after readings that are only planned, with a Kalman update for each. */
export class PredictedCovariance {
  private constructor(
    private readonly jacobian: readonly Float64Array[][],
    private readonly cross: CrossCovariance[][],
    private readonly weighted: number,
    readonly variances: number[],
  ) {}

  /** `jacobian` has a row for each candidate's cold noise factor, and one for its hot one if any. The prior is 0 ± 1. */
  static of(jacobian: readonly Float64Array[][], weights: readonly ObjectiveWeights[]): PredictedCovariance {
    const weighted = weights[0].length;
    const crossOf = (own: Float64Array): CrossCovariance => {
      const cross = new Float64Array(own.length + weighted * weights.length);
      cross.set(own);
      weights.forEach((rows, at) =>
        cross.set(
          combine(new Float64Array(weighted), own.subarray(0, weighted), rows),
          own.length + at * weighted,
        ),
      );
      return cross;
    };
    const variances = weights.map((rows) => rows.reduce((trace, row, k) => trace + row[k], 0));
    return new PredictedCovariance(
      jacobian,
      jacobian.map((states) => states.map(crossOf)),
      weighted,
      variances,
    );
  }

  copy(): PredictedCovariance {
    const cross = this.cross.map((states) => states.map((own) => own.slice()));
    return new PredictedCovariance(this.jacobian, cross, this.weighted, [...this.variances]);
  }

  /** What these readings would take off each variance. */
  removedBy(candidate: number, information: Information): number[] {
    const [cold, both, hot] = this.gain(candidate, information);
    const [a, b] = this.cross[candidate];
    const { weighted } = this;
    return this.variances.map((_, at) => {
      const offset = this.jacobian[candidate][0].length + at * weighted;
      const ofCold = cold * dotAt(a, a, offset, weighted);
      return hot
        ? ofCold + 2 * both * dotAt(a, b, offset, weighted) + hot * dotAt(b, b, offset, weighted)
        : ofCold;
    });
  }

  take(candidate: number, information: Information): void {
    this.removedBy(candidate, information).forEach((removed, at) => (this.variances[at] -= removed));
    const [cold, both, hot] = this.gain(candidate, information);
    const [coldRow, hotRow] = this.jacobian[candidate];
    const [a, b] = this.cross[candidate].map((own) => own.slice());
    for (const states of this.cross) {
      for (const own of states) {
        const [withCold, withHot] = [dot(coldRow, own), hot && dot(hotRow, own)];
        addScaled(own, -(cold * withCold + both * withHot), a);
        if (hot) addScaled(own, -(both * withCold + hot * withHot), b);
      }
    }
  }

  /** (J⁻¹ + S)⁻¹ for the information J and the noise factors' covariance S, in a form that holds for a singular J. */
  private gain(candidate: number, [cold, both, hot]: Information): Information {
    const [coldRow, hotRow] = this.jacobian[candidate];
    const [a, b] = this.cross[candidate];
    const ofCold = dot(coldRow, a);
    if (!hot) return [cold / (1 + cold * ofCold), 0, 0];
    const [ofBoth, ofHot] = [dot(coldRow, b), dot(hotRow, b)];
    const det = cold * hot - both ** 2;
    const scale = 1 + cold * ofCold + 2 * both * ofBoth + hot * ofHot + det * (ofCold * ofHot - ofBoth ** 2);
    return [(cold + det * ofHot) / scale, (both - det * ofBoth) / scale, (hot + det * ofCold) / scale];
  }
}
