import { Complex } from 'complex.js';
import type { ComplexValue } from './types.js';

export { Complex };

export function complex(value: ComplexValue): Complex {
  return new Complex(value.re, value.im);
}

/** Drops the prototype, so that results compare and clone as data. */
export function plain(value: ComplexValue): ComplexValue {
  return { re: value.re, im: value.im };
}

export function polar(magnitude: number, angleRad: number): ComplexValue {
  return { re: magnitude * Math.cos(angleRad), im: magnitude * Math.sin(angleRad) };
}

export function absSquared(value: ComplexValue): number {
  return value.re * value.re + value.im * value.im;
}

export function distance(a: ComplexValue, b: ComplexValue): number {
  return Math.hypot(a.re - b.re, a.im - b.im);
}
