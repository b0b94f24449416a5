import { addScaled, combine, dot } from '../../numerics/qr.js';

/** What readings add to the inverse covariance of a candidate's cold and hot noise factors. */
export type Information = readonly [cold: number, both: number, hot: number];

/** A quantity's mean square error over the band is eᵀ·stakes·e, for as many of the first errors e as it has rows. */
export type Stakes = readonly Float64Array[];

/** One noise factor's covariance with the errors, followed by that times each of the stakes. */
type Shared = Float64Array;

function dotAt(a: Float64Array, b: Float64Array, offset: number, length: number): number {
  let total = 0;
  for (let k = 0; k < length; k++) total += a[k] * b[offset + k];
  return total;
}

/** The variances of some quantities as readings are added in thought, with a Kalman update apiece. */
export class Outlook {
  private constructor(
    private readonly sees: readonly Float64Array[][],
    private readonly shared: Shared[][],
    private readonly staked: number,
    readonly variances: number[],
  ) {}

  /** `sees` says how each candidate's cold noise factor, and its hot one if any, follow independent unit errors. */
  static of(sees: readonly Float64Array[][], stakes: readonly Stakes[]): Outlook {
    const staked = stakes[0].length;
    const sharedOf = (own: Float64Array): Shared => {
      const shared = new Float64Array(own.length + staked * stakes.length);
      shared.set(own);
      stakes.forEach((rows, at) =>
        shared.set(
          combine(new Float64Array(staked), own.subarray(0, staked), rows),
          own.length + at * staked,
        ),
      );
      return shared;
    };
    const variances = stakes.map((rows) => rows.reduce((trace, row, k) => trace + row[k], 0));
    return new Outlook(
      sees,
      sees.map((states) => states.map(sharedOf)),
      staked,
      variances,
    );
  }

  copy(): Outlook {
    const shared = this.shared.map((states) => states.map((own) => own.slice()));
    return new Outlook(this.sees, shared, this.staked, [...this.variances]);
  }

  /** What these readings would take off each variance. */
  removedBy(candidate: number, information: Information): number[] {
    const [cold, both, hot] = this.gain(candidate, information);
    const [a, b] = this.shared[candidate];
    const { staked } = this;
    return this.variances.map((_, at) => {
      const offset = this.sees[candidate][0].length + at * staked;
      const ofCold = cold * dotAt(a, a, offset, staked);
      return hot
        ? ofCold + 2 * both * dotAt(a, b, offset, staked) + hot * dotAt(b, b, offset, staked)
        : ofCold;
    });
  }

  take(candidate: number, information: Information): void {
    this.removedBy(candidate, information).forEach((removed, at) => (this.variances[at] -= removed));
    const [cold, both, hot] = this.gain(candidate, information);
    const [seesCold, seesHot] = this.sees[candidate];
    const [a, b] = this.shared[candidate].map((own) => own.slice());
    for (const states of this.shared) {
      for (const own of states) {
        const [withCold, withHot] = [dot(seesCold, own), hot && dot(seesHot, own)];
        addScaled(own, -(cold * withCold + both * withHot), a);
        if (hot) addScaled(own, -(both * withCold + hot * withHot), b);
      }
    }
  }

  /** (J⁻¹ + S)⁻¹ for the information J and the noise factors' covariance S, in a form that holds for a singular J. */
  private gain(candidate: number, [cold, both, hot]: Information): Information {
    const [seesCold, seesHot] = this.sees[candidate];
    const [a, b] = this.shared[candidate];
    const ofCold = dot(seesCold, a);
    if (!hot) return [cold / (1 + cold * ofCold), 0, 0];
    const [ofBoth, ofHot] = [dot(seesCold, b), dot(seesHot, b)];
    const det = cold * hot - both ** 2;
    const scale = 1 + cold * ofCold + 2 * both * ofBoth + hot * ofHot + det * (ofCold * ofHot - ofBoth ** 2);
    return [(cold + det * ofHot) / scale, (both - det * ofBoth) / scale, (hot + det * ofCold) / scale];
  }
}
