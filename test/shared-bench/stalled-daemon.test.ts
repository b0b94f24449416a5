import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { describe, expect, onTestFinished, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { listen } from '../../src/base/listen.js';
import { isGuardianAtWork } from '../../src/daemon/guardian-link.js';
import { readSupplySettings } from '../../src/daemon/rescue.js';
import { resumeJob } from '../../src/mqtt/client/follow-job.js';
import { NOMINAL, until } from '../support/lab.js';
import { run } from '../support/run.js';
import { guardianPid, startServed, THREE } from '../support/served.js';
import { atPanel, holdUnderBias, plainClient } from './meddling.js';

/** The deadline only catches a hang; the benchmark measures how soon. */
const biasGoesOff = (lab) => until(() => !lab.bench.biasOn);

/** Puts the supply behind a port that takes one connection at a time, as many instruments do. */
async function takeOneConnection(lab) {
  const station = parse(readFileSync(lab.stationFile, 'utf8'));
  const port = Number(station.instruments.bias.address.split('::')[2]);
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ host: '127.0.0.1', port, noDelay: true });
    for (const [from, to] of [
      [near, far],
      [far, near],
    ])
      from
        .on('error', () => {})
        .on('close', () => to.destroy())
        .pipe(to);
  });
  server.maxConnections = 1;
  onTestFinished(() => void server.close());
  await listen(server, { host: '127.0.0.1', port: 0 }, 'the supply');
  station.instruments.bias.address = `TCPIP::127.0.0.1::${server.address().port}::SOCKET`;
  writeFileSync(lab.stationFile, stringify(station));
  await lab.daemon.stop();
  await lab.serve();
}

test.each(['SIGKILL', 'SIGSTOP'])(
  'after %s to its whole process group the guardian takes bias off, over the only connection, and a restart works',
  async (signal) => {
    const lab = await startServed({ launch: { detached: true } });
    await takeOneConnection(lab);
    await lab.holdInSecondPoint('die');
    process.kill(-lab.daemon.child.pid, signal);
    await biasGoesOff(lab);
    expect((await lab.daemon.ended).signal).toBe('SIGKILL');
    await lab.serve();
    expect(readFileSync(join(lab.dataDir, 'logs', 'guardian.log'), 'utf8')).toMatch(/bias is now off/);
    expect(await resumeJob(lab.client, 'die')).toMatchObject({ passed: true, biasOff: true });
  },
);

test('a daemon that is started while the guardian still ramps waits for it', async () => {
  const lab = await startServed({ sections: { bias: { stepDelayMs: 80, settleMs: 1, watchMs: 20 } } });
  await lab.holdInSecondPoint('die');
  await lab.daemon.stop('SIGKILL');
  await lab.serve();
  expect(lab.bench.biasOn).toBe(false);
  expect(readFileSync(join(lab.dataDir, 'logs', 'guardian.log'), 'utf8')).toMatch(/bias is now off/);
});

test('a guardian that dies is replaced, and one with nothing to do leaves with its daemon and touches nothing', async () => {
  const lab = await startServed();
  const first = guardianPid(lab);
  process.kill(first, 'SIGKILL');
  await until(() => ![NaN, first].includes(guardianPid(lab)));
  await atPanel(lab, 'drain', 'OUTP1 ON');
  await lab.daemon.stop('SIGKILL');
  const settings = await readSupplySettings(lab.stationFile);
  await until(() => !isGuardianAtWork(settings));
  expect(lab.bench.biasOn).toBe(true);
  await atPanel(lab, 'drain', 'OUTP1 OFF');
});

test.each(['SIGTSTP', 'SIGQUIT', 'SIGUSR2', 'SIGXCPU', 'SIGTTOU'])(
  '%s takes the safe path',
  async (signal) => {
    const lab = await startServed();
    await lab.holdInSecondPoint('die');
    expect(await lab.daemon.stop(signal)).toMatchObject({ status: 0 });
    expect(await lab.resultOf('die')).toMatchObject({ outcome: 'interrupted', biasOff: true });
  },
);

test('a log that nobody reads holds up nothing, whether it is standard error or the file', async () => {
  const lab = await startServed();
  await lab.holdInSecondPoint('die');
  const file = join(lab.dataDir, 'logs', 'f50.log');
  rmSync(file);
  expect((await run('mkfifo', [file])).status).toBe(0);
  lab.daemon.child.stderr.pause();
  onTestFinished(() => void lab.daemon.child.stderr.resume());
  // Each refusal is a line of 4 kB.
  const { send } = await plainClient(lab.client.options.url);
  for (let count = 0; count < 400; count++)
    await send('request/get', { id: 'x'.repeat(2000), ['y'.repeat(2000)]: 1 });
  await lab.ask('abort');
  expect(await lab.resultOf('die')).toMatchObject({ outcome: 'aborted', biasOff: true });
});

describe("another program's lock on the store", () => {
  const lock = (lab) => {
    const other = new Sqlite(join(lab.dataDir, 'f50.sqlite'));
    onTestFinished(() => void other.close());
    other.exec('BEGIN IMMEDIATE');
    return () => other.exec('ROLLBACK');
  };

  test('keeps neither the sweeps nor an abort waiting, and loses nothing once it is lifted', async () => {
    const lab = await startServed();
    const { noise } = lab.instruments;
    await holdUnderBias(lab, () => lab.ask('measure', { id: 'die', bias: THREE }), 500);
    const unlock = lock(lab);
    noise.inject({ kind: 'late-reply', delayMs: 500_000, match: /INIT(:IMM)?;/ });
    await until(() => noise.log.filter((message) => /INIT(:IMM)?;/.test(message)).length === 2);
    expect(await lab.ask('abort')).toEqual({ aborted: ['die'] });
    await biasGoesOff(lab);
    unlock();
    expect(await lab.resultOf('die')).toMatchObject({ outcome: 'aborted', biasOff: true });
    expect(await until(() => lab.seen('point', 'die')[0])).toMatchObject({ index: 0 });
  });

  test('does not keep bias on after the last sweep', async () => {
    const lab = await startServed();
    const { running } = await holdUnderBias(lab, () => lab.measure('die', [NOMINAL]), 500);
    const unlock = lock(lab);
    await biasGoesOff(lab);
    unlock();
    expect(await running).toMatchObject({ passed: true });
  });
});
