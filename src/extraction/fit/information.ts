import { CholeskyDecomposition, Matrix } from 'ml-matrix';
import { dot, padded, Qr, scaled } from '../../numerics/qr.js';
import { COMMON } from '../../priors/bench.js';
import { commonShare } from '../problem/parameters.js';
import type { BenchPrior } from '../problem/problem.js';
import type { Scope } from '../result/choices.js';
import type { NoiseFit } from './noise-fit.js';

/**
 * What some points say about their common parameters, once each point's own are integrated out. It is additive, so it
 * takes the same room for a wafer as for a point.
 */
export interface InformationMatrix {
  /** Those of one key are about the same parameters. */
  key: string;
  points: number;
  /** The first parameters are only partly common; the rest are the bench's. */
  partlyCommon: number;
  /** [A b]ᵀ·[A b] by rows, for equations A·x = b of unit variance. */
  rows: Float64Array[];
}

/** Undefined if the fit has nothing to share. */
export function informationOf(
  { fit, parameters }: NoiseFit,
  scope: Scope,
  label: string,
): InformationMatrix | undefined {
  const all = parameters.map((each) => ({ ...each, common: commonShare(each, scope) }));
  const columnOf = (jacobian: Float64Array, share: number): Float64Array =>
    scaled(fit.whiten(jacobian), Math.sqrt(share));
  const own = all.filter(({ common }) => common < 1);
  if (own.length === all.length) return undefined;
  const partly = own.filter(({ common }) => common > 0);
  const shared = [...partly, ...all.filter(({ common }) => common === 1)];
  const ownSystem = Qr.withPrior(own.map(({ jacobian, common }) => columnOf(jacobian, 1 - common)));
  const columns = [...shared.map(({ jacobian, common }) => columnOf(jacobian, common)), fit.target];
  const left = columns.map((column) => padded(column, own.length));
  for (const column of left) ownSystem.project(column);
  return {
    key: [label, ...shared.map(({ name }) => name)].join(' '),
    points: 1,
    partlyCommon: partly.length,
    rows: left.map((a) => Float64Array.from(left, (b) => dot(a, b))),
  };
}

export function addInformation(a: InformationMatrix, b: InformationMatrix, times = 1): InformationMatrix {
  const rows = a.rows.map((row, j) => row.map((value, k) => value + times * b.rows[j][k]));
  return { ...a, points: a.points + times * b.points, rows };
}

/** The Schur complement that is left of the bench's parameters, once the first are integrated out under their priors. */
function ofBench(matrix: Matrix, count: number): Matrix {
  if (count === 0) return matrix;
  const last = matrix.rows - 1;
  const first = new CholeskyDecomposition(
    matrix.subMatrix(0, count - 1, 0, count - 1).add(Matrix.eye(count)),
  );
  const across = matrix.subMatrix(0, count - 1, count, last);
  return matrix.subMatrix(count, last, count, last).sub(across.transpose().mmul(first.solve(across)));
}

/** Keeps rounding from being magnified where the other points say nothing: beside the prior, and beside the information. */
const RIDGE = { least: 1e-4, share: 1e-10 };

/**
 * What all points say of the bench, less what this one says. With it a point's own fit finds the bench's errors as
 * all points together do, while its noise rests on its own readings and its own prior alone.
 */
export function benchPriorOf(total: InformationMatrix, own: InformationMatrix | undefined): BenchPrior {
  const points = total.points - (own?.points ?? 0);
  const weight = Math.min(1, COMMON.mostPoints / points);
  const ofOwn = own ? new Matrix(own.rows) : Matrix.zeros(total.rows.length, total.rows.length);
  const together = ofBench(new Matrix(total.rows).sub(ofOwn).mul(weight).add(ofOwn), total.partlyCommon);
  const count = together.rows - 1;
  const ridge = RIDGE.least + RIDGE.share * Math.max(...together.diag().slice(0, count));
  const others = together.sub(ofBench(ofOwn, total.partlyCommon)).add(Matrix.eye(count + 1).mul(ridge));
  const factor = new CholeskyDecomposition(others.add(others.transpose()).div(2)).lowerTriangularMatrix;
  const columns = factor.to2DArray().map((row) => new Float64Array(row.slice(0, count)));
  return { points, jacobian: columns.slice(0, count), target: columns[count] };
}
