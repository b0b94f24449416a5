import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatNumber } from '../../src/formats/text/text.js';
import { rounded } from '../../src/numerics/rounding.js';

const anySize = fc
  .tuple(fc.double({ min: -10, max: 10, noNaN: true }), fc.integer({ min: -30, max: 30 }))
  .map(([digits, power]) => digits * 10 ** power);

test('a rounded number has no more digits than asked for, and is the nearest such', () => {
  fc.assert(
    fc.property(anySize, fc.integer({ min: 1, max: 15 }), (value, digits) => {
      const own = rounded(value, digits);
      expect(Number(own.toPrecision(digits)) + 0).toBe(own + 0);
      expect(Math.abs(own - value)).toBeLessThanOrEqual(Math.abs(value) * (5.001 * 10 ** -digits + 1e-15));
    }),
    { seed: 1, numRuns: 2000 },
  );
  expect([0, Infinity, NaN].map((value) => rounded(value, 4))).toEqual([0, Infinity, NaN]);
});

test('a number in a file is its shortest form at twelve digits', () => {
  fc.assert(
    fc.property(anySize, (value) => formatNumber(value) === String(Number(value.toPrecision(12)))),
    { seed: 1, numRuns: 2000 },
  );
});
