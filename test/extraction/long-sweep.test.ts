import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { randomTrial, sweep } from '../../evidence/validation/devices.js';
import { noiseFactor } from '../../evidence/validation/score.js';
import { solveFet } from '../../sims/physics/circuit/fet-circuit.js';
import { extract } from '../../src/extraction/extract.js';
import { binnedNoiseFigures } from '../../src/extraction/problem/bins.js';
import { modelNoise, modelSParameters } from '../../src/fet/circuit/model.js';
import { writeExports } from '../../src/offline/export/write-exports.js';
import { LONG_SWEEP } from '../../src/priors/bench.js';
import { polar } from '../../src/rf/complex.js';
import { linearGrid } from '../../src/rf/interpolate.js';
import { toDb } from '../../src/rf/units.js';
import { truthModel } from '../support/formats.js';
import { readReport } from '../support/page.js';
import { scratchDir } from '../support/paths.js';
import { codesOf, worstNoiseError, worstSError } from '../support/reference-cases.js';

const gridHz = linearGrid(2e9, 40e9, 4097);
const outliersOf = ({ fit }) => fit.noiseFigures.filter(({ outlier }) => outlier).length;

function unbinned(input) {
  const { aboveFrequencies } = LONG_SWEEP;
  LONG_SWEEP.aboveFrequencies = Infinity;
  try {
    return extract(input);
  } finally {
    LONG_SWEEP.aboveFrequencies = aboveFrequencies;
  }
}

describe('a long sweep', () => {
  const trial = randomTrial(1, gridHz);
  const spiked = { ...trial.sParameters[1234], s21: { re: 30, im: 0 } };
  const input = {
    sParameters: trial.sParameters.with(1234, spiked),
    noiseFigures: sweep(trial, trial.sources[0]),
    device: trial.parasitics,
  };
  const long = extract(input);

  test('gives in bins what a fit of every row gives, at every frequency, and finds the same outliers', () => {
    const whole = unbinned(input);
    expect(long.noise.map(({ frequencyHz }) => frequencyHz)).toEqual(gridHz);
    for (const key of ['nfMinDb', 'rnOhm']) {
      const sigmas = long.noise.map((row, k) => Math.abs(row[key] - whole.noise[k][key]) / row.sigma[key]);
      expect(Math.max(...sigmas), key).toBeLessThan(0.25);
      const ratios = long.noise.map(({ sigma }, k) => Math.abs(sigma[key] / whole.noise[k].sigma[key] - 1));
      expect(Math.max(...ratios), key).toBeLessThan(0.05);
    }
    expect(Math.abs(outliersOf(long) - outliersOf(whole))).toBeLessThanOrEqual(2);
    expect(long.flags).toEqual([
      expect.objectContaining({ code: 's-outliers', frequenciesHz: [gridHz[1234]] }),
    ]);
    expect(long.fit.sError / whole.fit.sError).toBeCloseTo(1, 2);
  });

  test('is thinned in a report, which keeps every outlier', async () => {
    const out = scratchDir();
    await writeExports([{ jobId: 'long', index: 0, labels: {}, result: long }], ['html'], out);
    const { index, points } = readReport(join(out, 'report.html'));
    expect(points[0].noise).toHaveLength(2001);
    expect(outliersOf(long)).toBeGreaterThan(100);
    expect(outliersOf(points[0])).toBe(outliersOf(long));
    expect(index.notes).toEqual([expect.stringMatching(/2001 of their frequencies/)]);
  });

  test('fails with a part of the band that is raised, though every bin there agrees with itself', () => {
    const raised = (row, k) => (k > 1000 && k < 1500 ? { ...row, nfDb: row.nfDb + 2 } : row);
    expect(codesOf(extract({ ...input, noiseFigures: input.noiseFigures.map(raised) }))).toContain(
      'excess-noise',
    );
  });
});

describe('error-free data on a long grid', () => {
  const segmentsHz = [...linearGrid(1e8, 4e9, 1500), ...linearGrid(30e9, 40e9, 1500)];
  const truth = solveFet(truthModel(), segmentsHz);

  test('are what the model gives between the frequencies at which it is solved', () => {
    expect(worstSError(modelSParameters(truthModel(), segmentsHz), truth.sParameters)).toBeLessThan(1e-6);
    expect(worstNoiseError(modelNoise(truthModel(), segmentsHz), truth.noise).nfMinDb).toBeLessThan(1e-5);
  });

  test('stay exact with a gap in the band, and a source that turns within a bin', () => {
    const noiseFigures = truth.noise.map((noise) => {
      const gamma = polar(0.4, -2 * Math.PI * noise.frequencyHz * 3e-9);
      return { frequencyHz: noise.frequencyHz, gamma, nfDb: toDb(noiseFactor(noise, gamma)) };
    });
    const { intrinsic, noise, ...device } = truthModel();
    const result = extract({ sParameters: truth.sParameters, noiseFigures, device }, { budget: 'none' });
    expect(worstNoiseError(result.noise, truth.noise).nfMinDb).toBeLessThan(0.002);
    expect(codesOf(result)).toEqual([]);
  });
});

test('each reading is in one bin, with those of its own source', () => {
  const readings = gridHz.flatMap((frequencyHz) =>
    [0, 0.5].map((re) => ({ frequencyHz, gamma: { re, im: 0 }, nfDb: 1 + re, sigmaDb: 0.1 })),
  );
  const bins = binnedNoiseFigures(readings);
  expect(bins.flatMap(({ rows }) => rows).sort((a, b) => a - b)).toEqual([...readings.keys()]);
  expect(bins.length).toBeLessThan(2.1 * LONG_SWEEP.bins);
  for (const { nfDb, gamma, sigmaDb, count, rows } of bins) {
    expect(nfDb).toBeCloseTo(1 + gamma.re, 12);
    expect([sigmaDb, count]).toEqual([expect.closeTo(0.1, 12), rows.length]);
  }
  expect(binnedNoiseFigures(readings.slice(0, 2 * LONG_SWEEP.aboveFrequencies))).toBeUndefined();
});
