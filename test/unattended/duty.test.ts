import { copyFileSync, cpSync, readFileSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { atPanel } from '../shared-bench/meddling.js';
import { NOMINAL, until } from '../support/lab.js';
import { ROOT, scratchDir } from '../support/paths.js';
import { freePort } from '../support/process.js';
import { f50 } from '../support/run.js';
import { guardianPid, killWithItsGuardian, startServe, startServed } from '../support/served.js';

/** Returns what brings the supply back. */
function unplug({ instruments: { drain } }) {
  const plugIn = drain.inject({ kind: 'refuse-connections', times: Infinity });
  drain.inject({ kind: 'drop-link' });
  return plugIn;
}

async function killGuardian(lab) {
  const pid = await until(() => guardianPid(lab));
  process.kill(pid, 'SIGKILL');
  await until(() => ![NaN, pid].includes(guardianPid(lab)));
}

const guardianSays = (lab, words) =>
  expect
    .poll(() => readFileSync(join(lab.dataDir, 'logs', 'guardian.log'), 'utf8'), { timeout: 60_000 })
    .toMatch(words);

async function startWithHealth(options) {
  const port = await freePort();
  const lab = await startServed({ ...options, sections: { web: { port } } });
  const health = async () => {
    const response = await fetch(`http://127.0.0.1:${port}/health`);
    return [response.status, ...((await response.json()).problems ?? []).map(({ code }) => code)];
  };
  return { lab, reports: (...expected) => expect.poll(health, { timeout: 60_000 }).toEqual(expected) };
}

test.each([
  [
    'f50 bias-off fails',
    async (lab) =>
      expect((await f50(['bias-off', '--if-left-on', '--config', lab.stationFile])).status).toBe(4),
  ],
  [
    'the next daemon is killed too',
    async (lab) => {
      const daemon = startServe(lab.stationFile);
      await daemon.says(/ALARM/);
      await daemon.stop('SIGKILL');
    },
  ],
  [
    'the guardian is killed at its work',
    (lab) => guardianSays(lab, /keeps trying/).then(() => killGuardian(lab)),
  ],
])(
  'the supply is out of reach, the daemon is killed, and %s: bias goes off once the link returns',
  async (_, mishap) => {
    const lab = await startServed({ instruments: { timeoutMs: 1000 } });
    await lab.holdInSecondPoint('die');
    lab.daemon.child.kill('SIGSTOP');
    const plugIn = unplug(lab);
    await lab.daemon.stop('SIGKILL');
    await mishap(lab);
    expect(lab.bench.biasOn).toBe(true);
    plugIn();
    await until(() => !lab.bench.biasOn);
  },
);

test('where no guardian is left, an f50 bias-off that fails leaves one', async () => {
  const lab = await startServed({ instruments: { timeoutMs: 1000 } });
  await lab.holdInSecondPoint('die');
  await killWithItsGuardian(lab);
  const plugIn = unplug(lab);
  expect((await f50(['bias-off', '--config', lab.stationFile])).status).toBe(4);
  plugIn();
  await until(() => !lab.bench.biasOn);
});

test.runIf(process.platform === 'linux')(
  'a guardian that is killed under bias is replaced, even once Node has been removed',
  async () => {
    const node = join(scratchDir(), 'node');
    copyFileSync(process.execPath, node);
    const lab = await startServed({ launch: { through: [node] } });
    await lab.holdInSecondPoint('die');
    rmSync(node);
    await killGuardian(lab);
    expect((await lab.ask('status')).status).toMatchObject({ job: { id: 'die' }, bias: 'on' });
    await lab.daemon.stop('SIGKILL');
    await until(() => !lab.bench.biasOn);
  },
);

test('while no guardian can be started there is no bias, and the station is unhealthy', async () => {
  const copy = scratchDir();
  for (const name of ['dist', 'package.json'])
    cpSync(join(ROOT, name), join(copy, name), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'), 'junction');
  const guardian = join(copy, 'dist/src/daemon/guardian.js');
  const { lab, reports } = await startWithHealth({ launch: { cli: join(copy, 'dist/src/cli/main.js') } });
  await lab.holdInSecondPoint('die');
  renameSync(guardian, `${guardian}.away`);
  process.kill(guardianPid(lab), 'SIGKILL');
  expect(await lab.resultOf('die')).toMatchObject({ biasOff: true, error: { code: 'no-guardian' } });
  await lab.ask('resume');
  await reports(503, 'no-guardian');
  lab.instruments.drain.log.length = 0;
  expect(await lab.measure('unguarded', [NOMINAL])).toMatchObject({ error: { code: 'no-guardian' } });
  expect(lab.instruments.drain.log.join()).not.toMatch(/OUTP\d? (ON|1)/);
  renameSync(`${guardian}.away`, guardian);
  await lab.ask('resume');
  await reports(200);
  expect(await lab.measure('guarded', [NOMINAL])).toMatchObject({ passed: true });
});

test('an idle station is unhealthy while its supply is silent, or someone has switched an output on', async () => {
  const { lab, reports } = await startWithHealth();
  await reports(200);
  const plugIn = unplug(lab);
  await reports(503, 'supply');
  plugIn();
  await reports(200);
  await atPanel(lab, 'drain', 'OUTP1 ON');
  await reports(503, 'supply');
  await atPanel(lab, 'drain', 'OUTP1 OFF');
  await reports(200);
});
