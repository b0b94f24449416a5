import { addScaled, dot, Qr, weighted } from '../../numerics/qr.js';
import { sum } from '../../numerics/statistics.js';
import type { Circuit } from '../circuit/device.js';
import type { SpectrumMatrix } from '../circuit/spectra.js';
import { weigh, type MeasuredScattering } from '../fit/misfit.js';
import { valuesAt, type Guesses, type Values } from './guess.js';

const DIFFERENCE_STEP = 1e-6;
const MOST_STEPS = 80;
const MOST_TRIES_A_STEP = 10;
const SETTLED_CHI_SQUARED = 0.05;
/** No network analyzer is corrected better than this, so no sweep may outweigh the others without limit. */
const LARGEST_WEIGHT = 1 / 2e-4;

/** One sweep, with the elements that belong to it alone. */
export interface SweepModel {
  measured: MeasuredScattering;
  own: Guesses;
  scattering: (shell: Circuit, own: Values) => SpectrumMatrix;
}

export interface ShellModel {
  shared: Guesses;
  circuit: (values: Values) => Circuit;
}

export interface JointFit {
  values: Values;
  sigmas: Values;
  /** For each sweep, model less measurement. */
  errors: Float64Array[];
}

interface State {
  scores: Float64Array;
  errors: Float64Array[];
}

/** Many sweeps that share one shell. The scores are the shell's, then each sweep's own in turn. */
class Problem {
  readonly size: number;
  private readonly sharedCount: number;
  /** For each sweep, the positions of the scores that it depends on: its own, then the shell's. */
  private readonly positions: number[][];

  constructor(
    private readonly shell: ShellModel,
    private readonly sweeps: readonly SweepModel[],
  ) {
    const shared = Object.keys(shell.shared).map((_, j) => j);
    let next = shared.length;
    this.positions = sweeps.map(({ own }) => [...Object.keys(own).map(() => next++), ...shared]);
    [this.sharedCount, this.size] = [shared.length, next];
  }

  stateAt(scores: Float64Array): State {
    return { scores, errors: this.sweeps.map((_, which) => this.errorsOf(which, scores)) };
  }

  weightings({ errors }: State): Float64Array[] {
    return this.sweeps.map(({ measured }, which) =>
      weigh(measured, errors[which], this.positions[which].length).weights.map((weight) =>
        Math.min(LARGEST_WEIGHT, weight),
      ),
    );
  }

  /** Each sweep is first reduced to as many rows as it has unknowns, so that the joint system stays small. */
  linearise(
    { scores, errors }: State,
    weights: Float64Array[],
  ): { columns: Float64Array[]; target: Float64Array } {
    const rows = sum(this.positions.map((positions) => positions.length)) + this.size;
    const columns = Array.from(scores, (_, j) => new Float64Array(rows).fill(1, j, j + 1));
    const target = new Float64Array(rows);
    target.set(scores);
    let row = this.size;
    this.positions.forEach((positions, which) => {
      const perScore = weights[which].map((weight) => weight / DIFFERENCE_STEP);
      const slopes = positions.map((j) => {
        const moved = this.errorsOf(which, scores.with(j, scores[j] + DIFFERENCE_STEP));
        return addScaled(moved, -1, errors[which]);
      });
      // A trace of prior keeps the factors orthogonal where the sweep says nothing about an unknown.
      const reduced = Qr.withPrior(slopes, perScore, () => 1e-4);
      positions.forEach((j, at) => columns[j].set(reduced.r[at], row));
      target.set(reduced.project(weighted(errors[which], weights[which], positions.length)), row);
      row += positions.length;
    });
    return { columns, target };
  }

  private errorsOf(which: number, scores: Float64Array): Float64Array {
    const { measured, own, scattering } = this.sweeps[which];
    const ownScores = this.positions[which].map((j) => scores[j]);
    const shell = this.shell.circuit(valuesAt(this.shell.shared, scores.subarray(0, this.sharedCount)));
    const modelled = scattering(shell, valuesAt(own, ownScores));
    const errors = new Float64Array(4 * modelled[0].length);
    modelled.forEach((trace, entry) =>
      errors.set(addScaled(trace.slice(), -1, measured.s[entry]), entry * trace.length),
    );
    return errors;
  }
}

function chiSquared({ scores, errors }: State, weights: readonly Float64Array[]): number {
  const residuals = errors.map((each, which) => weighted(each, weights[which]));
  return sum([scores, ...residuals].map((each) => dot(each, each)));
}

/** Levenberg–Marquardt on all sweeps at once. Each is weighted by its own misfit, with a robust loss. */
export function fitJointly(shell: ShellModel, sweeps: readonly SweepModel[]): JointFit {
  const problem = new Problem(shell, sweeps);
  const ones = new Float64Array(problem.size).fill(1);
  let state = problem.stateAt(new Float64Array(problem.size));
  let [damping, settled, linear] = [3, false, new Qr([])];
  for (let step = 0; step < MOST_STEPS && !settled; step++) {
    const weights = problem.weightings(state);
    const { columns, target } = problem.linearise(state, weights);
    linear = new Qr(columns);
    const [projected, before] = [linear.project(target), chiSquared(state, weights)];
    settled = true;
    for (let attempt = 0; attempt < MOST_TRIES_A_STEP; attempt++) {
      const move = Qr.withPrior(linear.r, ones, () => damping).solve(weighted(projected, ones, problem.size));
      const trial = problem.stateAt(addScaled(state.scores.slice(), -1, move));
      const fall = before - chiSquared(trial, weights);
      if (fall > 0) {
        [state, damping, settled] = [trial, damping / 2, fall < SETTLED_CHI_SQUARED];
        break;
      }
      damping = Math.max(1, damping * 3);
    }
  }

  const directions = linear.errorDirections();
  const values = valuesAt(shell.shared, state.scores);
  const sigmas = Object.entries(shell.shared).map(([name, { spread }], j): [string, number] => [
    name,
    Math.hypot(...directions.map((direction) => direction[j])) * spread * values[name],
  ]);
  return { values, sigmas: Object.fromEntries(sigmas), errors: state.errors };
}
