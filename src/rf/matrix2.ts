import { Complex } from './complex.js';

/** A complex 2 × 2 matrix by rows: m11, m12, m21, m22. */
export type Matrix2 = readonly [Complex, Complex, Complex, Complex];

export const IDENTITY: Matrix2 = [Complex.ONE, Complex.ZERO, Complex.ZERO, Complex.ONE];

export function add(a: Matrix2, b: Matrix2): Matrix2 {
  return [a[0].add(b[0]), a[1].add(b[1]), a[2].add(b[2]), a[3].add(b[3])];
}

export function subtract(a: Matrix2, b: Matrix2): Matrix2 {
  return [a[0].sub(b[0]), a[1].sub(b[1]), a[2].sub(b[2]), a[3].sub(b[3])];
}

export function scale(m: Matrix2, factor: Complex | number): Matrix2 {
  return [m[0].mul(factor), m[1].mul(factor), m[2].mul(factor), m[3].mul(factor)];
}

export function multiply(a: Matrix2, b: Matrix2): Matrix2 {
  return [
    a[0].mul(b[0]).add(a[1].mul(b[2])),
    a[0].mul(b[1]).add(a[1].mul(b[3])),
    a[2].mul(b[0]).add(a[3].mul(b[2])),
    a[2].mul(b[1]).add(a[3].mul(b[3])),
  ];
}

function determinant(m: Matrix2): Complex {
  return m[0].mul(m[3]).sub(m[1].mul(m[2]));
}

export function invert(m: Matrix2): Matrix2 {
  return scale([m[3], m[1].neg(), m[2].neg(), m[0]], determinant(m).inverse());
}
