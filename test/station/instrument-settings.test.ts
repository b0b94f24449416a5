import { expect, test } from 'vitest';
import { atPanel } from '../shared-bench/meddling.js';
import { NOMINAL, startLab, until } from '../support/lab.js';
import { rawScpi } from '../support/raw-scpi.js';

const DIE = { bias: [NOMINAL], failBin: 9 };

test("a result records what both analyzers stood at, and the user's channel is back when it is published", async () => {
  const lab = await startLab();
  const { instruments } = (await lab.measure()).provenance;
  expect(instruments.vna[0].settings).toEqual({
    power: '-25 and -25 dBm',
    attenuators: '5 and 5 dB',
    correction: 'valid',
  });
  expect(instruments.noise[0].settings).toMatchObject({
    attenuation: '0',
    preamplifier: '1',
    alignment: 'PART',
  });
  const { ask } = await rawScpi(lab.config.instruments.vna);
  expect(await ask('SENS:SWE:POIN?;:CALC:PAR:CAT:EXT?;:OUTP?')).toBe('+2.01000000000E+002;"CH1_S11_1,S11";0');
});

test('a calibration is refused after the receiver has been aligned, or set otherwise', async () => {
  const lab = await startLab();
  await lab.restart(
    undefined,
    ({ instruments }) => (instruments.noise.commands = { attenuation: 'POW:ATT 4' }),
  );
  expect((await lab.measure()).error.message).toMatch(
    /another setting of the receiver.*attenuation 0.*attenuation 4/,
  );
  await lab.restart(undefined, () => {});
  expect((await lab.measure()).passed).toBe(true);
  await atPanel(lab, 'noise', 'CAL');
  expect((await lab.measure()).error.code).toBe('calibration-mismatch');
  await lab.calibrate();
  expect((await lab.measure()).passed).toBe(true);
});

test('an overload ends the job with no bin and bias off, and the next die is measured', async () => {
  const lab = await startLab();
  lab.bench.driftGain(50);
  const result = await lab.measure(DIE);
  expect([result.error.code, result.bin, result.biasOff]).toEqual(['receiver-overload', undefined, true]);
  lab.bench.driftGain(-50);
  expect((await lab.measure(DIE)).passed).toBe(true);
});

test('a correction that the analyzer doubts is flagged on the calibration and on each point', async () => {
  const lab = await startLab({ calibrated: false, instruments: { models: { vna: 'znb' } } });
  await atPanel(lab, 'vna', 'SOUR:POW -20');
  const codes = ({ flags }) => flags.map(({ code }) => code);
  expect(codes(await lab.calibrate())).toContain('correction-doubtful');
  const { id } = await lab.measure();
  expect(codes(await until(() => lab.seen('point', id)[0]))).toContain('correction-doubtful');
});

test("without an output switch, the receiver's reflection must be given", async () => {
  const sections = { calibration: { enr: 'enr.csv' } };
  await expect(startLab({ instruments: { models: { noise: 'pna-x' } }, sections })).rejects.toThrow(
    /receiverReflection: is needed/,
  );
});
