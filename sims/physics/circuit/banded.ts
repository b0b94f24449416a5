/** A complex band matrix with right-hand sides, solved in place by elimination with row pivoting. */
export class BandedSystem {
  private readonly rowLength: number;
  private readonly re: Float64Array;
  private readonly im: Float64Array;
  /** Row by row, one column for each right-hand side. `solve` leaves the solutions here. */
  readonly sidesRe: Float64Array;
  readonly sidesIm: Float64Array;

  constructor(
    private readonly size: number,
    private readonly halfWidth: number,
    private readonly sides: number,
  ) {
    // Pivoting can double the width above the diagonal.
    this.rowLength = 3 * halfWidth + 1;
    this.re = new Float64Array(size * this.rowLength);
    this.im = new Float64Array(size * this.rowLength);
    this.sidesRe = new Float64Array(size * sides);
    this.sidesIm = new Float64Array(size * sides);
  }

  clear(): void {
    for (const values of [this.re, this.im, this.sidesRe, this.sidesIm]) values.fill(0);
  }

  add(row: number, column: number, re: number, im: number): void {
    const at = this.origin(row) + column;
    this.re[at] += re;
    this.im[at] += im;
  }

  solve(): void {
    for (let step = 0; step < this.size; step++) {
      const lastRow = Math.min(this.size - 1, step + this.halfWidth);
      const lastColumn = Math.min(this.size - 1, step + 2 * this.halfWidth);
      this.swapRows(step, this.largestInColumn(step, lastRow), lastColumn);
      this.normaliseRow(step, lastColumn);
      for (let row = step + 1; row <= lastRow; row++) this.eliminate(row, step, lastColumn);
    }
    for (let step = this.size - 1; step > 0; step--) {
      for (let row = Math.max(0, step - 2 * this.halfWidth); row < step; row++) {
        this.eliminate(row, step, step);
      }
    }
  }

  /** Where column 0 of this row would be stored. */
  private origin(row: number): number {
    return row * this.rowLength - row + this.halfWidth;
  }

  private largestInColumn(column: number, lastRow: number): number {
    let best = column;
    let largest = 0;
    for (let row = column; row <= lastRow; row++) {
      const at = this.origin(row) + column;
      const magnitude = Math.abs(this.re[at]) + Math.abs(this.im[at]);
      if (magnitude > largest) {
        largest = magnitude;
        best = row;
      }
    }
    return best;
  }

  private swapRows(step: number, other: number, lastColumn: number): void {
    if (other === step) return;
    const [first, second, count] = [
      this.origin(step) + step,
      this.origin(other) + step,
      lastColumn - step + 1,
    ];
    swapRuns(this.re, first, second, count);
    swapRuns(this.im, first, second, count);
    swapRuns(this.sidesRe, step * this.sides, other * this.sides, this.sides);
    swapRuns(this.sidesIm, step * this.sides, other * this.sides, this.sides);
  }

  private normaliseRow(row: number, lastColumn: number): void {
    const { re, im, sides } = this;
    const pivot = this.origin(row) + row;
    const norm = re[pivot] ** 2 + im[pivot] ** 2;
    const inverseRe = re[pivot] / norm;
    const inverseIm = -im[pivot] / norm;
    scaleRun(re, im, pivot + 1, lastColumn - row, inverseRe, inverseIm);
    scaleRun(this.sidesRe, this.sidesIm, row * sides, sides, inverseRe, inverseIm);
  }

  private eliminate(row: number, step: number, lastColumn: number): void {
    const { re, im, sides } = this;
    const at = this.origin(row) + step;
    if (re[at] === 0 && im[at] === 0) return;
    subtractRun(re, im, at + 1, this.origin(step) + step + 1, lastColumn - step, re[at], im[at]);
    subtractRun(this.sidesRe, this.sidesIm, row * sides, step * sides, sides, re[at], im[at]);
  }
}

function swapRuns(values: Float64Array, first: number, second: number, count: number): void {
  for (let k = 0; k < count; k++) {
    const kept = values[first + k];
    values[first + k] = values[second + k];
    values[second + k] = kept;
  }
}

function scaleRun(
  re: Float64Array,
  im: Float64Array,
  start: number,
  count: number,
  factorRe: number,
  factorIm: number,
): void {
  for (let at = start; at < start + count; at++) {
    const oldRe = re[at];
    re[at] = oldRe * factorRe - im[at] * factorIm;
    im[at] = oldRe * factorIm + im[at] * factorRe;
  }
}

function subtractRun(
  re: Float64Array,
  im: Float64Array,
  target: number,
  source: number,
  count: number,
  factorRe: number,
  factorIm: number,
): void {
  for (let k = 0; k < count; k++) {
    re[target + k] -= factorRe * re[source + k] - factorIm * im[source + k];
    im[target + k] -= factorRe * im[source + k] + factorIm * re[source + k];
  }
}
