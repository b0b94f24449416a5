import { expect, onTestFinished, test, vi } from 'vitest';
import { F50Error } from '../../src/base/errors.js';
import { RfPath } from '../../src/measurement/rf-path.js';
import { sum } from '../../src/numerics/statistics.js';
import { PointTable } from '../../src/store/points.js';
import { Store } from '../../src/store/store.js';
import { NOMINAL, startLab } from '../support/lab.js';

const JOBS = {
  calibrate: {},
  drift: {},
  verify: {},
  characterise: { name: 'made', steps: ['cold-fet'] },
  measure: { bias: [NOMINAL, { vds: 1.5, ids: 0.01 }] },
};

test('every kind of job publishes exactly the sweeps that it stored', async () => {
  const lab = await startLab();
  const store = Store.openExisting(lab.dataDir);
  onTestFinished(() => store.close());
  for (const [kind, request] of Object.entries(JOBS)) {
    expect(await lab.run(kind, { id: kind, ...request })).toMatchObject({ outcome: 'completed' });
    const stored = store.points.sweeps(store.points.sweepIds(kind));
    expect(stored.length).toBeGreaterThan(2);
    await expect.poll(() => lab.seen('raw', kind)).toEqual(stored);
  }
});

test('in every kind of job, a sweep that the store refuses ends the sweeping, with bias off', async () => {
  const lab = await startLab();
  const addSweep = vi.spyOn(PointTable.prototype, 'addSweep').mockImplementation(() => {
    throw new F50Error('store-failed', 'the disk is gone');
  });
  const sweeps = ['sParameters', 'reflection', 'noisePowers'].map((name) => vi.spyOn(RfPath.prototype, name));
  onTestFinished(() => vi.restoreAllMocks());
  for (const [kind, request] of Object.entries(JOBS)) {
    for (const spy of [addSweep, ...sweeps]) spy.mockClear();
    expect(await lab.run(kind, request)).toMatchObject({
      outcome: 'failed',
      biasOff: true,
      error: { code: 'store-failed' },
    });
    expect(sum(sweeps.map(({ mock }) => mock.calls.length)), kind).toBe(1);
    expect(lab.bench.biasOn).toBe(false);
    await lab.ask('resume');
  }
});
