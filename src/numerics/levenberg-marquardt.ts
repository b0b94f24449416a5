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

/** After a step, χ² is |R·step + projected|² and a constant. */
export interface Linearised {
  system: Qr;
  projected: Float64Array;
}

/** A damped step. Parameters that would cross a bound stop on it, and the rest are solved again. */
export function dampedStep(
  priors: readonly Prior[],
  scores: Float64Array,
  columns: readonly Float64Array[],
  projected: Float64Array,
  damping: number,
): Float64Array {
  const next = scores.slice();
  const target = projected.map((value) => -value);
  let free = priors.map((_, j) => j);
  while (true) {
    const system = Qr.withPrior(
      free.map((j) => columns[j]),
      undefined,
      () => damping,
    );
    const move = system.solve(padded(target, free.length));
    const inside = free.filter((j, at) => {
      const wanted = scores[j] + move[at];
      next[j] = Math.min(highestScore(priors[j]), Math.max(lowestScore(priors[j]), wanted));
      if (next[j] !== wanted) addScaled(target, scores[j] - next[j], columns[j]);
      return next[j] === wanted;
    });
    if (inside.length === free.length) return next;
    free = inside;
  }
}

/** A step that has been worked out and not yet taken, with the fall in χ² that it would bring. */
export interface Trial {
  fall: number;
  take: () => void;
}

/** The iteration of Levenberg (1944) and Marquardt (1963): the damping rises until a step lowers χ². */
export abstract class DampedIteration {
  /** The fall in χ² over all steps so far. */
  gained = 0;
  private settled = false;
  private damping = 1;

  run(mostSteps: number): this {
    for (let step = 0; step < mostSteps && !this.settled; step++) this.step();
    return this;
  }

  private step(): void {
    const trialAt = this.trials();
    for (let attempt = 0; attempt < MOST_TRIES_A_STEP; attempt++) {
      const { fall, take } = trialAt(this.damping);
      if (fall > 0) {
        this.gained += fall;
        this.settled = fall < SETTLED_CHI_SQUARED && attempt === 0;
        this.damping /= 4;
        take();
        return;
      }
      this.damping = Math.max(1, this.damping * 3);
    }
    this.settled = true;
  }

  /** Makes the fit linear, and gives the step for any damping. */
  protected abstract trials(): (damping: number) => Trial;
}

/** Reweighted least squares with a prior and bounds on each parameter. */
export class LevenbergMarquardt<
  Weighting extends { weights: Float64Array } = { weights: Float64Array },
> extends DampedIteration {
  scores: Float64Array;
  /** For each block. */
  residuals: Float64Array[];
  weightings: Weighting[];

  /** Parameters beyond those of `start` begin at their priors' centres. */
  constructor(
    readonly priors: readonly Prior[],
    private readonly blocks: readonly ResidualBlock<Weighting>[],
    start: Float64Array = new Float64Array(),
  ) {
    super();
    const scores = (this.scores = padded(start, priors.length - start.length));
    this.residuals = blocks.map(({ residualsAt }) => residualsAt(scores));
    this.weightings = blocks.map(({ weigh }, block) => weigh(this.residuals[block]));
  }

  /** The fit made linear here, priors included. Each block is first reduced to a row for each of its parameters. */
  linearise(): Linearised {
    const { blocks, scores, residuals } = this;
    // Blocks that share a parameter share its prior.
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

  trialOf(scores: Float64Array): Trial {
    const residuals = this.blocks.map(({ residualsAt }) => residualsAt(scores));
    return {
      fall: this.chiSquared(this.residuals, this.scores) - this.chiSquared(residuals, scores),
      take: () => {
        [this.scores, this.residuals] = [scores, residuals];
        this.weightings = this.blocks.map(({ weigh }, block) => weigh(residuals[block]));
      },
    };
  }

  protected trials(): (damping: number) => Trial {
    const { system, projected } = this.linearise();
    return (damping) => this.trialOf(dampedStep(this.priors, this.scores, system.r, projected, damping));
  }
}
