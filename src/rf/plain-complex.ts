import { absSquared } from './complex.js';
import type { ComplexValue } from './types.js';

// For what is worked out many times at every frequency of a result. There complex.js spent most of the time parsing.

export const ONE: ComplexValue = { re: 1, im: 0 };

export function plus(a: ComplexValue, b: ComplexValue): ComplexValue {
  return { re: a.re + b.re, im: a.im + b.im };
}

export function minus(a: ComplexValue, b: ComplexValue): ComplexValue {
  return { re: a.re - b.re, im: a.im - b.im };
}

export function times(a: ComplexValue, b: ComplexValue): ComplexValue {
  return { re: a.re * b.re - a.im * b.im, im: a.re * b.im + a.im * b.re };
}

export function conjugate({ re, im }: ComplexValue): ComplexValue {
  return { re, im: -im };
}

export function over(a: ComplexValue, b: ComplexValue): ComplexValue {
  const size = absSquared(b);
  return { re: (a.re * b.re + a.im * b.im) / size, im: (a.im * b.re - a.re * b.im) / size };
}
