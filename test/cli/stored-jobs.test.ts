import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { NOMINAL, startLab } from '../support/lab.js';
import { command } from '../support/reuse/command.js';

async function labWithWafers() {
  const lab = await startLab();
  await lab.measure({ id: 'a', labels: { wafer: 1, note: '=1+1' }, bias: [NOMINAL, { vds: 1, vgs: -0.5 }] });
  await lab.measure({ id: 'b', labels: { wafer: 2 } });
  let exports = 0;
  const exported = async (...args) => {
    const out = join(lab.folder, `out-${++exports}`);
    const run = await command(['export', '--config', lab.stationFile, '--out', out, ...args]);
    const results = () =>
      readdirSync(out).map((name) => JSON.parse(readFileSync(join(out, name, 'result.json'), 'utf8')));
    return { ...run, out, results };
  };
  return { lab, exported };
}

test('export selects by label beside a running daemon, and writes the published numbers and raw sweeps', async () => {
  const { lab, exported } = await labWithWafers();
  const { status, out } = await exported(
    '--label',
    'wafer=1',
    '--format',
    'csv,mdif,touchstone,spice',
    '--raw',
  );
  expect(status).toBe(0);
  expect(readdirSync(out).sort()).toEqual(['a_000', 'a_001', 'device.mdf', 'noise.csv', 'raw.jsonl']);
  const rows = parse(readFileSync(join(out, 'noise.csv')), { columns: true, bom: true });
  const published = lab.seen('point', 'a').flatMap(({ noise }) => noise);
  expect(rows).toHaveLength(40);
  rows.forEach((row, index) => expect(Number(row.nfmin_db)).toBeCloseTo(published[index].nfMinDb, 5));
  expect(Object.values(rows[0])).not.toContain('=1+1');
  const raw = readFileSync(join(out, 'raw.jsonl'), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(raw).toEqual(lab.seen('raw', 'a').map((sweep) => ({ schema: 1, ...sweep })));

  expect(await exported('--label', 'wafer=3')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/no stored measurement/),
  });
  expect(await exported('--all', '--revision', '4')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/revision 4/),
  });
  expect((await exported()).status).toBe(2);
});

test('reextract repeats the original exactly, takes another method or device file, and keeps every revision', async () => {
  const { lab, exported } = await labWithWafers();
  // A later calibration must not change what the stored jobs rest on.
  lab.bench.driftGain(1);
  await lab.calibrate();
  const reextract = (...args) => command(['reextract', '--data', lab.dataDir, ...args]);
  const revision = async (name) =>
    (await exported('--all', '--format', 'json', '--revision', name)).results();
  const original = lab.seen('point');

  expect((await reextract('--all')).stdout).toMatch(/^Revision 1: 3 of 3 points/);
  expect((await revision('1')).map(({ noise }) => noise)).toEqual(original.map(({ noise }) => noise));

  const device = join(lab.folder, 'other.json');
  const shell = JSON.parse(readFileSync(join(lab.folder, 'phemt-4x15.json'), 'utf8'));
  writeFileSync(device, JSON.stringify({ ...shell, access: { rs: 7, rd: 9 } }));
  expect((await reextract('--job', 'b', '--method', 'pospieszalski', '--device', device)).status).toBe(0);
  expect(await revision('latest')).toMatchObject([
    { method: 'regularised' },
    { method: 'regularised' },
    { jobId: 'b', method: 'pospieszalski', model: { access: { rs: 7 } } },
  ]);
  expect((await lab.ask('get', { id: 'b', point: 0 })).point).toEqual(original[2]);
});
