import { expect, test } from 'vitest';
import { NOMINAL, startLab, until } from '../support/lab.js';
import { atPanel, forgive, holdUnderBias, PATIENT } from './meddling.js';

const DIE = { bias: [NOMINAL], failBin: 9 };

test.each(['b2902', 'k2400', 'k2450'])(
  'whichever setting of the %s is changed between two dies, the next is measured unharmed',
  async (bias) => {
    const lab = await startLab({ instruments: { models: { bias } } });
    await lab.measure();
    for (const { device } of new Set([lab.instruments.gate, lab.instruments.drain])) {
      for (const turn of device.table.knobs) {
        const undo = turn(0.99);
        // Turning an output on is the next test's case.
        if (lab.bench.biasOn) undo();
      }
    }
    forgive(lab);
    expect(await lab.measure(DIE)).toMatchObject({ passed: true, biasOff: true });
  },
);

test.each(['SENS2:REM ON', 'SOUR2:FUNC:MODE CURR', 'SENS1:REM ON', 'SENS2:CURR:PROT 1'])(
  '"%s" between two dies is put right before an output goes on',
  async (message) => {
    const lab = await startLab();
    await lab.measure();
    await atPanel(lab, 'drain', message);
    expect(await lab.measure(DIE)).toMatchObject({ passed: true });
  },
);

test.each(['vna', 'noise'])(
  'no setting of the %s, changed between two dies, gives a wrong number or a bad die',
  async (role) => {
    const lab = await startLab();
    for (const turn of lab.instruments[role].device.table.knobs) {
      const undo = turn(0.99);
      const { id, passed, error, bin } = await lab.measure(DIE);
      if (passed) expect(lab.errorDb(await until(() => lab.seen('point', id)[0]))).toBeLessThan(0.15);
      else {
        expect([error.kind, bin]).toEqual(['bench', undefined]);
        undo();
        await atPanel(lab, 'vna', 'SENS1:CORR:STAT ON');
        await lab.ask('resume');
      }
    }
  },
);

test.each([
  ['SENS2:CURR:PROT 1', /compliance is 1 A, not 0.045 A/],
  ['SOUR2:VOLT 1.6', /level is 1.6 V, not 1.5 V/],
  ['SOUR1:VOLT -0.4', /gate.*level is -0.4 V/],
  ['SENS2:REM ON', /SENS2:REM is 1, not OFF/],
  ['SOUR1:FUNC:MODE CURR', /FUNC:MODE is CURR, not VOLT/],
])('"%s" during a sweep takes bias off, and halts the bench', async (message, cause) => {
  const lab = await startLab(PATIENT);
  const { running } = await holdUnderBias(lab, () => lab.measure(DIE));
  await atPanel(lab, 'drain', message);
  const result = await running;
  expect(result).toMatchObject({
    biasOff: true,
    points: [],
    error: { code: 'bench-changed', message: expect.stringMatching(cause) },
  });
  expect([result.bin, lab.bench.biasOn, (await lab.status()).activity]).toEqual([undefined, false, 'halted']);
  forgive(lab);
});

test('a voltage above the set level halts the bench, even if every setting reads back right', async () => {
  const lab = await startLab();
  const readSupply = lab.bench.readSupply.bind(lab.bench);
  lab.bench.readSupply = (terminal) => {
    const reading = readSupply(terminal);
    return terminal === 'drain' && reading.volts > 1
      ? { volts: 8, amperes: 0.045, inCompliance: true }
      : reading;
  };
  const { error, bin } = await lab.measure(DIE);
  expect([error.code, bin]).toEqual(['bench-changed', undefined]);
  expect(error.message).toMatch(/gives 8 V/);
});

test('outputs that are switched on by hand show in the status, and nothing then lets the prober move', async () => {
  const lab = await startLab();
  const { id } = await lab.measure();
  await lab.ask('pause');
  await lab.ask('measure', { id: 'queued', ...DIE });
  await atPanel(lab, 'drain', 'OUTP1 ON;:OUTP2 ON');
  await lab.ask('abort', { job: 'queued' });
  expect(await lab.resultOf('queued')).toMatchObject({ outcome: 'aborted', biasOff: false });
  expect((await lab.ask('get', { job: id })).result.biasOff).toBe(false);
  expect((await lab.status()).bias).toBe('on');

  await atPanel(lab, 'drain', 'OUTP2 OFF;:OUTP1 OFF');
  await until(() => lab.client.lastKnown.status.bias === 'off');
  expect((await lab.ask('get', { job: id })).result.biasOff).toBe(true);
  const heal = lab.instruments.drain.inject({ kind: 'no-reply', times: Infinity });
  await until(() => lab.client.lastKnown.status.bias === 'unknown');
  heal();
});

test('a separate gate supply that dies silently does not keep the drain on', async () => {
  const lab = await startLab({ instruments: { models: { bias: 'k2400' }, timeoutMs: 600_000 } });
  const { running } = await holdUnderBias(lab, () =>
    lab.measure({ bias: [{ vds: 1.5, ids: 0.004 }], failBin: 9 }),
  );
  // No time-out will come to the rescue.
  const heal = lab.instruments.gate.inject({ kind: 'no-reply', times: Infinity });
  const readSupply = lab.bench.readSupply.bind(lab.bench);
  lab.bench.readSupply = (terminal) => ({
    ...readSupply(terminal),
    ...(terminal === 'drain' && { amperes: 0.026 }),
  });
  await until(() => readSupply('drain').volts === 0);
  delete lab.bench.readSupply;
  heal();
  expect((await running).bin).toBeUndefined();
});

test('another unit at an address is reported once, even across a restart, and in mid-job is never driven', async () => {
  const lab = await startLab(PATIENT);
  const { manner } = lab.instruments.drain.device;
  const replace = (serial) => {
    manner.identity = manner.identity.replace(/SIM\w+/, serial);
    lab.instruments.drain.inject({ kind: 'drop-link' });
  };
  await lab.restart();
  replace('SIM2');
  expect((await lab.measure(DIE)).error).toMatchObject({
    code: 'bench-changed',
    message: expect.stringMatching(/SIM2 answers at .* in place of B2902A SIM00004/),
  });
  await lab.ask('resume');
  const { running } = await holdUnderBias(lab, () => lab.measure(DIE));
  replace('SIM3');
  expect(await running).toMatchObject({
    biasOff: false,
    error: { message: expect.stringMatching(/SIM3 answers in place of/) },
  });
  replace('SIM2');
  await until(() => !lab.bench.biasOn);
});
