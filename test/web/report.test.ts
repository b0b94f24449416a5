import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { quantityKeys } from '../../src/extraction/result/planes.js';
import { writeExports } from '../../src/offline/export/write-exports.js';
import { DetailSample, MOST_DETAIL } from '../../src/report/report.js';
import { NOMINAL, startLab } from '../support/lab.js';
import { MARKUP, readReport } from '../support/page.js';
import { fixture, scratchDir } from '../support/paths.js';
import { command } from '../support/reuse/command.js';
import { f50 } from '../support/run.js';

test('extract writes a report of its result, with the licences of the libraries in it', async () => {
  const out = scratchDir();
  const file = (name) => fixture('phemt-4x15', name);
  await command([
    'extract',
    '--sparams',
    file('measured.s2p'),
    '--nf',
    file('measured-f50.csv'),
    '--device',
    file('shell.json'),
    '--out',
    out,
  ]);
  const { html, points } = readReport(join(out, 'report.html'));
  const { noise } = JSON.parse(readFileSync(join(out, 'result.json'), 'utf8'));
  expect(points).toHaveLength(1);
  expect(points[0].noise.map((row) => row.nfMinDb)).toEqual(
    noise.map((row) => expect.closeTo(row.nfMinDb, 4)),
  );
  expect(html).toMatch(/@observablehq\/plot [\d.]+\s+Copyright[^]*d3-scale [\d.]+\s+Copyright/);
});

test('report selects like export, keeps failed dies and exact labels, and shows the revision asked for', async () => {
  const lab = await startLab();
  const labels = { wafer: 1, x: 1234.56789, note: MARKUP };
  await lab.measure({ id: 'good', labels, bias: [NOMINAL, { vds: 1.5, ids: 0.008 }] });
  await lab.measure({ id: 'other', labels: { wafer: 2 } });
  lab.placeDie('shorted');
  await lab.measure({ id: 'shorted', labels: { wafer: 1 } });
  const onStore =
    (run) =>
    (name, ...args) =>
      run([name, '--data', lab.dataDir, ...args], { cwd: lab.folder });
  const stored = onStore(command);

  expect(await onStore(f50)('report', '--label', 'wafer=1')).toMatchObject({ status: 0 });
  const original = readReport(join(lab.folder, 'report.html'));
  expect(original.index).toMatchObject({
    title: 'wafer 1 · 2 jobs',
    notes: [],
    detailed: [
      ['good', 0],
      ['good', 1],
    ],
    jobs: [{ job: { labels, best: { index: 1 } } }, { job: { error: { code: 'short-circuit' } } }],
  });
  expect(original.html).not.toContain('onerror="window');
  await stored('export', '--label', 'wafer=1', '--format', 'html', '--out', 'exported');
  expect(readReport(join(lab.folder, 'exported', 'report.html')).index.jobs).toEqual(original.index.jobs);

  expect(await stored('report', '--all', '--revision', '1')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/no result in revision 1/),
  });
  await stored('reextract', '--job', 'good', '--method', 'pospieszalski', '--threads', '1');
  await stored('report', '--all', '--revision', '1', '--out', 'again.html');
  const { index, points } = readReport(join(lab.folder, 'again.html'));
  expect(points.map(({ method }) => method)).toEqual(['pospieszalski', 'pospieszalski']);
  expect(index.jobs[0].job.best.nfMinDb).not.toBe(original.index.jobs[0].job.best.nfMinDb);
  expect(index.jobs[1].job.best).toBeUndefined();
  expect(index.notes).toEqual([expect.stringMatching(/revision 1/)]);
});

test('a huge set keeps every summary, an even sample in full, and its best point', async () => {
  const out = scratchDir();
  const records = Array.from({ length: 3000 }, (_, index) => {
    const noise = [{ nfMinDb: 1 + Math.abs(index - 1237), sigma: { nfMinDb: 0.1 } }];
    const result = { plane: 'tips', quantities: quantityKeys(), noise, flags: [], fit: {} };
    return { jobId: `file ${index}`, index, labels: {}, result };
  });
  await writeExports(records, ['html'], out);
  const { index, points } = readReport(join(out, 'report.html'));
  expect(index.jobs[0].points).toHaveLength(3000);
  expect(index.detailed.map(([, at]) => at)).toEqual([...Array.from({ length: 375 }, (_, n) => 8 * n), 1237]);
  expect(points.at(-1).noise[0].nfMinDb).toBe(1);
  expect(index.notes).toEqual([expect.stringMatching(/376 of its 3000 points/)]);
});

test('long sweeps are limited by size, not by count', () => {
  const sample = new DetailSample();
  const point = { noise: [], bulk: randomBytes(300_000).toString('base64') };
  for (let index = 0; index < 40; index++) sample.offer(['job', index], () => point);
  const characters = sample.blocks().reduce((sum, { packed }) => sum + packed.length, 0);
  expect(characters).toBeLessThanOrEqual(MOST_DETAIL.characters);
  expect(characters).toBeGreaterThan(MOST_DETAIL.characters / 3);
});
