import { highestScore, lowestScore, type Prior } from './prior.js';
import { addScaled, dot, Qr, scaled, weighted } from './qr.js';
import { sum } from './statistics.js';

const DIFFERENCE_STEP = 1e-7;
/** A fall in χ² below this is no longer worth a step. */
const SETTLED_CHI_SQUARED = 0.02;
const MOST_TRIES_A_STEP = 12;

/** Data that depend on some of the unknowns, such as one sweep among many. */
export interface ErrorBlock<Weighting> {
  /** The positions of those unknowns, ascending. */
  unknowns: readonly number[];
  /** Model less measurement, at the scores of all unknowns. */
  errorsAt: (scores: Float64Array) => Float64Array;
  /** Asked again after each step, so that the weights can follow the errors. */
  weigh: (errors: Float64Array) => Weighting;
  /** Where neighbouring errors change alike, one slope serves them all. The errors themselves stay exact. */
  bins?: Bins;
}

interface Bins {
  /** The model in the middle of each bin. */
  modelAt: (scores: Float64Array) => Float64Array;
  /** For each error. */
  binOf: Int32Array;
}

/** Each bin's weighted mean error, and the weight of that. */
function pooled(
  errors: Float64Array,
  weights: Float64Array,
  binOf: Int32Array,
  count: number,
): Float64Array[] {
  const [sums, squares] = [new Float64Array(count), new Float64Array(count)];
  for (let k = 0; k < errors.length; k++) {
    sums[binOf[k]] += weights[k] ** 2 * errors[k];
    squares[binOf[k]] += weights[k] ** 2;
  }
  return [sums.map((total, bin) => total / squares[bin] || 0), squares.map(Math.sqrt)];
}

/** Reweighted least squares with a prior and bounds on each unknown (Levenberg 1944, Marquardt 1963). */
export class LevenbergMarquardt<Weighting extends { weights: Float64Array }> {
  /** For each block. */
  errors: Float64Array[];
  weightings: Weighting[];
  /** The fall in χ² over all steps so far. */
  gained = 0;
  private settled = false;
  private damping = 1;

  constructor(
    private readonly priors: readonly Prior[],
    private readonly blocks: readonly ErrorBlock<Weighting>[],
    public scores: Float64Array,
  ) {
    this.errors = blocks.map(({ errorsAt }) => errorsAt(scores));
    this.weightings = blocks.map(({ weigh }, block) => weigh(this.errors[block]));
  }

  run(mostSteps: number): this {
    for (let step = 0; step < mostSteps && !this.settled; step++) this.step();
    return this;
  }

  /** The fit made linear here, priors included. Each block is first reduced to a row for each of its unknowns. */
  linearise(): { system: Qr; projected: Float64Array } {
    const { blocks, scores, errors } = this;
    // Blocks that share an unknown share its prior.
    const precisions = scores.map(
      (_, j) => blocks.filter(({ unknowns }) => unknowns.includes(j)).length ** -0.5,
    );
    const reduced = blocks.map(({ unknowns, errorsAt, bins }, block) => {
      const valuesAt = bins?.modelAt ?? errorsAt;
      const here = bins ? valuesAt(scores) : errors[block];
      const own = [errors[block], this.weightings[block].weights] as const;
      const [misses, weights] = bins ? pooled(...own, bins.binOf, here.length) : own;
      const slopes = unknowns.map((j) =>
        addScaled(valuesAt(scores.with(j, scores[j] + DIFFERENCE_STEP)), -1, here),
      );
      const perScore = scaled(weights, 1 / DIFFERENCE_STEP);
      const system = Qr.withPrior(slopes, perScore, (at) => precisions[unknowns[at]]);
      const residuals = weighted(misses, weights, unknowns.length);
      unknowns.forEach((j, at) => (residuals[weights.length + at] = scores[j] * precisions[j]));
      return { system, projected: system.project(residuals) };
    });
    if (reduced.length === 1) return reduced[0];
    const target = Float64Array.from(reduced.flatMap(({ projected }) => [...projected]));
    const columns = this.priors.map(() => new Float64Array(target.length));
    let row = 0;
    blocks.forEach(({ unknowns }, block) => {
      unknowns.forEach((j, at) => columns[j].set(reduced[block].system.r[at], row));
      row += unknowns.length;
    });
    const system = new Qr(columns);
    return { system, projected: system.project(target) };
  }

  private chiSquared(errors: readonly Float64Array[], scores: Float64Array): number {
    const residuals = errors.map((own, block) => weighted(own, this.weightings[block].weights));
    return sum([...residuals, scores].map((each) => dot(each, each)));
  }

  private step(): void {
    const { system, projected } = this.linearise();
    const before = this.chiSquared(this.errors, this.scores);
    for (let attempt = 0; attempt < MOST_TRIES_A_STEP; attempt++) {
      const scores = this.propose(system, projected);
      const errors = this.blocks.map(({ errorsAt }) => errorsAt(scores));
      const fall = before - this.chiSquared(errors, scores);
      if (fall > 0) {
        this.gained += fall;
        this.settled = fall < SETTLED_CHI_SQUARED && attempt === 0;
        [this.scores, this.errors, this.damping] = [scores, errors, this.damping / 4];
        this.weightings = this.blocks.map(({ weigh }, block) => weigh(errors[block]));
        return;
      }
      this.damping = Math.max(1, this.damping * 3);
    }
    this.settled = true;
  }

  /** A damped step. Unknowns that would cross a bound stop on it, and the rest are solved again. */
  private propose(system: Qr, projected: Float64Array): Float64Array {
    const { priors } = this;
    const ones = new Float64Array(priors.length).fill(1);
    const next = this.scores.slice();
    const target = projected.map((value) => -value);
    let free = priors.map((_, j) => j);
    while (true) {
      const columns = free.map((j) => system.r[j]);
      const move = Qr.withPrior(columns, ones, () => this.damping).solve(weighted(target, ones, free.length));
      const inside = free.filter((j, at) => {
        const wanted = this.scores[j] + move[at];
        next[j] = Math.min(highestScore(priors[j]), Math.max(lowestScore(priors[j]), wanted));
        if (next[j] !== wanted) addScaled(target, this.scores[j] - next[j], system.r[j]);
        return next[j] === wanted;
      });
      if (inside.length === free.length) return next;
      free = inside;
    }
  }
}
