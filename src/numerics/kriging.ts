import { addScaled, dot } from './qr.js';

/** Matérn 5/2, of a distance in correlation lengths. */
export function correlation(distance: number): number {
  const r = Math.sqrt(5) * distance;
  return (1 + r + (r * r) / 3) * Math.exp(-r);
}

/** Some values as a mean and what is left of them, made independent. */
export interface Whitened {
  mean: number;
  residuals: Float64Array;
}

/**
 * Gaussian-process regression about an unknown mean, which is ordinary kriging.
 * The points are in correlation lengths, and `nugget` is the scatter's variance over the process's.
 */
export class Kriging {
  /** The rows of the covariance's Cholesky factor. */
  private readonly lower: Float64Array[] = [];
  private readonly ofOnes: Float64Array;

  constructor(
    readonly points: readonly (readonly number[])[],
    nugget: number,
  ) {
    for (const point of points) {
      const row = this.forward(this.correlationsAt(point, this.lower.length));
      this.lower.push(Float64Array.of(...row, Math.sqrt(Math.max(nugget, 1 + nugget - dot(row, row)))));
    }
    this.ofOnes = this.forward(new Float64Array(points.length).fill(1));
  }

  whitened(values: Float64Array): Whitened {
    const whole = this.forward(values);
    const mean = dot(whole, this.ofOnes) / dot(this.ofOnes, this.ofOnes);
    return { mean, residuals: addScaled(whole, -mean, this.ofOnes) };
  }

  /** Minus twice the log of the values' restricted likelihood, at the likeliest variance and but for a constant. */
  cost(values: Float64Array): number {
    const { residuals } = this.whitened(values);
    const ofFactor = this.lower.reduce((total, row, k) => total + 2 * Math.log(row[k]), 0);
    return (
      (values.length - 1) * Math.log(dot(residuals, residuals)) +
      ofFactor +
      Math.log(dot(this.ofOnes, this.ofOnes))
    );
  }

  /** The estimate at x is the mean plus Σ weights[k]·correlation(|x − points[k]|). */
  weightsOf({ residuals }: Whitened): Float64Array {
    const weights = residuals.slice();
    for (let k = weights.length - 1; k >= 0; k--) {
      weights[k] /= this.lower[k][k];
      addScaled(weights, -weights[k], this.lower[k].subarray(0, k));
    }
    return weights;
  }

  /** Gives the estimate of any values at a point, and its independent errors of one sigma. */
  at(point: readonly number[]): (values: Whitened) => { value: number; errors: Float64Array } {
    const near = this.forward(this.correlationsAt(point));
    const ofMean = (1 - dot(near, this.ofOnes)) ** 2 / dot(this.ofOnes, this.ofOnes);
    // The process's variance is itself estimated, so the error follows Student's t.
    const share = Math.sqrt(Math.max(0, 1 - dot(near, near) + ofMean) / Math.max(1, near.length - 3));
    return ({ mean, residuals }) => ({
      value: mean + dot(near, residuals),
      errors: residuals.map((each) => share * each),
    });
  }

  private correlationsAt(point: readonly number[], count = this.points.length): Float64Array {
    return new Float64Array(count).map((_, k) =>
      correlation(Math.hypot(...point.map((x, axis) => x - this.points[k][axis]))),
    );
  }

  /** L⁻¹·values. */
  private forward(values: Float64Array): Float64Array {
    const solved = new Float64Array(values.length);
    for (let k = 0; k < values.length; k++)
      solved[k] = (values[k] - dot(this.lower[k], solved)) / this.lower[k][k];
    return solved;
  }
}
