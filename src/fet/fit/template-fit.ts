import { addScaled, dot, Qr, weighted } from '../../numerics/qr.js';
import { scatteringErrors, weigh, type MeasuredScattering, type Weighting } from './misfit.js';
import { fill, highestScore, lowestScore, type Template } from './unknowns.js';

const DIFFERENCE_STEP = 1e-7;
/** A fall in χ² below this is no longer worth a step. */
const SETTLED_CHI_SQUARED = 0.02;
const MOST_TRIES_A_STEP = 12;

/** One Levenberg–Marquardt run on the S-parameters, with bounds, priors and weights that follow the errors. */
export class Descent {
  errors: Float64Array;
  weighting: Weighting;
  settled = false;
  private damping = 1;

  constructor(
    private readonly measured: MeasuredScattering,
    readonly template: Template,
    public scores: Float64Array,
  ) {
    this.errors = this.errorsAt(scores);
    this.weighting = weigh(measured, this.errors, scores.length);
  }

  /** Minus twice the log posterior, for comparing runs on the same data; `independent` must be common to them. */
  badness(independent: number): number {
    const value = 2 * independent * Math.log(this.weighting.relativeSigma) + dot(this.scores, this.scores);
    return Number.isNaN(value) ? Infinity : value;
  }

  run(mostSteps: number): this {
    for (let step = 0; step < mostSteps && !this.settled; step++) this.step();
    return this;
  }

  /** The fit linearised here, prior included. */
  linearise(): Qr {
    const slopes = this.template.unknowns.map((_, j) => {
      const moved = this.scores.slice();
      moved[j] += DIFFERENCE_STEP;
      return addScaled(this.errorsAt(moved), -1, this.errors);
    });
    const perScore = this.weighting.weights.map((weight) => weight / DIFFERENCE_STEP);
    return Qr.withPrior(slopes, perScore, () => 1);
  }

  private errorsAt(scores: Float64Array): Float64Array {
    return scatteringErrors(this.measured, fill(this.template, scores));
  }

  private stacked(errors: Float64Array, scores: Float64Array): Float64Array {
    const residuals = weighted(errors, this.weighting.weights, scores.length);
    residuals.set(scores, errors.length);
    return residuals;
  }

  private step(): void {
    const linear = this.linearise();
    const residuals = this.stacked(this.errors, this.scores);
    const before = dot(residuals, residuals);
    const projected = linear.project(residuals);
    for (let attempt = 0; attempt < MOST_TRIES_A_STEP; attempt++) {
      const scores = this.propose(linear, projected);
      const errors = this.errorsAt(scores);
      const left = this.stacked(errors, scores);
      const fall = before - dot(left, left);
      if (fall > 0) {
        this.settled = fall < SETTLED_CHI_SQUARED && attempt === 0;
        [this.scores, this.errors, this.damping] = [scores, errors, this.damping / 4];
        this.weighting = weigh(this.measured, errors, scores.length);
        return;
      }
      this.damping = Math.max(1, this.damping * 3);
    }
    this.settled = true;
  }

  /** A damped step. Unknowns that would cross a bound stop on it, and the rest are solved again. */
  private propose(linear: Qr, projected: Float64Array): Float64Array {
    const { unknowns } = this.template;
    const ones = new Float64Array(unknowns.length).fill(1);
    const next = this.scores.slice();
    const target = projected.map((value) => -value);
    let free = unknowns.map((_, j) => j);
    while (true) {
      const columns = free.map((j) => linear.r[j]);
      const move = Qr.withPrior(columns, ones, () => this.damping).solve(weighted(target, ones, free.length));
      const inside = free.filter((j, at) => {
        const wanted = this.scores[j] + move[at];
        next[j] = Math.min(highestScore(unknowns[j]), Math.max(lowestScore(unknowns[j]), wanted));
        if (next[j] !== wanted) addScaled(target, this.scores[j] - next[j], linear.r[j]);
        return next[j] === wanted;
      });
      if (inside.length === free.length) return next;
      free = inside;
    }
  }
}
