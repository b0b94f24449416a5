import { expect, test } from 'vitest';
import { statusSchema } from '../../src/contract/messages.js';
import { rms } from '../../src/numerics/statistics.js';
import { NOMINAL, QUIET, startLab } from '../support/lab.js';

const FULL_SWEEP = { sweep: { startHz: 2e9, stopHz: 40e9, points: 77 } };

test.each([1, 2, 3, 4, 5])(
  'the demo sweep is within 0.08 dB of the true NFmin, with seed %i',
  async (seed) => {
    const lab = await startLab({ bench: { seed }, sections: FULL_SWEEP });
    const result = await lab.measure({ recipe: 'bias-sweep' });
    expect(result).toMatchObject({ outcome: 'completed', passed: true, biasOff: true });
    const points = lab.seen('point');
    expect(points).toHaveLength(5);
    for (const point of points) {
      expect(lab.errorDb(point)).toBeLessThanOrEqual(0.08);
      expect(lab.errorDb(point)).toBeLessThan(3 * rms(point.noise.map((row) => row.sigma.nfMinDb)));
    }
  },
);

test('a job publishes its raw sweeps, then each point, then its result with what it rests on', async () => {
  const lab = await startLab(QUIET);
  const labels = { lot: '7', x: 4 };
  const result = await lab.measure({ id: 'die', labels, bias: [NOMINAL, { vds: 1, vgs: -0.6 }] });

  const order = lab.events.filter(({ channel, message }) => message.id === 'die' && channel !== 'progress');
  expect(order.map(({ channel }) => channel).sort()).toEqual([
    'point',
    'point',
    'raw',
    'raw',
    'raw',
    'raw',
    'result',
  ]);
  expect(order.at(-1).channel).toBe('result');
  const [first, second] = lab.seen('point', 'die');
  expect(first).toMatchObject({
    index: 0,
    schema: 1,
    method: 'regularised',
    labels,
    calibration: 'calibrate-1',
  });
  expect(first.bias.ids / NOMINAL.ids).toBeCloseTo(1, 2);
  expect(second.bias.vgs).toBeCloseTo(-0.6, 3);
  expect(second.bias.vds).toBeCloseTo(1, 3);
  expect(result.best.index).toBe(1);
  expect(result.provenance).toMatchObject({
    calibration: 'calibrate-1',
    software: expect.stringMatching(/^\d+\.\d+\.\d+/),
    instruments: { noise: [{ model: 'N8976B' }] },
    settings: { sweep: { points: 20 } },
    device: { name: 'phemt-4x15', file: { geometry: { fingers: 4 } } },
  });
  expect(lab.bench.biasOn).toBe(false);
  expect(await lab.ask('get', { id: 'die', point: 1 })).toMatchObject({
    state: 'completed',
    result,
    point: second,
  });
  expect(statusSchema.parse(await lab.status())).toMatchObject({
    activity: 'idle',
    bias: 'off',
    calibration: { valid: true },
  });
});

test('a job chooses its method and its device, which may have no file', async () => {
  const lab = await startLab();
  await lab.measure({ method: 'pospieszalski', device: 'unknown' });
  const [point] = lab.seen('point');
  expect(point.method).toBe('pospieszalski');
  expect(point.model.electrodes).toBeUndefined();
  expect(lab.errorDb(point)).toBeLessThan(0.3);
});

test('a second source is measured, and narrows the error bar of Γopt', async () => {
  const sigmas = [];
  for (const secondSource of [false, true]) {
    const lab = await startLab({ instruments: { secondSource } });
    await lab.measure({ id: 'die' });
    expect(lab.seen('raw', 'die').some(({ source }) => source === 'second')).toBe(secondSource);
    const [point] = lab.seen('point');
    expect(lab.errorDb(point)).toBeLessThan(0.08);
    sigmas.push(rms(point.noise.map((row) => row.sigma.gammaOpt)));
  }
  expect(sigmas[1]).toBeLessThan(0.85 * sigmas[0]);
});

test('the switches move once for each point', async () => {
  const lab = await startLab(QUIET);
  await lab.measure({ id: 'die', grid: { vds: [1.5], ids: { from: 0.005, to: 0.02, points: 4 } } });
  const kinds = lab.seen('raw', 'die').map(({ kind }) => kind);
  expect(kinds).toHaveLength(8);
  expect(kinds.filter((kind, index) => index > 0 && kind !== kinds[index - 1])).toHaveLength(4);
});

test('a target uncertainty is met with fewer readings when it is looser, and reported when out of reach', async () => {
  const lab = await startLab({ sections: FULL_SWEEP });
  const readingsOf = (id) =>
    lab.seen('raw', id).reduce((total, raw) => total + (raw.readings?.length ?? 0) * (raw.averages ?? 0), 0);
  const sigmaOf = async (id, targetSigmaDb) =>
    (await lab.measure({ id, targetSigmaDb, maxPointTimeS: 30 })).points[0];

  const impossible = await sigmaOf('impossible', 0.001);
  expect(impossible.flags).toContain('target-missed');
  const loose = await sigmaOf('loose', 0.3);
  const targetDb = (impossible.sigmaDb + loose.sigmaDb) / 2;
  const tight = await sigmaOf('tight', targetDb);
  expect(tight.sigmaDb).toBeLessThanOrEqual(targetDb);
  expect([...loose.flags, ...tight.flags]).not.toContain('target-missed');
  expect(readingsOf('loose')).toBeLessThan(readingsOf('tight'));
  for (const point of lab.seen('point')) {
    expect(point.noise).toHaveLength(77);
    expect(lab.errorDb(point)).toBeLessThan(3 * rms(point.noise.map((row) => row.sigma.nfMinDb)));
  }
});

test('limits give a pass or a bin, and say what failed', async () => {
  const lab = await startLab();
  const at26 = (max) => [{ quantity: 'nfMinDb', frequencyHz: 26e9, max }];
  const bins = [
    { bin: 1, limits: at26(0.5) },
    { bin: 2, limits: at26(2) },
  ];
  expect(await lab.measure({ bins, failBin: 9 })).toMatchObject({ passed: true, bin: 2 });
  expect(await lab.measure({ bins: bins.slice(0, 1), failBin: 9 })).toMatchObject({ passed: false, bin: 9 });
  expect(await lab.measure({ limits: at26(0.5) })).toMatchObject({
    outcome: 'completed',
    passed: false,
    failures: [expect.stringMatching(/^nfMinDb at 26 GHz of point 0 is 1\.\d+, over 0\.5$/)],
  });
  await expect(
    lab.measure({ limits: [{ quantity: 'rnOhm', frequencyHz: 60e9, max: 1 }] }),
  ).rejects.toMatchObject({
    code: 'out-of-range',
  });
});

test('a shut channel is measured, but is never the lowest-noise point and never a pass alone', async () => {
  const lab = await startLab();
  const shut = { vds: 1.5, vgs: -2 };
  expect((await lab.measure({ bias: [shut, NOMINAL] })).best.index).toBe(1);
  const alone = await lab.measure({ bias: [shut] });
  expect(alone.passed).toBe(false);
  expect(alone.best).toBeUndefined();
  expect(alone.error?.code).not.toBe('open-contact');
});

test('a die measured at too few frequencies to check them does not pass', async () => {
  const lab = await startLab({ sections: { sweep: { startHz: 2e9, stopHz: 40e9, points: 5 } } });
  expect(await lab.measure()).toMatchObject({
    outcome: 'completed',
    passed: false,
    failures: [expect.stringContaining('few-points')],
  });
});
