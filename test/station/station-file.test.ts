import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readStationFile } from '../../src/config/station-file.js';
import { startDaemon } from '../../src/daemon/daemon.js';
import { startBenchOnly } from '../support/lab.js';
import { ROOT, scratchDir } from '../support/paths.js';

const EXAMPLE = readFileSync(join(ROOT, 'config', 'station.yaml'), 'utf8');

function read(text) {
  const path = join(scratchDir(), 'station.yaml');
  writeFileSync(path, text);
  return readStationFile(path);
}

const lineOf = (text, piece) => text.slice(0, text.lastIndexOf(piece)).split('\n').length;

test('the example is valid, and what it shows commented out are the defaults', async () => {
  const plain = await read(EXAMPLE);
  const shown =
    /^# (?=(temperatureK|network|noise|bias|web|log|minFreeDiskMb|operatorTimeoutS):| {2}(\w+StepV|\w+Ms|\w+Tolerance|currentFloorA):)|(?<=^ {2})# (?=standards| {2}- |sweeps|averages|max|\w+ToleranceDb)/gm;
  expect(EXAMPLE.match(shown).length).toBeGreaterThan(25);
  const full = await read(EXAMPLE.replace(shown, ''));
  const comparable = ({ dataDir, calibration: { enr, inputPath, ...calibration }, ...rest }) => ({
    ...rest,
    calibration,
  });
  expect(comparable(full)).toEqual(comparable(plain));
  expect(plain.broker).toEqual({});
  expect(plain.web.host).toBe('127.0.0.1');
});

test.each([
  ['idsMaxA: 0.045', 'idsMaxA: 45 mA', /limits\.idsMaxA/],
  ['vdsMaxV: 3', 'vdsMaxV: 3\n  vdMax: 3', /vdMax/, 'vdMax'],
  ['station: bench1', 'station: a/b', /station: use up to 64/],
  ['vgsOffV: -1.2', 'vgsOffV: -5', /devices\.phemt\.vgsOffV: must lie within/],
  ['stopHz: 40e9', 'stopHz: 1e9', /sweep\.stopHz/],
  ['startHz: 2e9', 'startHz: 2', /sweep\.startHz/],
  ['schema: 1', 'schema: 2', /schema/],
  ['# defaultDevice: phemt', 'defaultDevice: hemt', /defaultDevice: must be one of phemt/],
  [
    '# minFreeDiskMb: 200',
    'broker: { embedded: { host: 0.0.0.0 } }',
    /broker\.embedded\.host: .*needs users/,
  ],
  [
    '# minFreeDiskMb: 200',
    'broker: { url: "mqtt://b.example", caFile: ca.pem }',
    /broker\.url: certificates need mqtts/,
  ],
  ['# minFreeDiskMb: 200', 'broker: { username: me }', /broker\.username: is for an outside broker/],
  ['# minFreeDiskMb: 200', 'network: { powerDbm: 0 }', /network\.powerDbm/],
])('%s written as %s is refused by line and field', async (right, wrong, cause, place = wrong) => {
  const text = EXAMPLE.replace(right, wrong);
  const error = await read(text).catch((caught) => caught);
  expect(error).toMatchObject({ code: 'bad-config', message: expect.stringMatching(cause) });
  expect(error.message).toContain(`line ${lineOf(text, place)}`);
});

test('a daemon does not start on a missing or short file, or a recipe beyond the limits', async () => {
  const lab = await startBenchOnly();
  const start = async () => startDaemon(await readStationFile(lab.stationFile), 'silent');
  rmSync(join(lab.folder, 'enr.csv'));
  await expect(start()).rejects.toThrow(/^calibration\.enr: Cannot read .*enr\.csv/);
  await lab.write({ sweep: { startHz: 1e8, stopHz: 4e10, points: 5 } });
  await expect(start()).rejects.toThrow(
    /enr\.csv covers 0\.5 GHz to 50 GHz, but 0\.1 GHz to 40 GHz is needed/,
  );
  await lab.write({ recipes: { hot: { bias: [{ vds: 9, vgs: 0 }] } } });
  await expect(start()).rejects.toThrow(/^recipes\.hot: bias\[0\]: vds 9 V is over vdsMaxV 3/);
});
