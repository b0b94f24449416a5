import { expect, test } from 'vitest';
import { until } from '../support/lab.js';
import { startServed, THREE } from '../support/served.js';

/** Slow enough for a second signal to arrive in the middle of a ramp. */
const SLOW_RAMPS = { bias: { stepDelayMs: 10, settleMs: 0, watchMs: 20 } };

async function expectSafeStop(lab, status) {
  expect(await lab.daemon.ended).toMatchObject({ status });
  expect(lab.bench.biasOn).toBe(false);
  expect(await lab.resultOf('die')).toMatchObject({ outcome: 'interrupted', biasOff: true });
  await until(() => lab.client.lastKnown.presence === 'offline');
  expect(lab.client.lastKnown.status).toMatchObject({ bias: 'off' });
}

test.each(['SIGTERM', 'SIGINT', 'SIGHUP'])(
  '%s, sent twice, ramps bias down and reports every job',
  async (signal) => {
    const lab = await startServed({ sections: SLOW_RAMPS });
    await lab.holdInSecondPoint('die');
    await lab.ask('measure', { id: 'queued', bias: THREE });
    lab.daemon.child.kill(signal);
    await until(() => lab.bench.readSupply('drain').volts < 1.3);
    lab.daemon.child.kill(signal);
    await expectSafeStop(lab, 0);
    expect(await lab.resultOf('queued')).toMatchObject({ outcome: 'interrupted', biasOff: true });
  },
);

test.each([
  ['an uncaught error that keeps recurring', 'setInterval(() => { throw new Error("a bug"); }, 20)'],
  ['a thrown string', 'throw "a bug"'],
  ['an unhandled rejection', 'Promise.reject(new Error("a bug"))'],
])('%s takes the safe path, and the process fails', async (_, bug) => {
  const script = `data:text/javascript,${encodeURIComponent(`process.on('SIGUSR2', () => { ${bug} })`)}`;
  const lab = await startServed({ launch: { through: [process.execPath, '--import', script] } });
  await lab.holdInSecondPoint('die');
  lab.daemon.child.kill('SIGUSR2');
  await expectSafeStop(lab, 1);
  expect(lab.daemon.output.stderr).toMatch(/f50: a bug \[internal\]/);
});

test('a stopping daemon waits for a supply that is out of reach, and then takes bias off', async () => {
  const lab = await startServed();
  await lab.holdInSecondPoint('die');
  const heal = lab.instruments.drain.inject({ kind: 'refuse-connections', times: Infinity });
  lab.instruments.drain.inject({ kind: 'drop-link', match: /SOUR2:VOLT / });
  lab.daemon.child.kill('SIGTERM');
  expect(await lab.resultOf('die')).toMatchObject({ outcome: 'interrupted', biasOff: false });
  await lab.reports({ alarm: { active: true } });
  heal();
  expect(await lab.daemon.ended).toMatchObject({ status: 0 });
  expect(lab.bench.biasOn).toBe(false);
  await lab.reports({ alarm: { active: false }, bias: 'off' });
});
