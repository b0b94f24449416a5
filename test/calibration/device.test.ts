import { describe, expect, it } from 'vitest';
import { calibrateReceiver } from '../../src/calibration/receiver/calibrate.js';
import { checkDrift, checkResultSchema, verifyPassive } from '../../src/calibration/two-port/checks.js';
import { deviceNoiseFigures } from '../../src/calibration/two-port/noise-figures.js';
import { mean } from '../../src/numerics/statistics.js';
import { fromDb } from '../../src/rf/units.js';
import { attenuator, fet, GRID, trueNoiseFigureDb, waveBench } from './wave-bench.js';

const calibration = calibrateReceiver(waveBench().calibrationInput({ repeats: 3, averages: 16 }));
const figures = (stageAt, options, seed = 2) =>
  deviceNoiseFigures(calibration, waveBench({ seed }).measure(stageAt, options));
const codes = ({ flags }) => flags.map(({ code }) => code);
const drifted = (db) => ({ distort: (reading) => reading * fromDb(db) });
const errorsDb = (stageAt, points) =>
  points.map((p) => p.nfDb - trueNoiseFigureDb(stageAt, p.frequencyHz, p.gamma));

describe("a device's noise figure", () => {
  it('pools sweeps over parts of the grid, each with its own averaging', () => {
    const bench = waveBench();
    const first = bench.measure(fet, { grid: GRID.slice(0, 3), averages: 2 });
    const sweeps = [
      ...first.sweeps,
      ...bench.measure(fet, { grid: [GRID[1], GRID[9]], averages: 30 }).sweeps,
    ];
    const { points } = deviceNoiseFigures(calibration, { ...first, sweeps });
    expect(points.map(({ frequencyHz, readings }) => [frequencyHz / 1e9, readings])).toEqual([
      [2, 2],
      [3, 32],
      [4, 2],
      [11, 30],
    ]);
    for (const { sigmaDb, sigmaPerReadingDb, sigmaFloorDb, readings } of points) {
      expect(sigmaDb).toBeCloseTo(Math.sqrt(sigmaPerReadingDb ** 2 / readings + sigmaFloorDb ** 2), 12);
    }
  });

  it('names a frequency that has no value, and keeps the rest', () => {
    const measurement = waveBench().measure(fet);
    measurement.sweeps[0].readings[4].cold = null;
    const { points, flags } = deviceNoiseFigures(calibration, measurement);
    expect(points).toHaveLength(GRID.length - 1);
    expect(flags).toMatchObject([{ code: 'missing-readings', frequenciesHz: [GRID[4]] }]);
  });

  it('is refused off the calibrated grid, and from a source that was not calibrated', () => {
    const mismatch = expect.objectContaining({ code: 'calibration-mismatch' });
    expect(() => figures(fet, { grid: [2.5e9] })).toThrow(mismatch);
    const second = waveBench().measure(fet, { source: 'second' });
    expect(() => deviceNoiseFigures(calibration, { ...second, source: 'third' })).toThrow(mismatch);
  });

  it.each([1, 1.05])('stays right when the output reflection is about %s', (s22) => {
    const lively = (hz) => fet(hz, { s22 });
    const result = figures(lively);
    expect(codes(result)).toEqual(['output-unstable']);
    expect(result.points).toHaveLength(GRID.length);
    expect(Math.max(...errorsDb(lively, result.points).map(Math.abs))).toBeLessThan(0.15);
  });

  it('keeps scatter below 0 dB, flagged, so that the mean is not biased', () => {
    const quiet = (hz) => fet(hz, { excess: 0.05 });
    const result = figures(quiet, { averages: 1 });
    expect(codes(result)).toEqual(['below-unity']);
    expect(result.points).toHaveLength(GRID.length);
    expect(Math.abs(mean(errorsDb(quiet, result.points)))).toBeLessThan(0.02);
  });

  it('leaves out a reading that implies F far below 1', () => {
    const { points, flags } = figures(fet, {
      distort: (reading, hz) => (hz === 9e9 ? reading / 3 : reading),
    });
    expect(flags).toMatchObject([{ code: 'impossible-reading', frequenciesHz: [9e9] }]);
    expect(points.map(({ frequencyHz }) => frequencyHz)).not.toContain(9e9);
  });

  it.each([0.15, -0.15])('is flagged after %s dB of gain drift', (db) => {
    expect(codes(figures(fet, drifted(db)))).toEqual(['gain-drift']);
  });

  it('is flagged when the receiver compresses', () => {
    expect(codes(figures(fet, { distort: (reading) => reading / (1 + reading / 1e6) }))).toEqual([
      'compression',
    ]);
  });
});

describe('a drift check', () => {
  const check = (options, toleranceDb = 0.1, seed = 3) =>
    checkResultSchema.parse(
      checkDrift(calibration, waveBench({ seed, interference: 0.03 }).thru(options), toleranceDb),
    );

  it('passes a steady receiver through scatter and interference', () => {
    for (let seed = 0; seed < 20; seed++) {
      expect(check({}, 0.1, seed).verdict).toBe('pass');
      expect(check({}, 0.02, seed).verdict).not.toBe('fail');
    }
  });

  it('fails on drift, and measures it', () => {
    const { passed, verdict, figures } = check(drifted(0.2));
    expect([passed, verdict]).toEqual([false, 'fail']);
    expect(figures[0].errorDb).toBeCloseTo(0.2, 1);
  });

  it.each([
    ['the top of the band alone', (reading, hz) => reading * (hz > 31e9 ? 0.95 : 1)],
    ['ripple with no mean', (reading, hz) => reading * (1 + 0.07 * Math.sin(hz / 0.5e9))],
    ['a noisier receiver of the same gain', (reading) => reading + 30],
  ])('fails on %s', (_, distort) => {
    expect(check({ distort }).verdict).toBe('fail');
  });

  it('neither passes nor fails when the scatter hides the answer', () => {
    for (let seed = 0; seed < 20; seed++) {
      expect(check({ averages: 1 }, 0.01, seed)).toMatchObject({ passed: false, verdict: 'inconclusive' });
    }
  });

  it('does not pass when most readings are missing', () => {
    expect(check({ distort: (reading, hz) => (hz > 15e9 ? NaN : reading) }).verdict).toBe('inconclusive');
  });
});

describe('a verification on a passive device', () => {
  const verify = (options, seed = 4) =>
    verifyPassive(
      calibration,
      waveBench({ seed, interference: 0.03, traceNoise: 0.002 }).measure(attenuator, {
        repeats: 2,
        ...options,
      }),
      0.15,
    );

  it('passes on a sound bench', () => {
    for (let seed = 0; seed < 20; seed++) expect(verify({}, seed).verdict).toBe('pass');
  });

  it('fails when the noise figure is off', () => {
    expect(verify(drifted(0.1)).figures).toMatchObject([
      { verdict: 'pass' },
      { quantity: 'noise-figure', verdict: 'fail' },
    ]);
  });

  it('fails when the hot source has weakened, which the cold reading cannot show', () => {
    const { figures } = verify({ distort: (reading, _, state) => reading * (state === 'hot' ? 0.93 : 1) });
    expect(figures).toMatchObject([{ quantity: 'gain', verdict: 'fail' }, { verdict: 'pass' }]);
  });
});
