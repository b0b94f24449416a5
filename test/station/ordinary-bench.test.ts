import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { resumeJob } from '../../src/mqtt/client/follow-job.js';
import { mean, rms } from '../../src/numerics/statistics.js';
import { absSquared } from '../../src/rf/complex.js';
import { toDb } from '../../src/rf/units.js';
import { Store } from '../../src/store/store.js';
import { NOMINAL, startLab, until } from '../support/lab.js';
import { command } from '../support/reuse/command.js';

const ORDINARY = { kind: 'ordinary' };
const BIASES = [{ vds: 1.5, ids: 0.005 }, NOMINAL];
const NO_PATH_FILE = {
  calibration: { enr: 'enr.csv', sourceHot: 'source-hot.s1p', sourceCold: 'source-cold.s1p' },
};
const meanNfMinDb = ({ noise }) => mean(noise.map(({ nfMinDb }) => nfMinDb));
const sigmaDb = ({ noise }) => rms(noise.map(({ sigma }) => sigma.nfMinDb));

test('points are published as they come, and the result, --json, get, exports and bins use the joint fit', async () => {
  const lab = await startLab({ bench: ORDINARY });
  const broker = ['--broker', lab.daemon.access.url];
  const run = await command([
    'measure',
    '--id',
    'die',
    '--vds',
    '1.5',
    '--ids',
    '5m,17.4m',
    '--json',
    ...broker,
  ]);
  const result = JSON.parse(run.stdout);
  const published = lab.seen('point', 'die');
  expect([...published, result].map(({ bench }) => bench.points)).toEqual([1, 1, 2]);
  await command([
    'export',
    '--config',
    lab.stationFile,
    '--all',
    '--format',
    'json',
    '--out',
    join(lab.folder, 'out'),
  ]);
  for (const index of [0, 1]) {
    const { point } = await lab.ask('get', { job: 'die', point: index });
    expect(point.bench.points).toBe(2);
    expect(sigmaDb(point)).toBeLessThan(sigmaDb(published[index]));
    expect(lab.errorDb(point)).toBeLessThan(2.5 * sigmaDb(point));
    expect(result.points[index]).toMatchObject({ nfMinDb: meanNfMinDb(point), noise: point.noise });
    expect(
      JSON.parse(readFileSync(join(lab.folder, 'out', `die_00${index}`, 'result.json'), 'utf8')).noise,
    ).toEqual(point.noise);
  }

  const { failures } = await lab.measure({
    id: 'binned',
    bias: BIASES,
    limits: [{ quantity: 'nfMinDb', point: 1, frequencyHz: 40e9, max: 0 }],
  });
  const { point } = await lab.ask('get', { job: 'binned', point: 1 });
  const [joint, own] = [point, lab.seen('point', 'binned')[1]].map(({ noise }) =>
    noise.at(-1).nfMinDb.toPrecision(4),
  );
  expect(joint).not.toBe(own);
  expect(failures[0]).toContain(joint);

  const sharedBy = async (...flags) => {
    const revision = /Revision (\d+): 4 of 4/.exec(
      (await command(['reextract', '--config', lab.stationFile, '--all', ...flags])).stdout,
    )[1];
    const store = Store.openExisting(lab.dataDir);
    onTestFinished(() => store.close());
    return store.points.extraction({ id: 'binned', index: 1 }, Number(revision));
  };
  expect((await sharedBy()).noise).toEqual(point.noise);
  expect((await sharedBy('--share', 'wafer')).bench.points).toBe(4);
  expect(await sharedBy('--share', 'none', '--device-temperature', '310')).toMatchObject({
    bench: { points: 1 },
    model: { temperature: 310 },
  });
});

test('a job that is resumed after a restart fits the points of both attempts together', async () => {
  const lab = await startLab({ bench: ORDINARY });
  lab.daemon.journal.live$.subscribe(
    ({ message }) => message.index === 0 && void lab.ask('pause').catch(() => {}),
  );
  await lab.ask('measure', { id: 'die', bias: BIASES });
  await until(
    () => lab.seen('progress', 'die').at(-1)?.step === 'paused' && lab.seen('point', 'die').length === 1,
  );
  await lab.restart();
  expect(await resumeJob(lab.client, 'die')).toMatchObject({ passed: true, attempt: 2 });
  expect((await lab.ask('get', { job: 'die', point: 0 })).point.bench.points).toBe(2);
});

test.each([4, 358])('a chuck at %i K needs no new calibration', async (deviceTemperatureK) => {
  const lab = await startLab({
    bench: { chuckK: deviceTemperatureK },
    sections: { deviceTemperatureK: undefined, coldestChuckK: 4 },
  });
  const result = await lab.measure({ deviceTemperatureK });
  const [stated] = lab.seen('point');
  expect(result.provenance).toMatchObject({ temperatureK: 296, deviceTemperatureK });
  expect(stated.model.temperature).toBe(deviceTemperatureK);
  expect(result.passed).toBe(true);
  expect(lab.errorDb(stated)).toBeLessThan(2 * sigmaDb(stated));

  await expect(lab.measure({ deviceTemperatureK: 501 })).rejects.toMatchObject({ code: 'bad-request' });
});

test('with no file for the input path, the first calibration measures it, and later ones only when asked', async () => {
  const lab = await startLab({
    calibrated: false,
    bench: { ...ORDINARY, errorScale: 0 },
    sections: NO_PATH_FILE,
  });
  const asked = async (request) => {
    const steps = [];
    const result = await lab.run('calibrate', request, {
      place: (step) => (steps.push(step), lab.place(step)),
    });
    return { ...result, steps: steps.slice(0, steps.indexOf('open')) };
  };
  const AT_CONNECTOR = ['thru', 'connector-open', 'connector-short', 'connector-load', 'noise-source'];
  const first = await asked();
  expect(first).toMatchObject({ outcome: 'completed', steps: AT_CONNECTOR, flags: [] });
  const { inputPath } = lab.bench.characterisation(
    first.calibration.inputPath.map(({ frequencyHz }) => frequencyHz),
  );
  const errorsDb = inputPath.map(({ s21 }, at) =>
    toDb(absSquared(s21) / absSquared(first.calibration.inputPath[at].s21)),
  );
  expect(rms(errorsDb)).toBeLessThan(0.01);

  await lab.restart();
  expect(await asked()).toMatchObject({
    steps: ['thru'],
    calibration: { inputPath: first.calibration.inputPath },
  });
  lab.bench.place('nominal');
  await lab.measure({ budget: 'none' });
  expect(lab.errorDb(lab.seen('point')[0])).toBeLessThan(0.06);

  const place = (step) => lab.place(step.startsWith('connector') ? 'noise-source' : step);
  const { error } = await lab.run('calibrate', { measureInputPath: true }, { place });
  expect(error).toMatchObject({
    code: 'calibration-failed',
    message: expect.stringMatching(/The input path.*connector/),
  });
});

test('any passive two-port serves as the thru, and a thru that was not contacted is named', async () => {
  const lab = await startLab({ calibrated: false });
  const withThru = (target) =>
    lab.run('calibrate', {}, { place: (step) => lab.place(step === 'thru' ? target : step) });
  expect((await withThru('nothing')).error.message).toMatch(/^The thru has an S21 of -\d+/);
  expect(await withThru('attenuator')).toMatchObject({ outcome: 'completed' });
  lab.bench.place('nominal');
  await lab.measure();
  expect(lab.errorDb(lab.seen('point')[0])).toBeLessThan(0.06);
  await expect(lab.run('calibrate', { measureInputPath: true })).rejects.toThrow(/calibration.inputPath/);
});

test('a target uncertainty is met with a device file from the same bench, and one below the errors is not', async () => {
  const lab = await startLab({
    bench: { ...ORDINARY, seed: 2 },
    sections: { sweep: { startHz: 2e9, stopHz: 40e9, points: 39 } },
  });
  await lab.run('characterise', { name: 'mine' });
  const within = async (targetSigmaDb) =>
    (await lab.measure({ device: 'mine', targetSigmaDb, maxPointTimeS: 5 })).points[0];
  const [met, missed] = [await within(0.12), await within(0.02)];
  expect([met.flags.includes('target-missed'), missed.flags.includes('target-missed')]).toEqual([
    false,
    true,
  ]);
  expect(met.sigmaDb).toBeLessThanOrEqual(0.12);
  for (const point of lab.seen('point')) expect(lab.errorDb(point)).toBeLessThan(2.5 * sigmaDb(point));
});

test('a source far weaker than its table is blamed on the bench, and the die gets no bin', async () => {
  const lab = await startLab({ calibrated: false, bench: ORDINARY });
  const path = join(lab.folder, 'enr.csv');
  writeFileSync(
    path,
    readFileSync(path, 'utf8').replace(/(?<=\d,)[\d.]+/g, (db) => Number(db) + 0.8),
  );
  await lab.restart();
  await lab.calibrate();
  const result = await lab.measure({ failBin: 9 });
  expect(result).toMatchObject({ passed: false, undecided: true });
  expect(result.bin).toBeUndefined();
  expect(result.points[0].flags).toContain('bench-beyond-budget');
});
