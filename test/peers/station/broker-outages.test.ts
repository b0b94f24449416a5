import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Relay } from '../../../evidence/rig/relay.js';
import { until } from '../../support/lab.js';
import { startServe, startServed, THREE } from '../../support/served.js';
import { mosquittoPub, mosquittoSub, retainedOn, startMosquitto } from '../support/mosquitto.js';

async function startOnMosquitto(options) {
  const broker = await startMosquitto();
  return { broker, lab: await startServed({ url: broker.url, ...options }) };
}

/** Leaves a session on the broker that collects a job's points and result, and gives the way to read them. */
async function leaveMailbox(broker, id) {
  const session = ['-c', '-i', 'mailbox', '-t', `f50/sim/job/${id}/point`, '-t', `f50/sim/job/${id}/result`];
  await mosquittoSub(broker, [...session, '-E']).ended;
  return async () => {
    const { messages } = mosquittoSub(broker, session);
    await until(() => messages().some(({ topic }) => topic.endsWith('/result')));
    return messages().map(({ body }) => body);
  };
}

test.each([
  ['finishes the job and is restarted', 'SIGTERM', 'completed', [0, 1, 2]],
  ['is killed with bias on and started again', 'SIGKILL', 'interrupted', [0]],
])('the broker stops mid-job, and the daemon %s before it is back', async (_, signal, outcome, indices) => {
  const { broker, lab } = await startOnMosquitto();
  const readMailbox = await leaveMailbox(broker, 'die');
  await lab.holdInSecondPoint('die');
  await broker.stop();
  if (outcome === 'completed') {
    lab.instruments.noise.inject({ kind: 'drop-link' });
    await lab.daemon.says(/job completed.*"die"/);
  }
  await lab.daemon.stop(signal);
  await lab.serve();
  expect(lab.bench.biasOn).toBe(false);

  await broker.start();
  const messages = await readMailbox();
  expect(messages.at(-1)).toMatchObject({ id: 'die', outcome, biasOff: true });
  expect([...new Set(messages.slice(0, -1).map(({ index }) => index))]).toEqual(indices);
});

test('state, status and alarm are published again to a broker that has lost them', async () => {
  const { broker, lab } = await startOnMosquitto();
  lab.instruments.drain.inject({ kind: 'stuck-output', times: Infinity });
  expect(await lab.measure('die')).toMatchObject({ biasOff: false });
  await broker.wipe();
  await broker.start();
  await expect
    .poll(() => retainedOn(broker, 'sim'), { timeout: 60_000 })
    .toMatchObject({
      state: { state: 'online' },
      status: { activity: 'alarm', bias: 'unknown', calibration: { valid: true } },
      alarm: { active: true, error: { code: 'bias-unconfirmed' } },
    });
});

test('the last will says lost beside the last status, and the next daemon replaces both', async () => {
  const { broker, lab } = await startOnMosquitto();
  const retained = () => expect.poll(() => retainedOn(broker, 'sim'), { timeout: 60_000 });
  await lab.holdInSecondPoint('die');
  await lab.reports({ bias: 'on' });
  await lab.daemon.stop('SIGKILL');
  await retained().toMatchObject({ state: { state: 'lost' }, status: { bias: 'on' } });
  await lab.serve();
  await retained().toMatchObject({
    state: { state: 'online' },
    status: { bias: 'off' },
    alarm: { active: false },
  });
  await lab.daemon.stop();
  await retained().toMatchObject({ state: { state: 'offline' } });
});

test('a retained request is never run, and one that is delivered twice runs once', async () => {
  const { broker, lab } = await startOnMosquitto();
  await mosquittoPub(broker, 'measure', { id: 'retained', bias: THREE }, ['-r', '-V', '311']);
  await mosquittoPub(broker, 'measure', { id: 'twice', bias: THREE }, ['--repeat', '2']);
  expect(await lab.resultOf('twice')).toMatchObject({ outcome: 'completed' });
  await lab.daemon.stop();
  await lab.serve();
  await lab.daemon.says(/a retained request is never run/);
  await mosquittoPub(broker, 'measure', { id: 'twice', bias: THREE });
  await lab.measure('last');
  expect((await lab.ask('list')).jobs.map(({ id }) => id)).toEqual(['last', 'twice', 'calibration']);
  expect(lab.sweepsOf('twice')).toEqual([1, 1, 1]);
});

test('abort acts during a long wait and while paused, and the next job runs once resumed', async () => {
  const { broker, lab } = await startOnMosquitto();
  await lab.holdInSecondPoint('waiting');
  await mosquittoPub(broker, 'abort', { id: 'waiting' });
  expect(await lab.resultOf('waiting')).toMatchObject({ outcome: 'aborted', biasOff: true });

  await lab.holdInSecondPoint('paused');
  await lab.ask('pause');
  lab.instruments.noise.inject({ kind: 'drop-link' });
  await lab.reports({ activity: 'paused', bias: 'off', job: { id: 'paused' } });
  await lab.ask('measure', { id: 'next', bias: THREE });
  await mosquittoPub(broker, 'abort', { id: 'paused' });
  // The job that waits could turn bias on, and the pause outlasts the abort.
  expect(await lab.resultOf('paused')).toMatchObject({ outcome: 'aborted', biasOff: false });
  await lab.reports({ activity: 'paused', bias: 'off', queue: ['next'] });
  await lab.ask('resume');
  expect(await lab.resultOf('next')).toMatchObject({ outcome: 'completed' });
});

test('with the broker, both analyzers and one supply command hanging, a signal still takes bias off', async () => {
  const bias = { stepDelayMs: 0, settleMs: 0, commandDeadlineMs: 2000 };
  const { broker, lab } = await startOnMosquitto({ sections: { bias } });
  await lab.holdInSecondPoint('die');
  broker.freeze();
  for (const role of ['vna', 'noise']) lab.instruments[role].inject({ kind: 'no-reply', times: Infinity });
  lab.instruments.drain.inject({ kind: 'no-reply', match: /SOUR2:VOLT 1;/ });
  expect(await lab.daemon.stop()).toMatchObject({ status: 0 });
  expect(lab.bench.biasOn).toBe(false);

  await broker.wipe();
  await broker.start();
  const readMailbox = await leaveMailbox(broker, 'die');
  await lab.serve();
  expect((await readMailbox()).at(-1)).toMatchObject({ outcome: 'interrupted', biasOff: true });
});

test("a second daemon started in an outage gives way, though it connects first, and leaves the first one's bias", async () => {
  const broker = await startMosquitto();
  const slowNetwork = new Relay(broker.port);
  onTestFinished(() => slowNetwork.close());
  const url = `mqtt://${await slowNetwork.open()}`;
  const lab = await startServed({ url });
  await lab.holdInSecondPoint('die');
  slowNetwork.passable = false;
  await broker.wipe();
  lab.instruments.drain.log.length = 0;

  const twinFile = join(lab.folder, 'twin.yaml');
  const text = readFileSync(lab.stationFile, 'utf8');
  writeFileSync(twinFile, text.replace('dataDir: data', 'dataDir: twin').replace(url, broker.url));
  const twin = startServe(twinFile);
  await twin.says(/is serving/);
  await broker.start();
  const { messages } = mosquittoSub(broker, ['-t', 'f50/sim/claim']);
  // Its claim may be out before this subscriber is in.
  await until(() => messages().length > 0, 2000).catch(() => {});
  slowNetwork.passable = true;

  expect(await twin.ended).toMatchObject({ status: 1, stderr: expect.stringMatching(/already-running/) });
  expect(lab.instruments.drain.log.join()).not.toMatch(/SOUR\d:VOLT |OUTP\d OFF/);
  lab.instruments.noise.inject({ kind: 'drop-link' });
  expect(await lab.measure('die')).toMatchObject({ outcome: 'completed', attempt: 1 });
  expect(await retainedOn(broker, 'sim')).toMatchObject({ state: { state: 'online' } });
});

test('stations on one broker, with the same job ids, hear only their own requests', async () => {
  const { url } = await startMosquitto();
  const [held, busy, killed] = await Promise.all(
    ['a', 'a-2', 'A'].map((station, seed) => startServed({ url, station, bench: { seed } })),
  );
  await held.holdInSecondPoint('die');
  await killed.ask('pause');
  await killed.ask('abort', { all: true });
  await killed.daemon.stop('SIGKILL');
  expect(await busy.measure('die')).toMatchObject({ outcome: 'completed', provenance: { station: 'a-2' } });
  expect(await held.ask('get', { id: 'die' })).toMatchObject({ state: 'running' });
  expect(held.seen('result', 'die')).toEqual([]);
  expect(killed.events.filter(({ message }) => message.id === 'die')).toEqual([]);
  await until(() => killed.client.lastKnown.presence === 'lost');
  expect([held, busy].map(({ client }) => client.lastKnown.presence)).toEqual(['online', 'online']);
});
