import { expect, test } from 'vitest';
import { noiseFactor } from '../../evidence/validation/score.js';
import { distance, polar } from '../../src/rf/complex.js';
import { resampleTwoPort } from '../../src/rf/interpolate.js';
import { multiply } from '../../src/rf/matrix2.js';
import { toNoiseParameters } from '../../src/rf/noise.js';
import { availableGain, sToY, sToZ } from '../../src/rf/two-port.js';
import { passiveChainCorrelation, toChainCorrelation, yToS } from '../support/closed-forms.js';

const zero = { re: 0, im: 0 };
const line = (s21) => ({ s11: zero, s12: s21, s21, s22: zero });
const lossy = { s11: polar(0.2, 1), s12: polar(0.6, -2), s21: polar(0.6, -2), s22: polar(0.25, 0.4) };

test('a series 50 Ω resistor has Y = ±20 mS, and a shunt one Z = 50 Ω', () => {
  const real = (re) => ({ re, im: 0 });
  const [third, twoThirds] = [real(1 / 3), real(2 / 3)];
  const y = sToY({ s11: third, s12: twoThirds, s21: twoThirds, s22: third });
  expect(y.map((value) => +value.re.toFixed(9))).toEqual([0.02, -0.02, -0.02, 0.02]);
  const z = sToZ({ s11: real(-1 / 3), s12: twoThirds, s21: twoThirds, s22: real(-1 / 3) });
  expect(z.map((value) => +value.re.toFixed(9))).toEqual([50, 50, 50, 50]);
  expect(distance(yToS(sToY(lossy)).s21, lossy.s21)).toBeLessThan(1e-14);
  expect(multiply(sToY(lossy), sToZ(lossy)).map((value) => +value.abs().toFixed(12))).toEqual([1, 0, 0, 1]);
});

test('the available gain of a passive two-port at 290 K is one over its noise factor, from any source', () => {
  const noise = toNoiseParameters(passiveChainCorrelation(lossy, 290));
  for (const gamma of [zero, polar(0.5, 1), polar(0.7, -2), polar(0.3, 3)]) {
    expect(noiseFactor(noise, gamma)).toBeCloseTo(1 / availableGain(lossy, gamma), 10);
  }
  expect(distance(toNoiseParameters(toChainCorrelation(noise)).gammaOpt, noise.gammaOpt)).toBeLessThan(1e-12);
});

test('a delay keeps its magnitude between grid points, and nothing is extrapolated', () => {
  const table = [1, 2].map((ghz) => ({ frequencyHz: ghz * 1e9, ...line(polar(0.9, -2 * ghz)) }));
  expect(distance(resampleTwoPort(table, [1.5e9], 'path')[0].s21, polar(0.9, -3))).toBeLessThan(1e-12);
  expect(() => resampleTwoPort(table, [1e9, 3e9], 'path')).toThrow(
    'path covers 1 GHz to 2 GHz, but 1 GHz to 3 GHz is needed',
  );
});
