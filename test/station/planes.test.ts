import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { atPlane, exportStoredJobs, reextractStoredJobs, reportStoredJobs } from '../../src/index.js';
import { NOMINAL, startLab } from '../support/lab.js';
import { readReport } from '../support/page.js';
import { command } from '../support/reuse/command.js';

test('a job is published, judged and stored at its plane, and either plane can be had from the store', async () => {
  // The pads' capacitance takes about a fifth off fT.
  const limits = [{ quantity: 'fTHz', frequencyHz: 10e9, min: 74e9 }];
  const lab = await startLab({
    sections: { recipes: { bare: { bias: [NOMINAL], plane: 'device', limits } } },
  });
  const bare = await lab.measure({ id: 'bare', recipe: 'bare' });
  expect(bare).toMatchObject({
    passed: true,
    best: { plane: 'device' },
    provenance: { extraction: { plane: 'device' } },
  });
  const broker = ['--broker', lab.daemon.access.url];
  const padded = await command([
    'measure',
    '--id',
    'padded',
    '--recipe',
    'bare',
    '--plane',
    'tips',
    '--best-by',
    'noiseMeasure',
    '--json',
    ...broker,
  ]);
  expect(JSON.parse(padded.stdout)).toMatchObject({
    passed: false,
    bestBy: 'noiseMeasure',
    failures: [expect.stringMatching(/^fTHz at 10 GHz/)],
  });

  const [[device], [tips]] = ['bare', 'padded'].map((id) => lab.seen('point', id));
  const jobs = { dataDir: lab.dataDir };
  const exported = async (options) => {
    await exportStoredJobs(jobs, lab.folder, { formats: ['json'], ...options });
    return ['bare', 'padded'].map(
      (id) => JSON.parse(readFileSync(join(lab.folder, `${id}_000`, 'result.json'), 'utf8')).noise,
    );
  };
  const atTips = [atPlane(device, 'tips').noise, tips.noise];
  expect(await exported({})).toEqual([device.noise, tips.noise]);
  expect(await exported({ plane: 'device' })).toEqual([device.noise, atPlane(tips, 'device').noise]);
  expect(await exported({ plane: 'tips' })).toEqual(atTips);
  await reextractStoredJobs(jobs, { options: { plane: 'tips' }, threads: 1 });
  expect(await exported({ revision: 'latest' })).toEqual(atTips);

  await reportStoredJobs(jobs, join(lab.folder, 'report.html'), undefined, 'device');
  const { index, points } = readReport(join(lab.folder, 'report.html'));
  expect([...points, ...index.jobs.map(({ job }) => job.best)].map(({ plane }) => plane)).toEqual(
    Array(4).fill('device'),
  );
  expect(index.notes).toEqual([expect.stringMatching(/judged at the other plane/)]);
});

test('a recipe may choose its best bias by noise measure', async () => {
  const lab = await startLab();
  const bias = [
    { vds: 0.4, ids: 0.001 },
    { vds: 1.5, ids: 0.009 },
  ];
  const { best, points } = await lab.measure({ bias, bestBy: 'noiseMeasure', averages: 64 });
  expect(points[0].nfMinDb).toBeLessThan(points[1].nfMinDb);
  expect(best.index).toBe(1);
  await reportStoredJobs({ dataDir: lab.dataDir }, join(lab.folder, 'report.html'));
  expect(readReport(join(lab.folder, 'report.html')).index.jobs[0].job.best.index).toBe(1);
});
