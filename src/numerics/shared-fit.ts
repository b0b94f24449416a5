import {
  DampedIteration,
  dampedStep,
  type LevenbergMarquardt,
  type Linearised,
  type Trial,
} from './levenberg-marquardt.js';
import { combine, difference, padded, Qr, scaled } from './qr.js';
import { mean } from './statistics.js';

/**
 * Fits whose last parameters are common to them all. It minimises the mean of their χ², so what is the same in each,
 * such as a prior or a systematic error, counts once. Each fit's own parameters are eliminated first (the Schur
 * complement), so a step's cost is in proportion to their number.
 */
export class SharedFit extends DampedIteration {
  constructor(
    readonly members: readonly LevenbergMarquardt[],
    private readonly sharedCount: number,
  ) {
    super();
  }

  /** Of the common parameters. */
  get scores(): Float64Array {
    return this.members[0].scores.slice(this.ownCount(0));
  }

  /** In the common parameters alone, with every other following them. */
  linearise(): Linearised {
    const linear = this.members.map((member) => member.linearise());
    return this.reduced(linear, (member) => linear[member].system.r.slice(0, this.ownCount(member)), 0);
  }

  private ownCount(member: number): number {
    return this.members[member].priors.length - this.sharedCount;
  }

  private reduced(
    linear: readonly Linearised[],
    ownColumns: (member: number) => Float64Array[],
    damping: number,
  ): Linearised {
    const left = linear.map(({ system, projected }, member) => {
      const own = Qr.withPrior(ownColumns(member), undefined, () => damping);
      return [...system.r.slice(this.ownCount(member)), projected].map((column) => {
        const residual = padded(scaled(column, linear.length ** -0.5), own.q.length);
        own.project(residual);
        return residual;
      });
    });
    const stacked = left[0].map((_, j) => Float64Array.from(left.flatMap((columns) => [...columns[j]])));
    const system = new Qr(stacked.slice(0, -1));
    return { system, projected: system.project(stacked[this.sharedCount]) };
  }

  protected trials(): (damping: number) => Trial {
    const { members, scores } = this;
    const linear = members.map((member) => member.linearise());
    const priors = members[0].priors.slice(this.ownCount(0));
    return (damping) => {
      const ownStep = (member: number, sharedMove: Float64Array): Float64Array => {
        const [{ system, projected }, count, own] = [linear[member], this.ownCount(member), members[member]];
        const moved = combine(projected, sharedMove, system.r.slice(count));
        return dampedStep(own.priors.slice(0, count), own.scores.slice(0, count), system.r, moved, damping);
      };
      // A parameter that rests on its bound cannot follow the common ones.
      const moving = (member: number): Float64Array[] => {
        const next = ownStep(member, new Float64Array(scores.length));
        return linear[member].system.r.filter(
          (_, j) => j < next.length && next[j] !== members[member].scores[j],
        );
      };
      const { system, projected } = this.reduced(linear, moving, damping);
      const shared = dampedStep(priors, scores, system.r, projected, damping);
      const trials = members.map((member, at) =>
        member.trialOf(Float64Array.of(...ownStep(at, difference(shared, scores)), ...shared)),
      );
      return { fall: mean(trials.map(({ fall }) => fall)), take: () => trials.forEach(({ take }) => take()) };
    };
  }
}
