import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { reextractStoredJobs } from '../../src/offline/stored-jobs.js';
import { NOMINAL, QUIET, startLab, until } from '../support/lab.js';
import { command } from '../support/reuse/command.js';

const NEW_RECIPE = { recipes: { fresh: { bias: [NOMINAL] } } };
const reload = (lab) => command(['reload', '--broker', lab.daemon.access.url]);

test('a new recipe, tighter limits and an edited device file take effect without a restart', async () => {
  const lab = await startLab();
  expect(await reload(lab)).toMatchObject({ status: 0, stdout: 'nothing has changed\n' });
  await lab.write({ ...NEW_RECIPE, limits: { ...lab.config.limits, vdsMaxV: 2 } });
  const path = join(lab.folder, 'phemt-4x15.json');
  writeFileSync(path, JSON.stringify({ ...JSON.parse(readFileSync(path, 'utf8')), temperature: 297 }));
  expect((await reload(lab)).stdout).toBe(
    'reloaded, with changes to limits, devices, recipes, device files\n',
  );
  expect(await lab.measure({ recipe: 'fresh' })).toMatchObject({
    passed: true,
    provenance: { device: { file: { temperature: 297 } } },
  });
  await expect(lab.measure({ recipe: 'screen' })).rejects.toMatchObject({ code: 'not-found' });
  await expect(lab.measure({ bias: [{ vds: 2.5, ids: 0.01 }] })).rejects.toMatchObject({
    code: 'over-limit',
  });
  // Wider ones too, which the bias switch must have heard of.
  await lab.write({ limits: { ...lab.config.limits, vdsMaxV: 3.5 } });
  await reload(lab);
  expect((await lab.measure({ bias: [{ vds: 3.4, ids: 0.01 }] })).error).toBeUndefined();
});

test.each([
  [{ typo: 1 }, /line \d+: Unrecognized key: "typo"/],
  [
    { recipes: { ...NEW_RECIPE.recipes, hot: { bias: [{ vds: 9, ids: 0.01 }] } } },
    /recipes.hot: .*over vdsMaxV/,
  ],
  [{ calibration: { enr: 'gone.csv' } }, /calibration.enr: .*gone.csv/],
  [{ devices: { 'phemt-4x15': { vgsOffV: -1, file: 'enr.csv' } } }, /devices.phemt-4x15.file/],
  [
    { station: 'other', bias: { gateStepV: 0.2 } },
    /station, bias.gateStepV, bias.stepDelayMs needs a restart/,
  ],
])('the edit %j changes nothing, and says why', async (edit, words) => {
  const lab = await startLab();
  await lab.write({ ...NEW_RECIPE, ...edit });
  expect(await reload(lab)).toMatchObject({ status: 2, stderr: expect.stringMatching(words) });
  await expect(lab.measure({ recipe: 'fresh' })).rejects.toMatchObject({ code: 'not-found' });
  expect((await lab.measure({ recipe: 'screen' })).passed).toBe(true);
});

test('a running job keeps its station file, and a queued one meets the new limits', async () => {
  const lab = await startLab({ instruments: { timeoutMs: 600_000 } });
  lab.instruments.noise.inject({ kind: 'late-reply', delayMs: 1500, match: /INIT:IMM/ });
  const bias = [2.5, 2.6].map((vds) => ({ vds, ids: 0.01 }));
  const [running, queued] = [lab.measure({ bias }), lab.measure({ bias })];
  await until(() => lab.bench.biasOn);
  await lab.write({ limits: { ...lab.config.limits, vdsMaxV: 2 } });
  expect(await lab.ask('reload')).toEqual({ changed: expect.arrayContaining(['limits']), pending: true });
  expect((await lab.status()).reloadPending).toBe(true);
  expect([(await running).error, (await queued).error.code]).toEqual([undefined, 'over-limit']);
  expect((await lab.status()).reloadPending).toBeUndefined();
});

test('a new sweep voids the calibration, which the reload says, and the old one brings it back', async () => {
  const lab = await startLab();
  await lab.write({ sweep: { startHz: 2e9, stopHz: 30e9, points: 15 } });
  expect((await reload(lab)).stderr).toMatch(/is for another sweep/);
  await lab.write();
  await reload(lab);
  expect((await lab.measure()).passed).toBe(true);
});

test('the doctor checks a file beside a running daemon, and leaves its instruments alone', async () => {
  const lab = await startLab();
  const heard = lab.instruments.vna.log.length;
  const doctor = () => command(['doctor', '--config', lab.stationFile]);
  expect(await doctor()).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/recipes are valid[^]*f50 reload[^]*The file is sound/),
  });
  await lab.write({ recipes: { hot: { bias: [{ vds: 9, ids: 0.01 }] } } });
  expect(await doctor()).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/PROBLEM devices: recipes.hot/),
  });
  expect(lab.instruments.vna.log.length).toBe(heard);
});

test('a device may use a part of the calibrated band', async () => {
  const devices = {
    low: { file: 'phemt-4x15.json', vgsOffV: -1.2, band: { startHz: 5e9, stopHz: 20e9 } },
    whole: { vgsOffV: -1.2 },
  };
  const lab = await startLab({ ...QUIET, sections: { devices, defaultDevice: 'low', recipes: {} } });
  const wantedHz = [6, 8, 10, 12, 14, 16, 18, 20].map((ghz) => ghz * 1e9);
  for (const averages of [4, 'auto']) {
    const { id, passed, best } = await lab.measure({ averages });
    const [point] = lab.seen('point', id);
    expect([passed, point.noise.map(({ frequencyHz }) => frequencyHz)]).toEqual([true, wantedHz]);
    expect(lab.errorDb(point)).toBeLessThan(2 * best.sigmaDb);
    const read = lab.seen('raw', id).flatMap(({ network, readings = network }) => readings);
    expect(read.filter(({ frequencyHz }) => !wantedHz.includes(frequencyHz))).toEqual([]);
  }
  expect(await reextractStoredJobs({ dataDir: lab.dataDir }, { threads: 1 })).toMatchObject({
    points: 2,
    failures: [],
  });
  const limits = [{ quantity: 'nfMinDb', frequencyHz: 5.5e9, max: 2 }];
  await expect(lab.measure({ limits })).rejects.toMatchObject({ code: 'out-of-range' });
  expect(lab.seen('point', (await lab.measure({ device: 'whole' })).id)[0].noise).toHaveLength(20);
  for (const band of [
    { startHz: 1e9, stopHz: 20e9 },
    { startHz: 4e9, stopHz: 8e9 },
  ]) {
    await lab.write({ devices: { low: { vgsOffV: -1.2, band } } });
    await expect(lab.ask('reload')).rejects.toThrow(/devices.low.band: must/);
  }
});

test.each([
  [{}, 8e6],
  [{ instruments: { models: { noise: 'pna-x' } } }, 8e6],
  [{ instruments: { models: { noise: 'fsw' } } }, 4e6],
  [{ instruments: { secondSource: true } }, 4e6],
  [{ sections: { sweep: { startHz: 5e8, stopHz: 30e9, points: 14 } } }, 4e6],
])('with %j the noise bandwidth is %d Hz', async (options, bandwidthHz) => {
  const lab = await startLab(options);
  expect((await lab.measure()).provenance.settings.noise.bandwidthHz).toBe(bandwidthHz);
});

test("jobs keep to their calibration's bandwidth until the next one", async () => {
  const lab = await startLab({ sections: { noise: { bandwidthHz: 4e6 } } });
  const usedHz = async () => [
    (await lab.measure()).provenance.settings.noise.bandwidthHz,
    lab.instruments.noise.log.findLast((line) => /BWID \d/.test(line)),
  ];
  await lab.restart({ noise: {} });
  expect(await usedHz()).toEqual([4e6, expect.stringContaining('BWID 4000000')]);
  await lab.calibrate();
  expect(await usedHz()).toEqual([8e6, expect.stringContaining('BWID 8000000')]);
});
