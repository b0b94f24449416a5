import { expect, test } from 'vitest';
import { createInstruments } from '../../drivers/assembly/instruments.js';
import { heardByInstruments, NOMINAL, startLab, until } from '../support/lab.js';

const LIMITS = { vdsMaxV: 3, vgsMinV: -2.5, vgsMaxV: 0.95, idsMaxA: 0.045, igsMaxA: 0.001, powerMaxW: 0.12 };

/** Reads the true drain current after every change of a supply. */
function recordPeaks(bench) {
  const peaks = { ids: 0, powerW: 0, inCompliance: false };
  const setSupply = bench.setSupply.bind(bench);
  bench.setSupply = (terminal, state) => {
    setSupply(terminal, state);
    const { volts, amperes, inCompliance } = bench.readSupply('drain');
    peaks.ids = Math.max(peaks.ids, amperes);
    peaks.powerW = Math.max(peaks.powerW, volts * amperes);
    peaks.inCompliance ||= inCompliance;
  };
  return peaks;
}

test('a point beyond a limit of the station or the device is refused before any instrument hears of it', async () => {
  const devices = {
    small: { vgsOffV: -1.2, limits: { idsMaxA: 0.01, vdsMaxV: 9 } },
    large: { vgsOffV: -1.2 },
  };
  const lab = await startLab({ sections: { devices, defaultDevice: 'large', recipes: {} } });
  for (const instrument of Object.values(lab.instruments)) instrument.log.length = 0;
  for (const [device, point, limit] of [
    ['large', { vds: 3.1, vgs: -0.5 }, 'vdsMaxV'],
    ['large', { vds: 1, vgs: -2.6 }, 'vgsMinV'],
    ['large', { vds: 1, vgs: 1 }, 'vgsMaxV'],
    ['large', { vds: 1, ids: 17.4 }, 'idsMaxA'],
    ['large', { vds: 3, ids: 0.044 }, 'powerMaxW'],
    ['small', { vds: 1, ids: 0.011 }, 'idsMaxA 0.01'],
    ['small', { vds: 4, ids: 0.001 }, 'vdsMaxV 3'],
  ]) {
    await expect(lab.measure({ device, bias: [{ vds: 1, vgs: -0.5 }, point] })).rejects.toMatchObject({
      code: 'over-limit',
      message: expect.stringMatching(new RegExp(`^bias\\[1\\]: .*${limit}`)),
    });
  }
  expect(heardByInstruments(lab)).toEqual([]);
});

test.each([
  ['open', 'open-contact', NOMINAL],
  ['open', 'open-contact', { vds: 1.5, vgs: -0.2 }],
  ['shorted', 'short-circuit', NOMINAL],
  ['shorted', 'short-circuit', { vds: 1.5, vgs: -0.2 }],
  ['leaky', 'gate-leakage', NOMINAL],
  ['unstable', 'unstable-current', NOMINAL],
  ['unstable', 'unstable-current', { vds: 1.5, vgs: -0.2 }],
])('a die that is %s fails with %s at %j, and the next die is measured', async (kind, code, point) => {
  const lab = await startLab({ sections: { limits: { ...LIMITS, igsMaxA: 1e-4 } } });
  // A good die first, so that the search starts from where that one ended.
  await lab.measure();
  lab.placeDie(kind);
  const result = await lab.measure({ id: 'bad', bias: [point, point], failBin: 9 });
  expect(result).toMatchObject({ outcome: 'failed', passed: false, biasOff: true, bin: 9, error: { code } });
  expect(lab.seen('point-failed', 'bad')).toHaveLength(kind === 'unstable' ? 2 : 1);
  expect(lab.seen('point', 'bad')).toEqual([]);
  lab.placeDie('good');
  expect(await lab.measure()).toMatchObject({ outcome: 'completed' });
});

test('a current that the device cannot carry ends that point alone', async () => {
  const lab = await startLab();
  const result = await lab.measure({ bias: [{ vds: 0.1, ids: 0.04 }, NOMINAL] });
  expect(result).toMatchObject({
    outcome: 'failed',
    error: { code: 'current-unreachable' },
    best: { index: 1 },
  });
  expect(result.points.map(({ error }) => error?.code)).toEqual(['current-unreachable', undefined]);
});

test('the current and power limits are approached from below, never crossed', async () => {
  const lab = await startLab({
    sections: { limits: { ...LIMITS, idsMaxA: 0.012, powerMaxW: 0.024 }, recipes: {} },
  });
  const peaks = recordPeaks(lab.bench);
  const bias = [
    { vds: 0.1, vgs: 0 },
    { vds: 1.5, ids: 0.0119 },
    { vds: 1.5, vgs: 0 },
    { vds: 3, ids: 0.0079 },
    { vds: 3, vgs: -0.3 },
  ];
  const { points } = await lab.measure({ bias });
  expect(points.map(({ error }) => error?.code)).toEqual([
    undefined,
    undefined,
    'limit-reached',
    undefined,
    'limit-reached',
  ]);
  expect(peaks.inCompliance).toBe(false);
  expect(peaks.ids).toBeGreaterThan(0.0118);
  expect(peaks.ids).toBeLessThan(0.012);
  expect(peaks.powerW).toBeLessThan(0.024);
});

test('a device that runs into compliance during a sweep loses its bias at once, and that point', async () => {
  const lab = await startLab();
  const readSupply = lab.bench.readSupply.bind(lab.bench);
  lab.instruments.noise.inject({ kind: 'late-reply', delayMs: 100_000, match: /INIT:IMM/ });
  const running = lab.measure({ id: 'die' });
  await until(() => lab.seen('progress', 'die').some(({ step }) => step === 'noise'));
  lab.bench.readSupply = (terminal) => ({ ...readSupply(terminal), inCompliance: terminal === 'drain' });
  expect(await running).toMatchObject({ outcome: 'failed', biasOff: true, error: { code: 'compliance' } });
  expect(lab.seen('point')).toEqual([]);
});

test('an enhancement device is biased from 0 V upwards', async () => {
  const lab = await startLab({ bench: { mode: 'enhancement' } });
  const { outcome, best } = await lab.measure({ bias: [{ vds: 1.5, ids: 0.008 }] });
  expect(outcome).toBe('completed');
  expect(best.bias.vgs).toBeGreaterThan(0.3);
  expect(lab.errorDb(lab.seen('point')[0])).toBeLessThan(0.15);
});

test('the search on a second die starts from what the first one needed', async () => {
  const lab = await startLab();
  const readingsFor = async () => {
    lab.instruments.gate.log.length = 0;
    await lab.measure();
    return lab.instruments.gate.log.filter((message) => /SOUR1:VOLT /.test(message)).length;
  };
  const first = await readingsFor();
  expect(await readingsFor()).toBeLessThan(first);
});

test('an output that will not go off raises the alarm, keeps the gate, and runs nothing until it clears', async () => {
  const lab = await startLab();
  const heal = lab.instruments.drain.inject({ kind: 'stuck-output', times: Infinity });
  await lab.ask('pause');
  for (const id of ['stuck', 'behind']) await lab.ask('measure', { id, bias: [NOMINAL] });
  await lab.ask('resume');
  expect(await lab.resultOf('stuck')).toMatchObject({
    outcome: 'failed',
    biasOff: false,
    error: { code: 'bias-unconfirmed' },
  });
  expect(await lab.status()).toMatchObject({
    activity: 'alarm',
    bias: 'unknown',
    alarm: { active: true },
    queue: ['behind'],
  });
  expect(lab.bench.readSupply('gate').volts).toBeLessThan(-0.1);
  await expect(lab.measure()).rejects.toMatchObject({ code: 'bias-unconfirmed' });
  expect(lab.seen('progress', 'behind')).toEqual([]);
  heal();
  expect(await lab.resultOf('behind')).toMatchObject({ outcome: 'completed', biasOff: true });
  expect((await lab.status()).alarm).toEqual({ active: false });
});

test('bias that someone left on is ramped down before the daemon serves', async () => {
  const lab = await startLab({ calibrated: false });
  await lab.daemon.stop('someone takes the bench');
  const { bias } = createInstruments(lab.config.instruments);
  const { signal } = new AbortController();
  for (const [terminal, complianceA, toV] of [
    ['gate', 1e-3, -0.6],
    ['drain', 0.04, 2],
  ]) {
    await bias.prepare(terminal, complianceA, signal);
    await bias.setOutput(terminal, true, signal);
    for (let step = 1; step <= 20; step++) await bias.setVoltage(terminal, (toV * step) / 20, signal);
  }
  await bias.close();
  expect(lab.bench.biasOn).toBe(true);
  await lab.start();
  expect(lab.bench.biasOn).toBe(false);
});

test.each([0.9, 0.8, 0, 0.85, 0.333])(
  'lifted probes are an open contact with vgsMaxV at %s V',
  async (vgsMaxV) => {
    const lab = await startLab({ sections: { limits: { ...LIMITS, vgsMaxV }, recipes: {} } });
    lab.placeDie('open');
    expect((await lab.measure({ bias: [{ vds: 1, ids: 0.005 }] })).error.code).toBe('open-contact');
  },
);
