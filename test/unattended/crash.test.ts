import { appendFileSync, chmodSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { resumeJob } from '../../src/mqtt/client/follow-job.js';
import { ROOT } from '../support/paths.js';
import { f50, run } from '../support/run.js';
import { killWithItsGuardian, startServe, startServed, THREE } from '../support/served.js';

async function killWithBiasOn(lab) {
  await lab.holdInSecondPoint('die');
  await lab.ask('measure', { id: 'queued', bias: THREE });
  await killWithItsGuardian(lab);
  expect(lab.bench.biasOn).toBe(true);
}

test('after kill -9 bias goes first, nothing runs unasked, and resume measures only what is missing', async () => {
  const lab = await startServed();
  await killWithBiasOn(lab);
  const others = ['vna', 'noise', 'switch'].map((role) => lab.instruments[role].log);
  const heard = others.map((log) => log.length);
  await lab.serve();
  expect(lab.bench.biasOn).toBe(false);
  const interrupted = await lab.resultOf('die');
  expect(interrupted).toMatchObject({ outcome: 'interrupted', biasOff: true, attempt: 1 });
  expect(interrupted.points).toMatchObject([{ index: 0, nfMinDb: expect.any(Number) }]);
  expect(await lab.resultOf('queued')).toMatchObject({ outcome: 'interrupted', biasOff: true });
  expect(await lab.ask('measure', { id: 'die', bias: THREE })).toMatchObject({ duplicate: true });
  await lab.reports({ activity: 'idle', queue: [] });
  expect(others.map((log) => log.length)).toEqual(heard);

  const resumed = await resumeJob(lab.client, 'die');
  expect(resumed).toMatchObject({ outcome: 'completed', attempt: 2 });
  expect(resumed.points[0]).toEqual(interrupted.points[0]);
  expect(lab.sweepsOf('die')).toEqual([1, expect.any(Number), 1]);
  expect(lab.seen('progress', 'queued')).toEqual([]);
});

test('a resume that is delivered again later starts no further attempt', async () => {
  const lab = await startServed();
  await lab.ask('pause');
  await lab.ask('measure', { id: 'die', bias: THREE });
  await lab.daemon.stop('SIGKILL');
  await lab.serve();
  const resume = () => lab.ask('resume', { id: 'die', attempt: 1 });
  lab.instruments.noise.inject({ kind: 'late-reply', delayMs: 500_000, match: /FETC/ });
  expect(await resume()).toEqual({ resumed: 'die', attempt: 2 });
  await lab.daemon.stop('SIGKILL');
  await lab.serve();
  expect(await resume()).toEqual({ resumed: 'die', attempt: 2 });
  expect(await lab.ask('get', { id: 'die' })).toMatchObject({ state: 'interrupted', attempt: 2 });
});

test.each([
  ['a calibration file', ({ folder }) => rmSync(join(folder, 'enr.csv')), /calibration\.enr/],
  [
    'another section of the station file',
    ({ stationFile }) => appendFileSync(stationFile, 'sweeep: 1\n'),
    /sweeep/,
  ],
  [
    'the store',
    ({ dataDir }) =>
      ['', '-wal'].forEach((end) => writeFileSync(join(dataDir, `f50.sqlite${end}`), 'x'.repeat(9999))),
    /store-failed/,
  ],
  [
    'the lock file',
    ({ dataDir }) => (rmSync(join(dataDir, 'daemon.lock')), mkdirSync(join(dataDir, 'daemon.lock'))),
    /store-failed/,
  ],
])('after kill -9 bias goes off even though %s is broken', async (_, damage, complaint) => {
  const lab = await startServed();
  await killWithBiasOn(lab);
  damage(lab);
  const { status, stderr } = await startServe(lab.stationFile).ended;
  expect(status).not.toBe(0);
  expect(stderr).toMatch(complaint);
  expect(lab.bench.biasOn).toBe(false);
});

test("bias-off leaves a live daemon's bias alone, and removes a dead one's whatever else is wrong", async () => {
  const lab = await startServed();
  const biasOff = () => f50(['bias-off', '--config', lab.stationFile]);
  await lab.holdInSecondPoint('die');
  appendFileSync(lab.stationFile, 'sweeep: 1\n');
  expect(await biasOff()).toMatchObject({ status: 1, stderr: expect.stringMatching(/already-running/) });
  expect(await startServe(lab.stationFile).ended).toMatchObject({ status: 2 });
  expect(lab.bench.biasOn).toBe(true);

  await lab.daemon.stop('SIGKILL');
  const heal = lab.instruments.drain.inject({ kind: 'refuse-connections', times: Infinity });
  expect(await biasOff()).toMatchObject({ status: 4, stdout: '' });
  heal();
  expect(await biasOff()).toMatchObject({ status: 0, stdout: 'Bias is off.\n' });
  expect(lab.bench.biasOn).toBe(false);
});

test('a user who may not write the data cannot know that no daemon runs, and leaves the supply alone', async () => {
  const lab = await startServed();
  await lab.holdInSecondPoint('die');
  const script = `
    const rescue = await import(${JSON.stringify(pathToFileURL(join(ROOT, 'dist/src/daemon/rescue.js')))});
    const settings = await rescue.readSupplySettings(${JSON.stringify(lab.stationFile)});
    if (process.getuid() === 0) process.setuid(65534);
    await rescue.takeBiasOff(settings);`;
  chmodSync(lab.dataDir, 0o500);
  const { stderr } = await run(process.execPath, ['--input-type=module', '-e', script]);
  chmodSync(lab.dataDir, 0o700);
  expect(stderr).toMatch(/this user may not write/);
  expect(lab.bench.biasOn).toBe(true);
});
