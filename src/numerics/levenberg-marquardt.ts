import { highestScore, lowestScore, type Prior } from './prior.js';
import { addScaled, dot, padded, Qr, scaled, weighted } from './qr.js';
import { sum } from './statistics.js';

const DIFFERENCE_STEP = 1e-7;
/** A fall in χ² below this is no longer worth a step. */
const SETTLED_CHI_SQUARED = 0.02;
const MOST_TRIES_A_STEP = 12;

/** Data that depend on some of the parameters, such as one sweep among many. */
export interface ResidualBlock<Weighting = { weights: Float64Array }> {
  /** The positions of those parameters, ascending. */
  parameters: readonly number[];
  /** Model less measurement, at the scores of all parameters. */
  residualsAt: (scores: Float64Array) => Float64Array;
  /** Asked again after each step, so that the weights can follow the residuals. */
  weigh: (residuals: Float64Array) => Weighting;
  /** Where neighbouring residuals change alike, one row of the Jacobian serves them all. The residuals themselves stay exact. */
  bins?: Bins;
}

interface Bins {
  /** The model in the middle of each bin. */
  modelAt: (scores: Float64Array) => Float64Array;
  /** For each residual. */
  binOf: Int32Array;
}

/** Each bin's weighted mean residual, and the weight of that. */
function pooled(
  residuals: Float64Array,
  weights: Float64Array,
  binOf: Int32Array,
  count: number,
): Float64Array[] {
  const [sums, squares] = [new Float64Array(count), new Float64Array(count)];
  for (let k = 0; k < residuals.length; k++) {
    sums[binOf[k]] += weights[k] ** 2 * residuals[k];
    squares[binOf[k]] += weights[k] ** 2;
  }
  return [sums.map((total, bin) => total / squares[bin] || 0), squares.map(Math.sqrt)];
}

/** Reweighted least squares with a prior and bounds on each parameter (Levenberg 1944, Marquardt 1963). */
export class LevenbergMarquardt<Weighting extends { weights: Float64Array } = { weights: Float64Array }> {
  scores: Float64Array;
  /** For each block. */
  residuals: Float64Array[];
  weightings: Weighting[];
  /** The fall in χ² over all steps so far. */
  gained = 0;
  private settled = false;
  private damping = 1;

  /** Parameters beyond those of `start` begin at their priors' centres. */
  constructor(
    private readonly priors: readonly Prior[],
    private readonly blocks: readonly ResidualBlock<Weighting>[],
    start: Float64Array = new Float64Array(),
  ) {
    const scores = (this.scores = padded(start, priors.length - start.length));
    this.residuals = blocks.map(({ residualsAt }) => residualsAt(scores));
    this.weightings = blocks.map(({ weigh }, block) => weigh(this.residuals[block]));
  }

  run(mostSteps: number): this {
    for (let step = 0; step < mostSteps && !this.settled; step++) this.step();
    return this;
  }

  /** The fit made linear here, priors included. Each block is first reduced to a row for each of its parameters. */
  linearise(): { system: Qr; projected: Float64Array } {
    const { blocks, scores, residuals } = this;
    // Blocks that share an parameter share its prior.
    const precisions = scores.map(
      (_, j) => blocks.filter(({ parameters }) => parameters.includes(j)).length ** -0.5,
    );
    const reduced = blocks.map(({ parameters, residualsAt, bins }, block) => {
      const valuesAt = bins?.modelAt ?? residualsAt;
      const here = bins ? valuesAt(scores) : residuals[block];
      const own = [residuals[block], this.weightings[block].weights] as const;
      const [pooledResiduals, weights] = bins ? pooled(...own, bins.binOf, here.length) : own;
      const jacobian = parameters.map((j) =>
        addScaled(valuesAt(scores.with(j, scores[j] + DIFFERENCE_STEP)), -1, here),
      );
      const perScore = scaled(weights, 1 / DIFFERENCE_STEP);
      const system = Qr.withPrior(jacobian, perScore, (at) => precisions[parameters[at]]);
      const target = weighted(pooledResiduals, weights, parameters.length);
      parameters.forEach((j, at) => (target[weights.length + at] = scores[j] * precisions[j]));
      return { system, projected: system.project(target) };
    });
    if (reduced.length === 1) return reduced[0];
    const target = Float64Array.from(reduced.flatMap(({ projected }) => [...projected]));
    const jacobian = this.priors.map(() => new Float64Array(target.length));
    let row = 0;
    blocks.forEach(({ parameters }, block) => {
      parameters.forEach((j, at) => jacobian[j].set(reduced[block].system.r[at], row));
      row += parameters.length;
    });
    const system = new Qr(jacobian);
    return { system, projected: system.project(target) };
  }

  private chiSquared(residuals: readonly Float64Array[], scores: Float64Array): number {
    const whitened = residuals.map((own, block) => weighted(own, this.weightings[block].weights));
    return sum([...whitened, scores].map((each) => dot(each, each)));
  }

  private step(): void {
    const { system, projected } = this.linearise();
    const before = this.chiSquared(this.residuals, this.scores);
    for (let attempt = 0; attempt < MOST_TRIES_A_STEP; attempt++) {
      const scores = this.propose(system, projected);
      const residuals = this.blocks.map(({ residualsAt }) => residualsAt(scores));
      const fall = before - this.chiSquared(residuals, scores);
      if (fall > 0) {
        this.gained += fall;
        this.settled = fall < SETTLED_CHI_SQUARED && attempt === 0;
        [this.scores, this.residuals, this.damping] = [scores, residuals, this.damping / 4];
        this.weightings = this.blocks.map(({ weigh }, block) => weigh(residuals[block]));
        return;
      }
      this.damping = Math.max(1, this.damping * 3);
    }
    this.settled = true;
  }

  /** A damped step. Parameters that would cross a bound stop on it, and the rest are solved again. */
  private propose(system: Qr, projected: Float64Array): Float64Array {
    const { priors } = this;
    const next = this.scores.slice();
    const target = projected.map((value) => -value);
    let free = priors.map((_, j) => j);
    while (true) {
      const columns = free.map((j) => system.r[j]);
      const move = Qr.withPrior(columns, undefined, () => this.damping).solve(padded(target, free.length));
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
