import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runJob } from '../../../src/mqtt/client/follow-job.js';
import { NOMINAL, startBenchOnly, startClient, until } from '../../support/lab.js';
import { ROOT, scratchDir } from '../../support/paths.js';
import { freePort, startF50, startProcess } from '../../support/process.js';
import { run } from '../../support/run.js';

const UNIT = readFileSync(join(ROOT, 'config', 'systemd', 'f50.service'), 'utf8');
const setting = (name) => new RegExp(`^${name}=(.*)$`, 'm').exec(UNIT)?.[1];

/** Stands in for systemd's end of the socket: prints each datagram on a line. */
const LISTENER = `
import socket, sys
link = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
link.bind(sys.argv[1])
print("listening", flush=True)
while True:
    print(link.recv(4096).decode().replace("\\n", "|"), flush=True)
`;

/** Starts the command of one of the unit's Exec lines, on another station file. */
function exec(name, stationFile, env) {
  const [program, ...args] = setting(name).replace('/etc/f50/station.yaml', stationFile).split(' ');
  expect(program).toBe('f50');
  return startF50(args, { env: { PATH: process.env.PATH, ...env } });
}

async function startUnit() {
  const port = await freePort();
  const lab = await startBenchOnly({
    instruments: { timeoutMs: 600_000 },
    sections: { broker: { embedded: { port } } },
  });
  const NOTIFY_SOCKET = join(scratchDir(), 'notify');
  const listener = startProcess('/usr/bin/python3', ['-c', LISTENER, NOTIFY_SOCKET]);
  await listener.says(/listening/);
  const daemon = exec('ExecStart', lab.stationFile, { NOTIFY_SOCKET, WATCHDOG_USEC: '2000000' });
  await listener.says(/READY=1/);

  // Ready means that a request is served.
  const { client } = await startClient({ url: `mqtt://127.0.0.1:${port}` });
  expect(await runJob(client, 'calibrate', { id: 'cal' }, { place: lab.place })).toMatchObject({
    passed: true,
  });
  lab.bench.place('nominal');
  lab.instruments.noise.inject({ kind: 'late-reply', delayMs: 500_000, match: /INIT:IMM/ });
  await client.request('measure', { id: 'slow', bias: [NOMINAL] });
  await until(() => lab.bench.readSupply('drain').amperes > 0.017);
  return { ...lab, listener, daemon };
}

test('systemd-analyze finds nothing wrong with the unit, and does with a misspelt one', async () => {
  const verify = (text) => {
    const path = join(scratchDir(), 'f50.service');
    // It wants the program to exist.
    writeFileSync(path, text.replace(/^(Exec\w+)=f50 /gm, `$1=${process.execPath} `));
    return run('systemd-analyze', ['verify', '--man=no', path]);
  };
  expect(await verify(UNIT)).toEqual({ status: 0, stdout: '', stderr: '' });
  expect((await verify(UNIT.replace('WatchdogSec', 'WatchdogSecs'))).stderr).toMatch(/WatchdogSecs/);
});

test('the daemon feeds the watchdog through a long sweep, and takes bias off on the watchdog’s signal', async () => {
  const { bench, listener, daemon } = await startUnit();
  const feeds = () => listener.output.stdout.split('\n').filter((line) => /WATCHDOG=1/.test(line));
  await until(() => feeds().filter((line) => line.includes('STATUS=running, bias on')).length >= 4);
  expect([setting('Type'), setting('NotifyAccess')]).toEqual(['notify', 'all']);
  const { status, stderr } = await daemon.stop(setting('WatchdogSignal'));
  expect([status, bench.biasOn]).toEqual([0, false]);
  expect(stderr).not.toMatch(/systemd-notify/);
});

test('after a hung daemon is killed with bias on, ExecStopPost takes it off', async () => {
  const { bench, daemon, stationFile } = await startUnit();
  await daemon.stop('SIGKILL');
  expect(bench.biasOn).toBe(true);
  expect(await exec('ExecStopPost', stationFile).ended).toMatchObject({ status: 0 });
  expect(bench.biasOn).toBe(false);
});

test('a faulty station file gives the status that prevents a restart', async () => {
  const stationFile = join(scratchDir(), 'station.yaml');
  writeFileSync(stationFile, 'station: bench1\n');
  const { status } = await exec('ExecStart', stationFile).ended;
  expect(String(status)).toBe(setting('RestartPreventExitStatus'));
});

test('after a start that was refused, ExecStopPost leaves the supply to whoever has it', async () => {
  const { stationFile, instruments } = await startBenchOnly();
  expect(await exec('ExecStopPost', stationFile).ended).toMatchObject({ status: 0 });
  expect(instruments.drain.log).toEqual([]);
});
