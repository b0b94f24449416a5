import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { parse, stringify } from 'yaml';
import { readStationFile } from '../../src/config/station-file.js';
import { startDaemon } from '../../src/daemon/daemon.js';
import { extract, readDevice, readMultiBias, readTouchstone, runJob, writeExports } from '../../src/index.js';
import { NOMINAL, startBenchOnly, startClient } from '../support/lab.js';
import { fixture, ROOT, scratchDir } from '../support/paths.js';
import { command } from '../support/reuse/command.js';
import { recorded, RELEASES } from './releases.js';
import { answersOf, f50In, SWEEP_REQUEST, withStation } from './station.js';

const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

/** A later release may add fields to JSON, comments to any file, and columns before a CSV file's labels. */
function contentOf(name, value) {
  if (typeof value !== 'string') return value;
  if (name.endsWith('.json')) return JSON.parse(value);
  const lines = value.trim().split('\n');
  if (name.endsWith('.jsonl')) return lines.map((line) => JSON.parse(line));
  if (!name.endsWith('.csv')) return lines.filter((line) => !line.startsWith('!'));
  const [header, ...rows] = lines.map((line) => line.split(','));
  const keys = header.map((heading, at) => (heading.includes('label_') ? heading : `${at} ${heading}`));
  return rows.map((row) => Object.fromEntries(keys.map((key, at) => [key, row[at]])));
}

/** Within this share of the released result's own error bars. */
function expectSameNoise({ noise }, released, share) {
  expect(noise.map(({ frequencyHz }) => frequencyHz)).toEqual(released.noise.map((row) => row.frequencyHz));
  released.noise.forEach(({ nfMinDb, rnOhm, sigma }, at) => {
    expect(Math.abs(noise[at].nfMinDb - nfMinDb)).toBeLessThan(share * sigma.nfMinDb);
    expect(Math.abs(noise[at].rnOhm - rnOhm)).toBeLessThan(share * sigma.rnOhm);
  });
}

describe.each(RELEASES)('what release %s stored', (release) => {
  const kept = (...parts) => fixture('released', release, ...parts);
  const { values, names } = recorded(release, 'answers');
  // The first release knew only a perfect bench, and had no budget for the errors of any other.
  const [kind, ...budget] = release === '9af6d64' ? ['perfect', '--budget', 'none'] : ['ordinary'];
  const copyOfStation = () => {
    const folder = scratchDir();
    cpSync(kept('station'), folder, { recursive: true });
    return folder;
  };

  test('its store gives the same answers over MQTT, over HTTP and in exports', async () => {
    const folder = copyOfStation();
    const present = await withStation(ROOT, folder, async (station) => {
      const repeated = await station.ask('measure', ...SWEEP_REQUEST);
      expect(repeated.stderr).toMatch(/nothing new is measured/);
      expect(JSON.parse(repeated.stdout)).toMatchObject(values['get sweep'].result);
      const f50 = (...args) => command(args, { cwd: folder });
      const ask = (...args) => f50(...args, '--broker', station.broker, '--json');
      return answersOf({ ...station, f50, ask }, folder);
    });
    expect(values['get open'].result).toMatchObject({ error: { code: 'open-contact' }, bin: 9 });
    for (const [name, value] of Object.entries(values)) {
      expect(contentOf(name, present.values[name]), name).toMatchObject(contentOf(name, value));
    }
    expect(present.names).toEqual(expect.arrayContaining(names));
  });

  test('its raw sweeps can be extracted again, and reported', async () => {
    const folder = copyOfStation();
    const f50 = (...args) => f50In(ROOT, folder)(...args, '--data', 'data', '--all');
    expect((await f50('reextract', ...budget)).stdout).toMatch(/^Revision 2: 3 of 3 points/);
    await f50('export', '--format', 'json', '--revision', 'latest', '--out', 'out');
    for (const index of [0, 1, 2]) {
      const again = readJson(join(folder, 'out', `sweep_00${index}`, 'result.json'));
      expectSameNoise(again, values[`get sweep --point ${index}`].point, 0.5);
    }
    expect((await f50('report', '--revision', '1')).stdout).toMatch(/report of 2 jobs/);
  });

  test('its calibration and the device that it characterised measure a new die', async () => {
    vi.useFakeTimers({
      toFake: ['Date'],
      now: Date.parse(values['get open'].result.finishedAt),
      shouldAdvanceTime: true,
    });
    onTestFinished(() => vi.useRealTimers());
    const { stationFile } = await startBenchOnly({ bench: { kind } });
    const path = join(copyOfStation(), 'station.yaml');
    const { instruments } = parse(readFileSync(stationFile, 'utf8'));
    writeFileSync(path, stringify({ ...parse(readFileSync(path, 'utf8')), instruments }));
    const daemon = await startDaemon(await readStationFile(path), 'silent');
    onTestFinished(() => daemon.stop('the test is over'));
    const { client } = await startClient(daemon.access);
    expect(
      await runJob(client, 'measure', { id: 'new', bias: [NOMINAL], device: 'characterised' }),
    ).toMatchObject({
      passed: true,
      provenance: {
        calibration: 'calibrate',
        device: { file: values['get characterise'].result.device.file },
      },
    });
  });

  test.each(['init.yaml', 'station/station.yaml'])('its station file %s is read whole', async (name) => {
    const sameOrAnchored = (_key, value) =>
      typeof value === 'string' ? expect.stringContaining(value.replace(/^\.\//, '')) : value;
    const written = JSON.parse(JSON.stringify(parse(readFileSync(kept(name), 'utf8'))), sameOrAnchored);
    expect(await readStationFile(kept(name))).toMatchObject(written);
  });

  test.each(['phemt-4x15.json', 'data/devices/characterised.json'])(
    'its device file %s is read whole',
    async (name) => {
      expect(await readDevice(kept('station', name))).toEqual(readJson(kept('station', name)));
    },
  );

  test('its result.json can be exported, and its model and data give its numbers again', async () => {
    const { jobId, index, labels, bias, ...result } = readJson(kept('result.json'));
    const out = scratchDir();
    const formats = ['json', 'touchstone', 'touchstone2', 'spice', 'mdif', 'csv', 'html'];
    await writeExports([{ jobId, index, labels, bias, result }], formats, out, { nameOf: null });
    expect(readJson(join(out, 'result.json'))).toMatchObject(readJson(kept('result.json')));

    writeFileSync(join(out, 'model.json'), JSON.stringify(result.model));
    const again = extract({
      sParameters: result.fit.measuredS,
      noiseFigures: result.fit.noiseFigures.map(({ frequencyHz, gamma, measuredDb }) => ({
        frequencyHz,
        gamma,
        nfDb: measuredDb,
      })),
      device: await readDevice(join(out, 'model.json')),
    });
    expectSameNoise(again, result, 1e-6);
  });

  if (existsSync(kept('doctor.txt')))
    test("its doctor's transcript is replayed", async () => {
      const { stdout } = await f50In(ROOT, scratchDir())('doctor', '--replay', kept('doctor.txt'));
      for (const role of ['vna', 'noise', 'bias', 'switch'])
        expect(stdout).toMatch(new RegExp(`^ok +${role}:`, 'm'));
    });

  test('its Touchstone and MDIF exports are read whole', async () => {
    const { noise, fit } = values['get sweep --point 0'].point;
    const close = (_key, value) => (typeof value === 'number' ? expect.closeTo(value, 8) : value);
    const exported = ({ frequencyHz, nfMinDb, rnOhm, gammaOpt }) => ({
      frequencyHz,
      nfMinDb,
      rnOhm,
      gammaOpt,
    });
    const rows = { network: fit.measuredS, noise: noise.map(exported) };
    for (const name of ['sweep_000/device.s2p', 'sweep_000/device.ts', 'device.mdf']) {
      const path = join(scratchDir(), name.replace('/', '-'));
      writeFileSync(path, values[`export 0 ${name}`]);
      const read = name.endsWith('mdf') ? (await readMultiBias(path))[0] : await readTouchstone(path);
      expect(read, name).toMatchObject(JSON.parse(JSON.stringify(rows), close));
    }
  });
});
