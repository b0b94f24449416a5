import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { readDevice } from '../../src/formats/device-file.js';
import { startLab, until } from '../support/lab.js';

const FILES = {
  enr: 'enr.csv',
  inputPath: 'input-path.s2p',
  sourceHot: 'source-hot.s1p',
  sourceCold: 'source-cold.s1p',
};
const STANDARDS = ['thru', 'open', 'short', 'load', 'offset-open-a', 'offset-open-b'];

test('a calibration asks for each standard, takes only that answer, and reports how well it fits', async () => {
  const lab = await startLab({ calibrated: false });
  await expect(lab.measure()).rejects.toMatchObject({ code: 'calibration-missing' });
  await lab.ask('calibrate', { id: 'monday' });
  for (const standard of STANDARDS) {
    await until(() => lab.seen('progress').at(-1)?.standard === standard);
    expect(await lab.status()).toMatchObject({
      activity: 'waiting',
      bias: 'off',
      job: { step: 'place', standard },
    });
    await expect(lab.ask('placed', { id: 'monday', standard: 'attenuator' })).rejects.toMatchObject({
      code: 'wrong-state',
    });
    lab.bench.place(standard);
    await lab.ask('placed', { id: 'monday', standard });
  }
  const { outcome, calibration } = await lab.resultOf('monday');
  expect(outcome).toBe('completed');
  expect(calibration.residuals.map(({ standard }) => standard)).toEqual(STANDARDS);
  expect(calibration).toMatchObject({ id: 'monday', usable: true, suspect: null });
  expect(calibration.conditioning.worst).toBeLessThan(10);
  await lab.restart();
  expect((await lab.status()).calibration).toMatchObject({ valid: true, id: 'monday', temperatureK: 296 });
});

test('the calibration that tests reuse gives the results of one that is taken afresh', async () => {
  const curves = [];
  for (const calibrated of [true, 'afresh']) {
    const lab = await startLab({ calibrated, bench: { kind: 'ordinary' } });
    // A daemon that knows where it left the switches takes the sweeps in another order.
    await lab.restart();
    await lab.measure({ bias: [{ vds: 1.5, vgs: -0.3 }] });
    curves.push(lab.seen('point')[0].noise.map(({ nfMinDb }) => nfMinDb));
  }
  expect(curves[0]).toEqual(curves[1].map((db) => expect.closeTo(db, 4)));
});

test('no step of the clock changes the age of a calibration that this daemon took', async () => {
  const lab = await startLab({ calibrated: 'afresh' });
  const startMs = Date.now();
  onTestFinished(() => vi.useRealTimers());
  for (const hours of [48, -48]) {
    vi.useFakeTimers({ toFake: ['Date'], now: startMs + hours * 3_600_000, shouldAdvanceTime: true });
    const { valid, expiresAt } = (await lab.status()).calibration;
    expect([valid, Date.parse(expiresAt) > Date.now()]).toEqual([true, true]);
  }
  lab.config.calibration.maxAgeHours = 1e-5;
  await until(async () => (await lab.status()).calibration.error?.code === 'calibration-expired');
});

test('a standard that slips after its reflection was measured is named, and the last calibration stays in force', async () => {
  const lab = await startLab({ calibrated: 'afresh' });
  lab.daemon.journal.live$.subscribe(({ message }) => {
    if (message.of === 'standard' && message.standard === 'short') lab.bench.place('load');
  });
  const result = await lab.calibrate();
  expect(result).toMatchObject({ outcome: 'failed', error: { code: 'calibration-failed' } });
  expect(result.calibration.suspect.standard).toBe('short');
  expect(await lab.measure()).toMatchObject({
    outcome: 'completed',
    provenance: { calibration: 'calibrate-1' },
  });
});

test('a calibration is refused when it is old, or for another temperature, sweep, ENR table or analyzer', async () => {
  const lab = await startLab({ calibrated: 'afresh' });
  const refusal = (code, cause) => ({ code, message: expect.stringMatching(cause) });
  await expect(lab.measure({ temperatureK: 300 })).rejects.toMatchObject(
    refusal('calibration-mismatch', /296 K.*300 K/),
  );

  await lab.restart({ calibration: { ...FILES, maxAgeHours: 1e-6 } });
  await expect(lab.measure()).rejects.toMatchObject(refusal('calibration-expired', /expired at/));
  expect((await lab.status()).calibration.valid).toBe(false);

  await lab.restart({ sweep: { startHz: 2e9, stopHz: 40e9, points: 21 } });
  await expect(lab.measure()).rejects.toMatchObject(
    refusal('calibration-mismatch', /20 points, now .* 21 points/),
  );

  await lab.write();
  appendFileSync(join(lab.folder, 'enr.csv'), '51000000000,11\n');
  await lab.restart();
  await expect(lab.measure()).rejects.toMatchObject(refusal('calibration-mismatch', /ENR table/));

  await lab.restart({});
  const otherSerial = (reply) => Buffer.from(reply.toString().replace(/(N8976B,)[^,]*/, '$1OTHER'));
  lab.instruments.noise.inject({
    kind: 'rewritten-reply',
    match: /IDN/,
    times: Infinity,
    rewrite: otherSerial,
  });
  const result = await lab.measure({ id: 'swapped' });
  expect(result.error).toMatchObject(refusal('calibration-mismatch', /noise analyzer.*OTHER/));
  expect(lab.seen('raw', 'swapped')).toEqual([]);
});

test.each(['drift', 'verify'])(
  'a %s job fails on a receiver that has drifted, and no die is measured until it passes',
  async (kind) => {
    const lab = await startLab();
    expect(await lab.run(kind)).toMatchObject({
      outcome: 'completed',
      passed: true,
      check: { verdict: 'pass' },
    });
    lab.bench.driftGain(0.6);
    expect(await lab.run(kind, { placed: true })).toMatchObject({
      passed: false,
      check: { verdict: 'fail' },
    });
    expect(await lab.run(kind, { toleranceDb: 5 })).toMatchObject({ passed: true });
    await lab.restart();
    await expect(lab.measure()).rejects.toThrow(/failed its last check/);
    lab.bench.driftGain(-0.6);
    expect(await lab.run(kind)).toMatchObject({ passed: true });
    lab.bench.place('nominal');
    expect(await lab.measure()).toMatchObject({ passed: true });
  },
);

test('a drift that the budget lacks is fitted and reported, and from 0.1 dB on keeps the die from passing', async () => {
  const lab = await startLab();

  lab.bench.driftGain(0.08);
  const slight = await lab.measure();
  expect(slight.passed).toBe(true);
  const [point] = lab.seen('point');
  expect(point.bench.errors[0].source).toBe('gain-step');
  expect(Math.abs(point.bench.errors[0].mean - 0.08)).toBeLessThan(0.0099);
  expect(lab.errorDb(point)).toBeLessThan(0.04);
  lab.bench.driftGain(0.32);
  const { points, passed } = await lab.measure();
  expect(points[0].flags).toContain('gain-drift');
  expect(passed).toBe(false);
  expect(lab.errorDb(lab.seen('point').at(-1))).toBeLessThan(2 * points[0].sigmaDb);
});

test('dummies and a cold FET give a device file that later jobs use', async () => {
  const lab = await startLab({ sections: { sweep: { startHz: 2e9, stopHz: 40e9, points: 39 } } });
  const truth = JSON.parse(readFileSync(join(lab.folder, 'phemt-4x15.json'), 'utf8'));
  const { outcome, device, biasOff } = await lab.run('characterise', { name: 'mine' });
  expect([outcome, biasOff]).toEqual(['completed', true]);
  const saved = await readDevice(device.path);
  expect(saved.pads.cpg / truth.pads.cpg).toBeCloseTo(1, 1);
  expect(saved.pads.lg / truth.pads.lg).toBeCloseTo(1, 0);
  expect(saved.pads.cpg).not.toBe(truth.pads.cpg);
  expect(saved.electrodes).toEqual(truth.electrodes);
  await expect(lab.run('characterise', { name: 'mine' })).rejects.toMatchObject({ code: 'id-conflict' });

  await lab.restart();
  expect((await lab.measure({ device: 'mine' })).provenance.device.file.pads).toEqual(saved.pads);
  expect(lab.errorDb(lab.seen('point')[0])).toBeLessThan(0.1);
});
