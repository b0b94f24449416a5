import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { modelSParameters } from '../../src/fet/circuit/model.js';
import { atPlane, predict, predictFile, readResult, readTouchstone } from '../../src/index.js';
import { expectNear, put, withoutSigma } from '../support/formats.js';
import { fixture, scratchDir } from '../support/paths.js';
import { command } from '../support/reuse/command.js';
import { f50 } from '../support/run.js';

const RELEASED = fixture('released', '9af6d64', 'result.json');

test("predict sweeps finger width from the last release's result, and writes the best as any result is written", async () => {
  const out = scratchDir();
  const sweep = ['--finger-width', '10um:50e-6:5', '--best-at', '26 GHz', '--best-by', 't50K'];
  const band = ['--frequencies', '20G,26e9,50000MHz'];
  const { status, stdout, stderr } = await f50([
    'predict',
    RELEASED,
    '--fingers',
    '4',
    ...sweep,
    ...band,
    '--out',
    out,
  ]);
  expect(status).toBe(0);
  expect(stdout).toMatch(
    /^Predicted noise parameters of 4 × 30 µm[^]*The lowest T50 at 26 GHz is that of 4 × 30 µm\.\n\n.*--full.*\nThe results are in .*\n$/,
  );
  expect(stderr).toMatch(/outside the measured band.*\(50 GHz\) \[extrapolated\]/);
  const { noise, model } = await readResult(join(out, 'result.json'));
  const frequenciesHz = [20e9, 26e9, 50e9];
  expect(noise).toEqual(predict(await readResult(RELEASED), { fingerWidth: 30e-6, frequenciesHz }).noise);
  const written = { network: modelSParameters(model, frequenciesHz), noise: withoutSigma(noise) };
  expectNear(await readTouchstone(join(out, 'device.s2p')), written, 1e-8);
  expect(readFileSync(join(out, 'device.s2p'), 'utf8')).toMatch(/! Predicted for 4 x 30 um/);
});

test.each([
  [['--finger-width', '10um,20um'], /needs the frequency.*--best-at/],
  [['--finger-width', '15 furlongs'], /must be a width/],
  [['--measured-fingers', '4'], /give both/],
])('predict refuses %j', async (flags, message) => {
  const { status, stderr } = await command(['predict', RELEASED, ...flags, '--out', scratchDir()]);
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
});

test('a file that is no result is named as such, and a result is never written over', async () => {
  const out = scratchDir();
  const text = readFileSync(RELEASED, 'utf8');
  const from = (content) => predictFile({ result: put(out, 'given.json', content), out });
  await expect(from(text.slice(0, 900))).rejects.toThrow(/given.json: is not JSON/);
  await expect(from('{"pads": {}}')).rejects.toThrow(/is not a result.json/);
  await expect(from(text.replace('"schema": 1', '"schema": 2'))).rejects.toThrow(/newer f50/);
  await expect(from(text.replace('"gm"', '"gn"'))).rejects.toThrow(/model.intrinsic.gm/);
  cpSync(RELEASED, join(out, 'result.json'));
  await expect(predictFile({ result: join(out, 'result.json'), out })).rejects.toThrow(
    /would be written over/,
  );
});

test('extract --plane device gives every file at that plane', async () => {
  const out = scratchDir();
  const given = (name) => fixture('phemt-4x15', name);
  const files = [
    '--sparams',
    given('measured.s2p'),
    '--nf',
    given('measured-f50.csv'),
    '--device',
    given('shell.json'),
  ];
  const { stdout } = await command([
    'extract',
    ...files,
    '--plane',
    'device',
    '--format',
    'spice',
    '--out',
    out,
  ]);
  expect(stdout).toMatch(/^Noise parameters .* at the device plane;/);
  const result = await readResult(join(out, 'result.json'));
  expectNear(
    await readTouchstone(join(out, 'device.s2p')),
    { network: result.fit.measuredS, noise: withoutSigma(result.noise) },
    1e-8,
  );
  expectNear(atPlane(result, 'tips').fit.measuredS, (await readTouchstone(given('measured.s2p'))).network);
  const netlist = readFileSync(join(out, 'device.cir'), 'utf8');
  expect(netlist).toMatch(/Plane: device/);
  const values = netlist.split(/\s+/).map(Number);
  expect(values.filter((value) => Math.abs(value / result.model.pads.lg - 1) < 1e-6)).toEqual([]);
});
