import { describe, expect, it } from 'vitest';
import { noiseFactor } from '../../evidence/validation/score.js';
import { calibrateReceiver } from '../../src/calibration/receiver/calibrate.js';
import { deviceNoiseFigures } from '../../src/calibration/two-port/noise-figures.js';
import { mean, rms } from '../../src/numerics/statistics.js';
import { distance } from '../../src/rf/complex.js';
import { toDb } from '../../src/rf/units.js';
import {
  fet,
  REFLECTIONS,
  trueGainDb,
  trueNoiseFigureDb,
  trueReceiverFigureDb,
  waveBench,
} from './wave-bench.js';

const SEEDS = Array.from({ length: 20 }, (_, seed) => seed);
const exact = calibrateReceiver(waveBench({ scatterDb: 0 }).calibrationInput());
const scaledErrors = (points) =>
  points.map(
    ({ frequencyHz, nfDb, gamma, sigmaDb }) => (nfDb - trueNoiseFigureDb(fet, frequencyHz, gamma)) / sigmaDb,
  );

function expectUnitGaussian(errors) {
  expect(rms(errors)).toBeGreaterThan(0.85);
  expect(rms(errors)).toBeLessThan(1.1);
  expect(Math.abs(mean(errors))).toBeLessThan(0.12);
}

describe('against an independent noise-wave calculation', () => {
  it('is exact without scatter', () => {
    for (const { frequencyHz, gainDb, noise } of exact.points) {
      expect(gainDb).toBeCloseTo(trueGainDb(frequencyHz), 6);
      const gamma = { re: -0.4, im: 0.6 };
      expect(toDb(noiseFactor(noise, gamma))).toBeCloseTo(trueReceiverFigureDb(frequencyHz, gamma), 6);
    }
  });

  describe('with scatter and 3 % interference', () => {
    const runs = SEEDS.map((seed) => {
      const bench = waveBench({ seed, interference: 0.03, traceNoise: 0.002 });
      return { bench, calibration: calibrateReceiver(bench.calibrationInput()) };
    });
    const points = runs.flatMap(({ calibration }) => calibration.points);

    it('finds the scatter, and blames no standard', () => {
      for (const { calibration } of runs) {
        expect(calibration).toMatchObject({ usable: true, suspect: null });
        expect(Math.abs(calibration.scatterDb / 0.04 - 1)).toBeLessThan(0.1);
      }
    });

    it("has true sigmas for the receiver's gain and noise parameters", () => {
      const truth = ({ frequencyHz }) =>
        exact.points.find((point) => point.frequencyHz === frequencyHz).noise;
      expectUnitGaussian(
        points.map((point) => (point.gainDb - trueGainDb(point.frequencyHz)) / point.gainSigmaDb),
      );
      for (const key of ['nfMinDb', 'rnOhm']) {
        expectUnitGaussian(
          points.map((point) => (point.noise[key] - truth(point)[key]) / point.noise.sigma[key]),
        );
      }
      const lengths = points.map(
        (p) => distance(p.noise.gammaOpt, truth(p).gammaOpt) / p.noise.sigma.gammaOpt,
      );
      expect(Math.abs(rms(lengths) - 1)).toBeLessThan(0.15);
    });

    it.each([
      ['the scatter dominates', { repeats: 3, averages: 1 }],
      ['the floor dominates', { repeats: 3, averages: 400 }],
      ['the second source is used', { repeats: 2, source: 'second' }],
    ])('has a true noise-figure sigma when %s', (_, options) => {
      const results = runs.map(({ bench, calibration }) =>
        deviceNoiseFigures(calibration, bench.measure(fet, options)),
      );
      expect(results.flatMap(({ flags }) => flags)).toEqual([]);
      // Two of three repeats are raised alike now and then; the fit's robust loss takes those.
      const errors = results.flatMap((result) => scaledErrors(result.points));
      const ordinary = errors.filter((error) => Math.abs(error) < 5);
      expect(ordinary.length / errors.length).toBeGreaterThan(0.995);
      expectUnitGaussian(ordinary);
    });
  });

  it('keeps most interference out of a calibration that has no repeats', () => {
    const errors = SEEDS.flatMap((seed) => {
      const calibration = calibrateReceiver(
        waveBench({ seed, interference: 0.03 }).calibrationInput({ repeats: 1 }),
      );
      expect(calibration.usable).toBe(true);
      return scaledErrors(
        deviceNoiseFigures(calibration, waveBench({ seed: seed + 100 }).measure(fet)).points,
      );
    });
    expect(mean(errors.map((error) => Number(Math.abs(error) > 4)))).toBeLessThan(0.01);
  });

  it('covers the truth where it bridges degenerate frequencies', () => {
    const { open, short, load, 'offset-b': offset } = REFLECTIONS;
    const errors = SEEDS.flatMap((seed) => {
      const bench = waveBench({ seed });
      const calibration = calibrateReceiver(bench.calibrationInput({}, { open, short, load, offset }));
      const { frequenciesHz } = calibration.flags.find(({ code }) => code === 'bridged');
      expect(frequenciesHz).toContain(16e9);
      const { points } = deviceNoiseFigures(calibration, bench.measure(fet, { grid: frequenciesHz }));
      expect(Math.max(...points.map(({ sigmaDb }) => sigmaDb))).toBeLessThan(0.15);
      return scaledErrors(points);
    });
    expect(rms(errors)).toBeLessThan(1.2);
  });
});
