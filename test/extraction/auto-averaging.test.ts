import { expect, test } from 'vitest';
import { autoTrial } from '../../evidence/validation/averaging/auto.js';
import { randomModel } from '../../evidence/validation/devices.js';
import { Lab } from '../../evidence/validation/lab.js';
import { randomStream } from '../../sims/physics/random.js';
import { PredictedCovariance } from '../../src/extraction/planner/predicted-covariance.js';
import { calibratePoint } from '../../src/pipeline/point.js';
import { sweepsOn } from '../../src/pipeline/raw-sweep.js';

const vector = (...values) => Float64Array.from(values);

test('a hot and a cold reading with a shared error leave the covariance that least squares gives', () => {
  const weights = [
    [vector(1, 0), vector(0, 0)],
    [vector(0, 0), vector(0, 1)],
  ];
  const covariance = PredictedCovariance.of([[vector(1, 0), vector(1, 1)]], weights);
  // HᵀJH is [[3, 2], [2, 3]] each time. With the unit prior, two of them give the inverse of [[7, 4], [4, 7]].
  covariance.take(0, [2, -1, 3]);
  const untouched = covariance.copy();
  covariance.take(0, [2, -1, 3]);
  for (const variance of covariance.variances) expect(variance).toBeCloseTo(7 / 33, 12);
  for (const variance of untouched.variances) expect(variance).toBeCloseTo(4 / 12, 12);
});

test('after an unlike die, auto takes a part of the time and its bars stay true', async () => {
  const [defaults, auto] = await autoTrial(7, { histories: ['after an unlike die'] });
  expect(auto.instrumentsS).toBeLessThan(0.4 * defaults.instrumentsS);
  expect(auto.passes).toBe(true);
  expect(auto.scored.sigmaDb).toBeLessThan(1.2 * defaults.scored.sigmaDb);
  expect(auto.scored.nfMinDb).toBeLessThan(2 * auto.scored.sigmaDb);
});

test('a die is not failed on a quick sweep of its S-parameters', async () => {
  const fet = randomModel(randomStream(1, 'ordinary bench'));
  const leaky = {
    ...fet,
    junctions: { source: { siemens: 2e-3, noiseKS: 0 }, drain: { siemens: 0, noiseKS: 0 } },
  };
  const { sweeps } = await new Lab({ seed: 1 }).measurePlanned(leaky, []);
  expect(sweepsOn(sweeps, 's-parameters').map(({ ifBandwidthHz }) => ifBandwidthHz)).toEqual([1000, 100]);
});

test('hot readings are skipped only straight after others that the guards can judge', async () => {
  const lab = new Lab({ seed: 4, readsColdAlone: true, phaseDriftDeg: 0, noiseSourceK: 296 });
  const fet = randomModel(randomStream(4, 'ordinary bench'));
  // The paper's method has no use for them.
  const lessons = [];
  const measure = () => lab.measurePlanned(fet, lessons, false, { method: 'paper' });
  await measure();
  const point = await measure();
  const [first, second] = sweepsOn(point.sweeps, 'noise-powers');
  expect(first.readings.filter(({ hot }) => hot).length).toBeGreaterThanOrEqual(12);
  expect(second.readings.every(({ hot }) => hot === null)).toBe(true);

  const codes = () => calibratePoint(point).flags.map(({ code }) => code);
  expect(codes()).toEqual([]);
  const strongest = Math.max(...first.readings.map(({ hot }) => hot));
  for (const reading of first.readings) reading.hot /= 1 + (0.4 * reading.hot) / strongest;
  expect(codes()).toEqual(['compression']);
});
