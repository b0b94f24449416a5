import { expect, test } from 'vitest';
import { rms } from '../../src/numerics/statistics.js';
import { Store } from '../../src/store/store.js';
import { startLab } from '../support/lab.js';
import { command } from '../support/reuse/command.js';

const SECTIONS = {
  sweep: { startHz: 2e9, stopHz: 40e9, points: 39 },
  noise: { averages: 'auto' },
  calibration: {
    enr: 'enr.csv',
    inputPath: 'input-path.s2p',
    sourceHot: 'source-hot.s1p',
    sourceCold: 'source-cold.s1p',
    sweeps: 1,
    averages: 24,
  },
};

const sweepsOf = (lab, id, kind = 'noise-powers') => lab.seen('raw', id).filter((raw) => raw.kind === kind);
const readingsOf = (lab, id) =>
  sweepsOf(lab, id).reduce((total, { readings, averages }) => total + readings.length * averages, 0);

function expectTrue(lab, id) {
  const [point] = lab.seen('point', id);
  expect(point.noise).toHaveLength(SECTIONS.sweep.points);
  expect(lab.errorDb(point)).toBeLessThan(3 * rms(point.noise.map((row) => row.sigma.nfMinDb)));
}

test('auto reads less, starts the next die from what it learnt, and still sees a faulty bench', async () => {
  const lab = await startLab({ bench: { kind: 'ordinary' }, sections: SECTIONS });
  expect(await lab.measure({ id: 'first' })).toMatchObject({ passed: true });
  expectTrue(lab, 'first');
  expect(sweepsOf(lab, 'first')[0].readings).toHaveLength(12);
  expect(sweepsOf(lab, 'first', 's-parameters')).toMatchObject([{ ifBandwidthHz: 1000 }]);

  lab.placeDie('good');
  expect(await lab.measure({ id: 'next' })).toMatchObject({ passed: true });
  expectTrue(lab, 'next');
  expect(sweepsOf(lab, 'next')[0].readings.length).toBeGreaterThan(12);

  await lab.measure({ id: 'fixed', averages: 4 });
  expect(sweepsOf(lab, 'fixed')[0]).toMatchObject({
    averages: 4,
    readings: { length: SECTIONS.sweep.points },
  });
  expect(sweepsOf(lab, 'fixed', 's-parameters')[0]).not.toHaveProperty('ifBandwidthHz');
  expect(readingsOf(lab, 'next')).toBeLessThan(0.6 * 4 * SECTIONS.sweep.points);
  // This analyzer fires the source itself.
  expect(
    sweepsOf(lab, 'next')
      .flatMap(({ readings }) => readings)
      .every(({ hot }) => hot > 0),
  ).toBe(true);

  await command(['reextract', '--job', 'next', '--data', lab.dataDir]);
  const store = Store.openExisting(lab.dataDir);
  const again = store.points.extraction({ id: 'next', index: 0 }, 1);
  store.close();
  expect(again.noise).toEqual(lab.seen('point', 'next')[0].noise);

  lab.bench.driftGain(0.7);
  expect((await lab.measure()).points[0].flags).toContain('gain-drift');
  lab.bench.driftGain(-0.7);
  lab.bench.breakPart('noise-source');
  expect((await lab.measure()).error.message).toMatch(/noise source is not firing/);
});

test('a noisy network analyzer sweeps again more slowly, and a point that runs out of time says so', async () => {
  const lab = await startLab({ sections: { ...SECTIONS, network: { powerDbm: -33 } } });
  const { points } = await lab.measure({ id: 'die', maxPointTimeS: 1e-6 });
  expect(sweepsOf(lab, 'die', 's-parameters').map(({ ifBandwidthHz }) => ifBandwidthHz)).toEqual([1000, 200]);
  expect(points[0].flags).toContain('target-missed');
  expect(readingsOf(lab, 'die')).toBe(12);

  await lab.measure({ id: 'direct', method: 'pospieszalski-direct' });
  expect(sweepsOf(lab, 'direct')).toMatchObject([
    { averages: 4, readings: { length: SECTIONS.sweep.points } },
  ]);
});
