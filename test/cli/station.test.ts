import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { heardByInstruments, startBenchOnly, startLab } from '../support/lab.js';
import { holdPort } from '../support/page.js';
import { scratchDir } from '../support/paths.js';
import { freePort, startF50 } from '../support/process.js';
import { command } from '../support/reuse/command.js';
import { f50 } from '../support/run.js';

test('the demo calibrates, sweeps bias and prints its results beside the true ones', async () => {
  const data = scratchDir();
  const { status, stdout } = await f50([
    'demo',
    '--once',
    '--data',
    data,
    '--seed',
    '7',
    '--bench',
    'perfect',
  ]);
  expect(status).toBe(0);
  expect(stdout).toMatch(/Vds 1\.500 V, Vgs \S+ V, Ids 17\.[345]\d mA/);
  expect(stdout).toMatch(/\n +2\.0 .*\n(.*\n){3} +40\.0 /);
  expect(Number(/all points: (\S+) dB/.exec(stdout)[1])).toBeLessThanOrEqual(0.08);
  expect((await command(['export', '--data', data, '--all', '--out', join(data, 'out')])).stdout).toMatch(
    /Wrote 5 points/,
  );
});

test('the demo runs on an ordinary bench, and its differences from the truth are within their error bars', async () => {
  const { status, stdout } = await command([
    'demo',
    '--once',
    '--time-scale',
    '0',
    '--device-temperature',
    '358',
  ]);
  expect(status).toBe(0);
  const points = [...stdout.matchAll(/differs by (\S+) dB.* sigma of (\S+) dB/g)];
  expect(points.map(([, errorDb, sigmaDb]) => errorDb < 2 * sigmaDb)).toEqual(Array(5).fill(true));
  expect(stdout).toMatch(/fitted to 5 points together\n.*\nsource-level dB +0\.\d+/);
});

test('a demo that keeps serving places standards itself, and measures for other clients', async () => {
  const lab = await startLab({ calibrated: false, sections: { station: 'host' } });
  const broker = ['--broker', lab.daemon.access.url];
  const { port, release } = await holdPort();
  const args = ['demo', '--time-scale', '0', '--web-port', String(port), ...broker];
  expect((await command(args)).stderr).toMatch(new RegExp(`live page.*${port}|${port}.*live page`));
  await release();
  const demo = startF50(args);
  await demo.says(/is serving/);
  expect((await fetch(`http://127.0.0.1:${port}/health`)).status).toBe(200);
  expect((await startF50(['drift', ...broker]).ended).status).toBe(0);
  expect((await f50(['measure', '--recipe', 'screen', ...broker])).stdout).toMatch(
    /completed, passed, bin 1/,
  );
  expect((await demo.stop('SIGINT')).status).toBe(0);
});

test('simulate prints addresses and writes a station that doctor accepts, but never over a real one', async () => {
  const folder = scratchDir();
  const simulator = startF50([
    'simulate',
    '--station-dir',
    folder,
    '--protocol',
    'hislip',
    '--model',
    'bias=k2450',
  ]);
  await simulator.says(/Serve them/);
  await simulator.says(/prober/);
  expect(simulator.output.stdout).toMatch(
    /^vna +TCPIP::127\.0\.0\.1::hislip0,\d+::INSTR\n[^]*\ngate .*\ndrain /,
  );
  const file = join(folder, 'station.yaml');
  const mine = `${readFileSync(file, 'utf8').replace(/^#.*/, '')}web: { port: 0 }\nbroker: { embedded: { port: 0 } }\n`;
  writeFileSync(file, mine);
  expect(await f50(['doctor', '--config', file])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/is ready/),
  });
  expect((await f50(['simulate', '--station-dir', folder])).status).toBe(2);
  expect(readFileSync(file, 'utf8')).toBe(mine);
});

test('doctor goes on past each problem, says what to fix, keeps bias off and saves a transcript', async () => {
  const lab = await startBenchOnly();
  const { config } = lab.simulation.instruments;
  const dead = `TCPIP::127.0.0.1::${await freePort()}::SOCKET`;
  await lab.write({
    instruments: {
      ...config,
      switch: { ...config.switch, address: dead },
      noise: { ...config.noise, band: { minHz: 1e7, maxHz: 26.5e9 } },
    },
    broker: { url: `mqtt://127.0.0.1:${await freePort()}`, username: 'me', password: 'hunter2' },
    minFreeDiskMb: 1e12,
  });
  rmSync(join(lab.folder, 'input-path.s2p'));
  lab.instruments.vna.inject({ kind: 'correction-off' });
  const transcript = join(lab.folder, 'doctor.txt');
  const { status, stdout } = await f50(['doctor', '--config', lab.stationFile, '--transcript', transcript]);
  expect(status).toBe(1);
  for (const finding of [
    /PROBLEM files: calibration\.inputPath/,
    /PROBLEM disk: .*\n +fix: free some space/,
    /PROBLEM broker: .*\n +fix: check that the broker runs/,
    /ok +bias: \d+ commands accepted/,
    /PROBLEM switch: .*\n +fix: check its address/,
    /PROBLEM vna: .*\n +fix: calibrate the network analyzer/,
    /PROBLEM noise: it covers 0\.01 GHz to 26\.5 GHz, and the sweep is 2 GHz to 40 GHz/,
  ]) {
    expect(stdout).toMatch(finding);
  }
  expect(lab.instruments.drain.log.length).toBeGreaterThan(5);
  expect(lab.instruments.drain.log.filter((message) => /OUTP\w*(:STAT\w*)? +(ON|1)/i.test(message))).toEqual(
    [],
  );
  expect(readFileSync(transcript, 'utf8')).toMatch(/bias <- .*\*IDN\?[^]*bias -> .*B2902/);
  expect(readFileSync(transcript, 'utf8')).not.toContain('hunter2');
});

test('doctor leaves the instruments of a running daemon alone', async () => {
  const lab = await startLab({ calibrated: false });
  for (const instrument of Object.values(lab.instruments)) instrument.log.length = 0;
  expect(await f50(['doctor', '--config', lab.stationFile])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/warning instruments: not checked[^]*stop the daemon/),
  });
  expect(heardByInstruments(lab)).toEqual([]);
});

test('init writes a station file once; a bad one stops serve with its line and field', async () => {
  const file = join(scratchDir(), 'lab', 'station.yaml');
  expect((await f50(['init', file])).status).toBe(0);
  writeFileSync(file, readFileSync(file, 'utf8').replace('vdsMaxV: 3', 'vdsMaxV: high'));
  expect(await f50(['init', file])).toMatchObject({ status: 2, stderr: expect.stringMatching(/exists/) });
  expect(await f50(['serve', '--config', file])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/line \d+, limits\.vdsMaxV/),
  });
});
