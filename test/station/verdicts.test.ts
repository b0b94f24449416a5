import { describe, expect, test } from 'vitest';
import { heardByInstruments, NOMINAL, startLab } from '../support/lab.js';

const SCREEN = { limits: [{ quantity: 'nfMinDb', frequencyHz: 38e9, max: 3 }], failBin: 9 };
const PINCHED = { vds: 1.5, vgs: -1.5 };
const FINE_SWEEP = { sweep: { startHz: 2e9, stopHz: 40e9, points: 77 } };

const startOrdinary = (bench = {}, sections = FINE_SWEEP) =>
  startLab({ bench: { kind: 'ordinary', rfDefects: 0.05, ...bench }, sections });

/** Adds `added(frequencyHz)` times the cold power of the moment to each reading, as a transmitter would. */
function disturb({ bench }, added) {
  const readNoise = bench.readNoise.bind(bench);
  bench.readNoise = (frequencyHz, settings) => {
    const share = added(frequencyHz);
    const cold = share && readNoise(frequencyHz, { ...settings, sourceOn: false });
    return readNoise(frequencyHz, settings) + share * cold;
  };
}

describe.each([{ averages: 4 }, { averages: 'auto' }, { targetSigmaDb: 0.1 }])('with %j', (averaging) => {
  const screen = (lab, more) => lab.measure({ ...SCREEN, ...averaging, ...more });

  test('a die that is noisy over a fifth of the band fails, and one that oscillates, between two that pass', async () => {
    const lab = await startOrdinary();
    expect(await screen(lab)).toMatchObject({ passed: true });
    lab.placeDie('noisy');
    expect(await screen(lab)).toMatchObject({
      passed: false,
      bin: 9,
      points: [{ flags: expect.arrayContaining(['excess-noise']) }],
    });
    lab.placeDie('oscillating');
    const limits = [{ quantity: 'nfMinDb', frequencyHz: 14e9, max: 3 }];
    const bias = [NOMINAL, PINCHED];
    expect(await screen(lab, { id: 'line', limits, bias })).toMatchObject({
      bin: 9,
      biasOff: true,
      failures: ['it oscillates at point 0'],
    });
    const [{ flags }] = lab.seen('point', 'line');
    expect(flags.find(({ code }) => code === 'oscillating').frequenciesHz).toEqual([14e9]);
    lab.placeDie('good');
    expect(await screen(lab)).toMatchObject({ passed: true });
  });

  test('a burst over the same fifth is read again and costs nothing; a transmitter that stays is no fault of the die', async () => {
    const lab = await startOrdinary({ interference: 0 });
    const { log } = lab.instruments.noise;
    let added = (hz) =>
      Number(hz >= 32e9 && log.filter((message) => /INIT(:IMM)?;/.test(message)).length <= 1);
    disturb(lab, (hz) => added(hz));
    log.length = 0;
    const burst = await screen(lab, { id: 'burst' });
    expect(burst).toMatchObject({ passed: true });
    expect(burst.best.outliers).toBeGreaterThan(1);
    expect(lab.errorDb(lab.seen('point', 'burst')[0])).toBeLessThan(0.15);

    added = (hz) => (hz === 38e9 ? 1000 : 0);
    expect(await screen(lab, { id: 'line' })).toMatchObject({ passed: true, best: { outliers: 1 } });
    expect(lab.seen('raw', 'line').map(({ standard }) => standard)).toContain('unbiased');

    added = (hz) => Number(hz >= 32e9);
    const band = await screen(lab);
    expect(band).toMatchObject({ passed: false, undecided: true });
    expect(band.points[0].flags).toContain('interference');
  });
});

test('under auto, the frequency of each limit is read on every die, or the two that it lies between', async () => {
  const lab = await startOrdinary();
  const limitAt = (frequencyHz) => [{ quantity: 'rnOhm', frequencyHz, max: 1000 }];
  for (const id of ['first', 'second']) {
    await lab.measure({
      id,
      averages: 'auto',
      limits: limitAt(3e9),
      bins: [{ bin: 1, limits: limitAt(5.2e9) }],
    });
    const read = lab.seen('raw', id).flatMap(({ readings = [] }) => readings.map((one) => one.frequencyHz));
    expect(read).toEqual(expect.arrayContaining([3e9, 5e9, 5.5e9]));
  }
});

test.each([1, 2, 3])('points with little or no gain say nothing about ordinary bench %i', async (seed) => {
  const lab = await startOrdinary({ seed }, {});
  const idle = [0, 0.05, 0.1, 0.15, 0.2, 0.3].map((vds) => ({ vds, vgs: -0.2 }));
  const result = await lab.measure({
    bias: [NOMINAL, ...idle, PINCHED],
    limits: [{ quantity: 'nfMinDb', frequencyHz: 26e9, max: 0.3 }],
    failBin: 9,
  });
  expect(result).toMatchObject({ passed: false, bin: 9, failures: [expect.stringMatching(/over 0.3/)] });
});

test("a DC limit is judged on the supply's reading, with or without a point that amplifies", async () => {
  const lab = await startOrdinary({}, {});
  const leakage = (max, point) => ({ limits: [{ quantity: 'ids', point, max }], failBin: 9 });
  expect(await lab.measure({ bias: [NOMINAL, PINCHED], ...leakage(1e-3, 1) })).toMatchObject({
    passed: true,
  });
  expect(await lab.measure({ bias: [PINCHED], ...leakage(1e-3) })).toMatchObject({ passed: true });
  expect(await lab.measure({ bias: [PINCHED], failBin: 9 })).toMatchObject({ bin: 9 });
  // A bench that spoils the RF does not excuse it.
  lab.bench.driftGain(0.9);
  expect(await lab.measure(leakage(1))).toMatchObject({ undecided: true });
  expect(await lab.measure(leakage(1e-3))).toMatchObject({
    bin: 9,
    failures: expect.arrayContaining([expect.stringMatching(/^ids of point 0 is 0.017/)]),
  });
});

test('a check on anything but its standard says so, and the calibration stands; on the thru, drift still voids it', async () => {
  const lab = await startOrdinary({}, {});
  for (const [kind, target] of [
    ['drift', 'nothing'],
    ['drift', 'attenuator'],
    ['drift', 'nominal'],
    ['verify', 'nothing'],
    ['verify', 'short'],
  ]) {
    lab.bench.place(target);
    const { failures } = await lab.run(kind, { placed: true });
    expect(failures, target).toEqual([
      expect.stringMatching(kind === 'drift' ? /^No thru was seen/ : /^No attenuator was/),
    ]);
    expect((await lab.status()).calibration.valid).toBe(true);
  }
  lab.bench.driftGain(-12);
  expect((await lab.run('drift')).check.verdict).toBe('fail');
  expect((await lab.status()).calibration.valid).toBe(false);
});

test('a request that contradicts itself is refused before any instrument hears of it', async () => {
  const lab = await startLab();
  const nf = (range) => ({ quantity: 'nfMinDb', ...range });
  for (const instrument of Object.values(lab.instruments)) instrument.log.length = 0;
  for (const [request, why] of [
    [{ limits: [nf({ min: 2, max: 1 })] }, /^limits: nfMinDb cannot be at least 2 and at most 1/],
    [{ limits: [nf({ min: 2, frequencyHz: 9e9 }), nf({ max: 1 })] }, /^limits: nfMinDb cannot/],
    [{ bins: [{ bin: 1, limits: [nf({ min: 2, max: 1 })] }] }, /^bins\[0]: nfMinDb cannot/],
    [{ limits: [nf({ max: 1 })], bins: [{ bin: 1, limits: [nf({ min: 2 })] }] }, /fits none/],
    [{ bins: [{ bin: 1, limits: [] }], failBin: 1 }, /^failBin: 1 is also/],
    [{ limits: [{ quantity: 'igs', min: -1e-6 }] }, /magnitude/],
    [{ deviceTemperatureK: 25 }, /Celsius/],
    [{ deviceTemperatureK: 200 }, /Celsius/],
    [{ inputPathTemperatureK: 25 }, /Celsius/],
  ]) {
    await expect(lab.measure(request)).rejects.toMatchObject({
      code: 'bad-request',
      message: expect.stringMatching(why),
    });
  }
  expect(heardByInstruments(lab)).toEqual([]);
  const apart = [nf({ max: 1, frequencyHz: 2e9 }), nf({ min: 1.2, frequencyHz: 40e9 })];
  expect(await lab.measure({ limits: apart, deviceTemperatureK: 296 })).toMatchObject({ passed: true });

  await lab.restart({ coldestChuckK: 20 });
  expect(await lab.measure({ deviceTemperatureK: 25 })).toMatchObject({ outcome: 'completed' });
  await expect(lab.measure({ deviceTemperatureK: 15 })).rejects.toThrow(/not go below 20 K/);
  await expect(lab.restart({ recipes: { wrong: { limits: [nf({ min: 2, max: 1 })] } } })).rejects.toThrow(
    /recipes\.wrong: limits/,
  );
});

test('the halt counts dies, however many subsites and retests each has', async () => {
  const lab = await startLab({ sections: { haltAfterFailedDies: 3 } });
  lab.placeDie('open');
  for (const x of [1, 2]) {
    for (const subsite of ['a', 'b', 'a', 'b']) await lab.measure({ labels: { wafer: 1, x, y: 0, subsite } });
  }
  expect((await lab.status()).activity).toBe('idle');
  await lab.measure({ labels: { wafer: 2, x: 1, y: 0 } });
  expect((await lab.status()).fault.message).toMatch(/^3 dies in a row/);
});
