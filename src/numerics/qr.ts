export function dot(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let k = 0; k < a.length; k++) total += a[k] * b[k];
  return total;
}

/** target += factor·a. */
export function addScaled(target: Float64Array, factor: number, a: Float64Array): Float64Array {
  for (let k = 0; k < a.length; k++) target[k] += factor * a[k];
  return target;
}

/** values[k]·weights[k], followed by `padding` zeros. */
export function weighted(values: Float64Array, weights: Float64Array, padding = 0): Float64Array {
  const result = new Float64Array(values.length + padding);
  for (let k = 0; k < values.length; k++) result[k] = values[k] * weights[k];
  return result;
}

export function scaled(values: Float64Array, factor: number): Float64Array {
  return addScaled(new Float64Array(values.length), factor, values);
}

export function difference(a: Float64Array, b: Float64Array): Float64Array {
  return addScaled(a.slice(), -1, b);
}

/** Entry j of each vector: a row of a matrix that is kept by columns. */
export function rowOf(vectors: readonly Float64Array[], j: number): Float64Array {
  return new Float64Array(vectors.length).map((_, k) => vectors[k][j]);
}

/** A copy with zeros after it, as the right-hand side of a system with so many priors. */
export function padded(values: Float64Array, padding: number): Float64Array {
  const result = new Float64Array(values.length + padding);
  result.set(values);
  return result;
}

/** Four vectors to a pass is over twice as fast as one. */
function addFour(target: Float64Array, factors: Float64Array, vectors: readonly Float64Array[]): void {
  const { 0: p, 1: q, 2: r, 3: s } = factors;
  const { 0: a, 1: b, 2: c, 3: d } = vectors;
  for (let k = 0; k < a.length; k++) target[k] = target[k] + p * a[k] + q * b[k] + r * c[k] + s * d[k];
}

/** Σ factors[j]·vectors[j], added to `start`. */
export function combine(
  start: Float64Array,
  factors: ArrayLike<number>,
  vectors: readonly Float64Array[],
): Float64Array {
  const total = start.slice();
  let j = 0;
  for (; j + 4 <= vectors.length; j += 4)
    addFour(
      total,
      Float64Array.of(factors[j], factors[j + 1], factors[j + 2], factors[j + 3]),
      vectors.slice(j, j + 4),
    );
  for (; j < vectors.length; j++) addScaled(total, factors[j], vectors[j]);
  return total;
}

/** target −= factor·a, and its product with `next`. One pass for both is nearly twice as fast. */
function subtractThenDot(
  target: Float64Array,
  factor: number,
  a: Float64Array,
  next: Float64Array,
  rows: number,
): number {
  let total = 0;
  for (let k = 0; k < rows; k++) {
    const left = target[k] - factor * a[k];
    target[k] = left;
    total += left * next[k];
  }
  return total;
}

/**
 * A = Q·R by modified Gram–Schmidt, which is backward stable for least squares (Björck 1967). The fits factor
 * hundreds of tall matrices for each bias point, so this works on plain columns, which it overwrites with Q.
 */
export class Qr {
  /** By columns. */
  readonly r: Float64Array[];
  /** Below so many rows, a column of Q is zero. Under a diagonal of priors that saves up to two thirds of the work. */
  private readonly heights: Int32Array;

  constructor(readonly q: readonly Float64Array[]) {
    this.heights = new Int32Array(q.length);
    q.forEach((column, j) => {
      let height = column.length;
      while (height > 0 && column[height - 1] === 0) height--;
      this.heights[j] = Math.max(height, j && this.heights[j - 1]);
    });
    this.r = q.map((column, j) => {
      const entries = this.sweep(column, j);
      entries[j] = Math.sqrt(dot(column, column));
      const inverse = entries[j] > 0 ? 1 / entries[j] : 0;
      for (let k = 0; k < column.length; k++) column[k] *= inverse;
      return entries;
    });
  }

  /** Factors weighted columns stacked on a diagonal: least squares with a prior of 1/precision on each parameter. */
  static withPrior(
    columns: readonly Float64Array[],
    weights?: Float64Array,
    precision: (parameter: number) => number = () => 1,
  ): Qr {
    return new Qr(
      columns.map((column, j) => {
        const stacked = weights ? weighted(column, weights, columns.length) : padded(column, columns.length);
        stacked[column.length + j] = precision(j);
        return stacked;
      }),
    );
  }

  private sweep(vector: Float64Array, columns: number): Float64Array {
    const parts = new Float64Array(this.q.length);
    let part = columns > 0 ? dot(this.q[0], vector) : 0;
    for (let j = 0; j < columns; j++) {
      parts[j] = part;
      const next = Math.min(j + 1, columns - 1);
      part = subtractThenDot(vector, part, this.q[j], this.q[next], this.heights[next]);
    }
    return parts;
  }

  /** Qᵀ·b. It overwrites b with the residual. */
  project(b: Float64Array): Float64Array {
    return this.sweep(b, this.q.length);
  }

  /** R⁻¹·c. */
  backSubstitute(c: Float64Array): Float64Array {
    const x = c.slice();
    for (let j = x.length - 1; j >= 0; j--) {
      const column = this.r[j];
      x[j] = column[j] > 0 ? x[j] / column[j] : 0;
      for (let k = 0; k < j; k++) x[k] -= column[k] * x[j];
    }
    return x;
  }

  /** The x that minimises |A·x − b|. It overwrites b with the residual. */
  solve(b: Float64Array): Float64Array {
    return this.backSubstitute(this.project(b));
  }

  /** Independent one-sigma errors of x: the columns of R⁻¹. */
  errorDirections(): Float64Array[] {
    return this.r.map((column, j) => this.backSubstitute(column.map((_, k) => (k === j ? 1 : 0))));
  }
}
