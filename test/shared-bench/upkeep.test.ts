import { cpSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { expect, onTestFinished, test } from 'vitest';
import { resumeJob } from '../../src/mqtt/client/follow-job.js';
import { sum } from '../../src/numerics/statistics.js';
import { Store } from '../../src/store/store.js';
import { QUIET, startLab, until } from '../support/lab.js';
import { fixture, scratchDir } from '../support/paths.js';
import { f50 } from '../support/run.js';
import { THREE } from '../support/served.js';
import { holdUnderBias, PATIENT } from './meddling.js';

const onStore = (dataDir, ...args) => f50([...args, '--data', dataDir]);
const sizeOf = (dataDir) =>
  sum(
    readdirSync(dataDir)
      .filter((name) => /sqlite(-wal)?$/.test(name))
      .map((name) => statSync(join(dataDir, name)).size),
  );
const byHand = (dataDir, sql) =>
  new Sqlite(join(dataDir, 'f50.sqlite')).exec(`PRAGMA foreign_keys = OFF; ${sql}`).close();

async function labWithWafers() {
  const lab = await startLab({ ...PATIENT, ...QUIET });
  for (const wafer of [1, 2]) await lab.measure({ id: `wafer-${wafer}`, bias: THREE, labels: { wafer } });
  const store = Store.openExisting(lab.dataDir);
  onTestFinished(() => store.close());
  await until(() => store.outbox.count() === 0);
  return { lab, store };
}

test('a backup made in mid-job is a whole store that a daemon can serve, and replaces none', async () => {
  const { lab } = await labWithWafers();
  const { running } = await holdUnderBias(lab, () => lab.measure({ id: 'under-way' }));
  const out = join(scratchDir(), "it's a copy");
  expect((await onStore(lab.dataDir, 'backup', '--out', out)).status).toBe(0);
  expect(readdirSync(out)).toEqual(['f50.sqlite']);
  for (const taken of [out, lab.dataDir])
    expect((await onStore(lab.dataDir, 'backup', '--out', taken)).status).toBe(2);
  const { point } = await lab.ask('get', { job: 'wafer-2', point: 2 });
  await lab.ask('abort');
  await running;
  await lab.restart({ dataDir: out });
  expect((await lab.ask('get', { job: 'wafer-2', point: 2 })).point).toEqual(point);
  expect(await lab.measure()).toMatchObject({ passed: true });
});

test('prune shows what it would drop, drops only that when told to, and gives the space back beside the daemon', async () => {
  const { lab, store } = await labWithWafers();
  const prune = (...args) => onStore(lab.dataDir, 'prune', ...args);
  const sweeps = () => [1, 2].map((wafer) => store.points.sweepIds(`wafer-${wafer}`).length);
  expect((await prune('--yes')).status).toBe(2);
  expect((await prune('--older-than', '1', '--yes')).stdout).toMatch(/nothing to drop/);
  expect((await prune('--label', 'wafer=1')).stdout).toMatch(
    /wafer-1 +6 raw sweeps\n1 job, [^]*Nothing was dropped/,
  );
  expect(sweeps()).toEqual([6, 6]);

  await prune('--label', 'wafer=1', '--yes');
  expect(sweeps()).toEqual([0, 6]);
  expect((await lab.ask('get', { job: 'wafer-1', point: 0 })).point.noise).toHaveLength(20);
  expect(await onStore(lab.dataDir, 'reextract', '--job', 'wafer-1')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/no longer in the store/),
  });

  await holdUnderBias(lab, () => lab.ask('measure', { id: 'under-way', bias: THREE }));
  const before = sizeOf(lab.dataDir);
  await prune('--older-than', '0', '--whole-jobs', '--yes');
  expect(sizeOf(lab.dataDir)).toBeLessThan(0.7 * before);
  expect(store.jobs.list({}).map(({ id }) => id)).toEqual(['under-way', 'calibrate-1']);
  await lab.ask('abort');
  await lab.resultOf('under-way');
  expect(await lab.measure({ id: 'wafer-1' })).toMatchObject({ passed: true, points: [{ index: 0 }] });
});

test('prune leaves a job that can be resumed alone, and keeps no writer waiting for a reader', async () => {
  const { lab, store } = await labWithWafers();
  await holdUnderBias(lab, () => lab.ask('measure', { id: 'cut-short', bias: THREE }), 300);
  await lab.ask('pause');
  await until(() => lab.seen('point', 'cut-short').length > 0);
  await lab.restart();
  await until(() => store.outbox.count() === 0);
  const [reader, writer] = [0, 1000].map(
    (timeout) => new Sqlite(join(lab.dataDir, 'f50.sqlite'), { timeout }),
  );
  onTestFinished(() => [reader, writer].forEach((each) => each.close()));
  reader.exec('BEGIN; SELECT count(*) FROM jobs');
  let pruned;
  void onStore(lab.dataDir, 'prune', '--all', '--yes').then((ended) => (pruned = ended));
  // This throws if it is kept out for a second, where a checkpoint would wait ten for the reader.
  await until(() => (writer.exec('BEGIN IMMEDIATE; COMMIT'), pruned));
  expect(pruned).toMatchObject({ status: 0, stdout: expect.not.stringContaining('cut-short') });
  expect(['wafer-1', 'cut-short'].map((id) => store.points.sweepIds(id).length)).toEqual([0, 2]);
  expect(await resumeJob(lab.client, 'cut-short')).toMatchObject({ passed: true, attempt: 2 });
});

test('prune shrinks a store of the first release too', async () => {
  const dataDir = scratchDir();
  cpSync(fixture('released', '9af6d64', 'station', 'data'), dataDir, { recursive: true });
  // Opening it adds the views.
  await onStore(dataDir, 'prune', '--all');
  const before = sizeOf(dataDir);
  expect((await onStore(dataDir, 'prune', '--all', '--yes')).stdout).toMatch(/Pruned 4 jobs/);
  expect(sizeOf(dataDir)).toBeLessThan(0.9 * before);
  expect((await onStore(dataDir, 'export', '--all', '--out', scratchDir())).stdout).toMatch(/Wrote 3 points/);
});

test('a store whose files are deleted while it is served halts the bench, and no job passes', async () => {
  const lab = await startLab(PATIENT);
  const { running } = await holdUnderBias(lab, () => lab.measure({ failBin: 9 }), 500);
  for (const name of readdirSync(lab.dataDir).filter((each) => each.includes('sqlite')))
    rmSync(join(lab.dataDir, name));
  expect(await running).toMatchObject({
    passed: false,
    biasOff: true,
    error: { code: 'store-failed', message: expect.stringMatching(/deleted or replaced/) },
  });
  await expect(lab.ask('resume')).rejects.toMatchObject({ code: 'store-failed' });
  await expect(lab.measure()).rejects.toMatchObject({ code: 'halted' });
});

test("a store that was edited by hand gives an error, never another job's data", async () => {
  const { lab, store } = await labWithWafers();
  const { sweepIds } = store.points.measurement({ id: 'wafer-2', index: 0 });
  byHand(lab.dataDir, "DELETE FROM sweeps WHERE job_id = 'wafer-2'");
  await lab.measure({ id: 'later', bias: THREE, labels: { wafer: 3 } });
  expect(store.points.sweepIds('later')).toEqual(expect.arrayContaining(sweepIds));
  expect(await onStore(lab.dataDir, 'reextract', '--job', 'wafer-2')).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/0 of 3 points/),
  });

  byHand(lab.dataDir, "DELETE FROM jobs WHERE id = 'later'");
  await expect(lab.measure({ id: 'later' })).rejects.toThrow(/has been edited/);
  await lab.measure({ id: 'in-its-row' });
  expect((await lab.ask('list', { labels: { wafer: 3 } })).jobs).toEqual([]);

  byHand(
    lab.dataDir,
    "UPDATE extractions SET gzip_json = (SELECT gzip_json FROM extractions WHERE job_id = 'wafer-2') WHERE job_id = 'wafer-1'",
  );
  await expect(lab.ask('get', { job: 'wafer-1', point: 0 })).rejects.toThrow(/has been edited/);
  byHand(lab.dataDir, "UPDATE extractions SET gzip_json = x'00' WHERE job_id = 'wafer-1'");
  await expect(lab.ask('get', { job: 'wafer-1', point: 0 })).rejects.toMatchObject({ code: 'store-failed' });
});
