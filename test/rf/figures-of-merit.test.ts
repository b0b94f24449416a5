import { describe, expect, test } from 'vitest';
import { noiseFactor } from '../../evidence/validation/score.js';
import { modelNoise, modelSParameters } from '../../src/fet/circuit/model.js';
import { pucelFactors } from '../../src/fet/circuit/pucel.js';
import { withoutPads } from '../../src/fet/circuit/reshape.js';
import { complex, polar } from '../../src/rf/complex.js';
import * as merit from '../../src/rf/figures-of-merit.js';
import { toNoiseParameters } from '../../src/rf/noise.js';
import { availableGain, sToY } from '../../src/rf/two-port.js';
import { fromDb, T0_K, toDb } from '../../src/rf/units.js';
import { passiveChainCorrelation } from '../support/closed-forms.js';
import { truthModel } from '../support/formats.js';

const at = (model, frequencyHz) => [
  modelSParameters(model, [frequencyHz])[0],
  modelNoise(model, [frequencyHz])[0],
];

/** The least of a function over the Smith chart, by ever finer grids. */
function leastOnChart(value) {
  let best = { gamma: { re: 0, im: 0 }, least: Infinity };
  for (let step = 0.02; step > 1e-7; step /= 20) {
    const { re, im } = best.gamma;
    for (let k = 0; k < 101 ** 2; k++) {
      const gamma = { re: re + step * ((k % 101) - 50), im: im + step * (Math.floor(k / 101) - 50) };
      const least = Math.hypot(gamma.re, gamma.im) < 1 ? value(gamma) : Infinity;
      if (least > 0 && least < best.least) best = { gamma, least };
    }
  }
  return best.least;
}

const whole = truthModel();
/** The noisy block alone, as in Pospieszalski's paper (1989). */
const block = {
  temperature: 296,
  pads: withoutPads(whole).pads,
  access: { rs: 0, rd: 0 },
  intrinsic: { ...whole.intrinsic, cgd: 0, rgd: 0 },
  noise: { tg: [330], td: [2900], tcRe: [0], tcIm: [0] },
};

describe("Pospieszalski's closed forms", () => {
  const { cgs, ri, gm, rds } = block.intrinsic;
  const [tg, td, frequencyHz] = [330, 2900, 18e9];
  const [s, noise] = at(block, frequencyHz);
  const fTHz = gm / (2 * Math.PI * cgs);
  const x = frequencyHz / fTHz;
  const rOpt = Math.sqrt((ri * tg * rds) / (x * x * td) + ri * ri);

  test('Tmin, Zopt and 4·N·T0/Tmin', () => {
    const tMinK =
      2 * x * Math.sqrt((ri * tg * td) / rds + ((x * ri * td) / rds) ** 2) + (2 * x * x * ri * td) / rds;
    expect(merit.minimumTemperatureK(noise)).toBeCloseTo(tMinK, 8);
    expect(merit.optimumImpedanceOhm(noise)).toEqual({
      re: expect.closeTo(rOpt, 7),
      im: expect.closeTo(1 / (2 * Math.PI * frequencyHz * cgs), 7),
    });
    expect(merit.langeN(noise)).toBeCloseTo((rOpt * x * x * td) / rds / T0_K, 10);
    expect(merit.langeRatio(noise)).toBeCloseTo(2 / (1 + ri / rOpt), 9);
  });

  test('fT, fmax and the gains', () => {
    const fMaxHz = (fTHz / 2) * Math.sqrt(rds / ri);
    expect((frequencyHz * merit.currentGain(s)) / fTHz).toBeCloseTo(1, 10);
    expect((frequencyHz * Math.sqrt(merit.unilateralGain(s))) / fMaxHz).toBeCloseTo(1, 10);
    expect(merit.maximumGainDb(s)).toBeCloseTo(2 * toDb(fMaxHz / frequencyHz), 8);
    expect(merit.associatedGainDb(s, noise)).toBeCloseTo(toDb((rds * rOpt) / (x * (rOpt + ri)) ** 2), 8);
  });
});

test("P, R and C give the block's own NFmin by Pucel's formula, with any correlation", () => {
  const frequencyHz = 1e6;
  const kelvins = [330, 2900, 250, -300];
  const [tg, td, tcRe, tcIm] = kelvins.map((kelvin) => [kelvin]);
  const model = { ...block, noise: { tg, td, tcRe, tcIm } };
  const { p, r, c } = pucelFactors(model, kelvins, frequencyHz);
  const [, noise] = at(model, frequencyHz);
  const { gm, cgs } = block.intrinsic;
  const x = (2 * Math.PI * frequencyHz * cgs) / gm;
  // The real part of the correlation, which C leaves out, adds to Tmin in proportion.
  const real = (-300 * Math.sqrt(block.intrinsic.ri / block.intrinsic.rds)) / (296 * Math.sqrt(p * r));
  const tMinK = 2 * 296 * x * Math.sqrt(p * r) * (Math.sqrt(1 - c * c) - real);
  expect(merit.minimumTemperatureK(noise) / tMinK).toBeCloseTo(1, 3);
  expect(noise.rnOhm).toBeCloseTo((p * 296) / T0_K / gm, 3);
  expect(merit.optimumImpedanceOhm(noise).im * x * gm).toBeCloseTo(
    (p - c * Math.sqrt(p * r)) / (p + r - 2 * c * Math.sqrt(p * r)),
    3,
  );
});

test.each([2e9, 26e9, 110e9])(
  'at %d Hz no source beats the noise measure, and one reaches it',
  (frequencyHz) => {
    const [s, noise] = at(whole, frequencyHz);
    const searched = leastOnChart(
      (gamma) => (noiseFactor(noise, gamma) - 1) / (1 - 1 / availableGain(s, gamma)),
    );
    expect(merit.minimumNoiseMeasure(s, noise) / searched).toBeCloseTo(1, 7);
    expect(merit.matchedTemperatureK(noise)).toBeCloseTo(
      T0_K * (noiseFactor(noise, { re: 0, im: 0 }) - 1),
      9,
    );
  },
);

test('lossless feedback changes NFmin, but neither the noise measure nor U', () => {
  const bare = withoutPads(whole);
  const [[s, noise], [fedS, fedNoise]] = [0, 60e-12].map((ls) =>
    at({ ...bare, pads: { ...bare.pads, ls } }, 26e9),
  );
  expect(noise.nfMinDb - fedNoise.nfMinDb).toBeGreaterThan(0.02);
  expect(merit.minimumNoiseMeasure(fedS, fedNoise)).toBeCloseTo(merit.minimumNoiseMeasure(s, noise), 9);
  expect(merit.unilateralGain(fedS)).toBeCloseTo(merit.unilateralGain(s), 7);
});

test('the maximum gain is the best of any source where K is over 1, and the maximum stable gain elsewhere', () => {
  const [[unstable], [stable]] = [10e9, 110e9].map((frequencyHz) => at(whole, frequencyHz));
  for (const s of [unstable, stable]) {
    const [y11, y12, y21, y22] = sToY(s);
    const loop = y12.mul(y21);
    expect(merit.stabilityFactor(s)).toBeCloseTo((2 * y11.re * y22.re - loop.re) / loop.abs(), 10);
  }
  expect([unstable, stable].map((s) => merit.stabilityFactor(s) > 1)).toEqual([false, true]);
  expect(fromDb(merit.maximumGainDb(unstable))).toBeCloseTo(complex(unstable.s21).div(unstable.s12).abs(), 9);
  expect(merit.maximumGainDb(stable)).toBeCloseTo(
    -toDb(leastOnChart((gamma) => 1 / availableGain(stable, gamma))),
    7,
  );
});

test('an attenuator has no noise measure, and a source that makes the output unstable no associated gain', () => {
  const pad = { s11: polar(0.1, 1), s12: polar(0.5, 2), s21: polar(0.5, 2), s22: polar(0.2, -1) };
  expect(merit.minimumNoiseMeasure(pad, toNoiseParameters(passiveChainCorrelation(pad, 296)))).toBeNaN();
  const amplifier = { s11: polar(0.9, 0), s12: polar(0.1, 0), s21: polar(4, 0), s22: polar(0.5, 0) };
  expect(merit.associatedGainDb(amplifier, { gammaOpt: polar(0.8, 0) })).toBeNaN();
});
