import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { expect, test } from 'vitest';
import { exportStoredJobs } from '../../src/index.js';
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

test.each([
  ['n8976b', true],
  ['n9030b', false],
])('a calibration of the %s from before its paths were recorded holds: %s', async (noise, holds) => {
  const lab = await startLab({ instruments: { models: { noise } } });
  await lab.daemon.stop('an upgrade');
  const sqlite = new Sqlite(join(lab.dataDir, 'f50.sqlite'));
  const later =
    /, (electronicAttenuatorOff|microwavePath|ownConverterOff|preamplifierUpTo|noiseFloorExtensionOff) [^,"]*/g;
  const { setup } = sqlite.prepare('SELECT record AS setup FROM calibrations').get();
  expect(setup).toMatch(later);
  sqlite.prepare('UPDATE calibrations SET record = ?').run(setup.replace(later, ''));
  sqlite.close();
  await lab.start();
  expect((await lab.measure()).error?.code).toBe(holds ? undefined : 'calibration-mismatch');
});

test('a receiver that drowns the device is flagged, and the gain that the flag asks for cures it', async () => {
  const lab = await startLab({ calibrated: false });
  const readNoise = lab.bench.readNoise.bind(lab.bench);
  const floors = new Map();
  const flagWith = async (added) => {
    lab.bench.readNoise = (hz, settings) => {
      if (!floors.has(hz)) floors.set(hz, readNoise(hz, { ...settings, sourceOn: false }));
      return readNoise(hz, settings) + added * floors.get(hz);
    };
    await lab.calibrate();
    const { id } = await lab.measure();
    return (await until(() => lab.seen('point', id)[0])).flags.find(({ code }) => code === 'noisy-receiver');
  };
  const gainDb = Number(/(\d+) dB of gain/.exec((await flagWith(15)).message)[1]);
  expect(gainDb).toBeGreaterThanOrEqual(15);
  expect(gainDb).toBeLessThan(30);
  expect(await flagWith(15 / 10 ** (gainDb / 10))).toBeUndefined();
});

test("the bias path's resistance gives the voltage at the device, beside the supply's", async () => {
  const lab = await startLab({ edit: ({ bias }) => (bias.drainPathOhm = 2) });
  const { id } = await lab.measure();
  const { bias } = await until(() => lab.seen('point', id)[0]);
  expect(bias.vds).toBeCloseTo(1.5, 3);
  expect(bias.atDevice).toEqual({ vgs: bias.vgs, vds: expect.closeTo(1.5 - 2 * 0.0174, 2) });
  await exportStoredJobs({ dataDir: lab.dataDir }, lab.folder, { formats: ['csv'] });
  const [header, row] = readFileSync(join(lab.folder, 'noise.csv'), 'utf8')
    .split(/\r?\n/)
    .map((line) => line.split(','));
  expect(Number(row[header.findIndex((name) => name.includes('vds_at_device_v'))])).toBeCloseTo(
    bias.atDevice.vds,
    6,
  );
});

test("a smart source's own temperature is used in place of the station file's", async () => {
  const errorWith = async (kelvin) => {
    const bench = { noiseSourceK: 330, scatter: 0, interference: 0 };
    const edit = (config) => (config.noiseSourceTemperatureK = 296);
    const lab = await startLab({
      calibrated: false,
      bench,
      edit,
      instruments: { models: { noise: 'pna-x' } },
    });
    if (kelvin) lab.instruments.noise.device.usbSource = { id: 'U1832C MY00000001', kelvin };
    await lab.calibrate();
    const { id, provenance } = await lab.measure();
    expect(provenance.sourceSensorK).toBe(kelvin);
    return lab.errorDb(await until(() => lab.seen('point', id)[0]));
  };
  expect(await errorWith(330)).toBeLessThan((await errorWith(undefined)) / 3);
});
