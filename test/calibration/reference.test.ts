import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { calibrateReceiver } from '../../src/calibration/receiver/calibrate.js';
import { receiverCalibrationSchema } from '../../src/calibration/receiver/schema.js';
import { deviceNoiseFigures } from '../../src/calibration/two-port/noise-figures.js';
import { distance } from '../../src/rf/complex.js';
import { fromDb } from '../../src/rf/units.js';
import { fixture } from '../support/paths.js';

const rows = (...path) =>
  readFileSync(fixture(...path), 'utf8')
    .split('\n')
    .filter((line) => /^\d/.test(line))
    .map((line) => line.trim().split(/[ ,]+/).map(Number));
const network = (...path) =>
  rows(...path).map(([ghz, ...parts]) => {
    const [s11, s21, s12, s22] = [0, 2, 4, 6].map((at) => ({ re: parts[at], im: parts[at + 1] }));
    return { frequencyHz: ghz * 1e9, s11, s12, s21, s22 };
  });
const sweeps = (hotColumn, coldColumn) => [
  {
    averages: 1,
    readings: rows('bench', 'powers.csv').map((row) => ({
      frequencyHz: row[0],
      hot: hotColumn === null ? null : fromDb(row[hotColumn]),
      cold: fromDb(row[coldColumn]),
    })),
  },
];

describe('the reference bench, computed from circuit laws', () => {
  const calibration = calibrateReceiver({
    temperatureK: 296,
    enr: rows('bench', 'enr.csv').map(([frequencyHz, enrDb]) => ({ frequencyHz, enrDb })),
    sourceHot: network('bench', 'source-hot.s1p'),
    sourceCold: network('bench', 'source-cold.s1p'),
    inputPath: network('bench', 'input-path.s2p'),
    receiverReflection: network('bench', 'receiver.s1p'),
    thru: sweeps(1, 2),
    standards: ['open', 'short', 'load', 'offset-open-a', 'offset-open-b'].map((name, index) => ({
      name,
      reflection: network('bench', `${name}.s1p`),
      sweeps: sweeps(null, 3 + index),
    })),
  });

  it("gives the receiver's noise parameters", () => {
    expect(calibration).toMatchObject({ usable: true, suspect: null, flags: [] });
    rows('bench', 'truth-receiver.csv').forEach(([, nfMinDb, rnOhm, re, im], index) => {
      const { noise } = calibration.points[index];
      expect(noise.nfMinDb).toBeCloseTo(nfMinDb, 5);
      expect(noise.rnOhm).toBeCloseTo(rnOhm, 4);
      expect(distance(noise.gammaOpt, { re, im })).toBeLessThan(1e-6);
    });
  });

  it("gives the receiver's gain and the device's noise figure, after a trip through JSON", () => {
    const stored = receiverCalibrationSchema.parse(JSON.parse(JSON.stringify(calibration)));
    expect(stored).toEqual(calibration);
    const { points, flags } = deviceNoiseFigures(stored, {
      sParameters: network('phemt-4x15', 'exact.s2p'),
      sweeps: sweeps(8, 9),
      temperatureK: 296,
    });
    expect(flags).toEqual([]);
    rows('bench', 'truth-f50.csv').forEach(([, nfDb, re, im, gainDb], index) => {
      expect(points[index].nfDb).toBeCloseTo(nfDb, 5);
      expect(distance(points[index].gamma, { re, im })).toBeLessThan(1e-8);
      expect(stored.points[index].gainDb).toBeCloseTo(gainDb, 5);
    });
  });
});
