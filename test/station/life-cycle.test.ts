import { expect, test } from 'vitest';
import { sleep } from '../../src/base/waiting.js';
import { startDaemon } from '../../src/daemon/daemon.js';
import { resumeJob } from '../../src/mqtt/client/follow-job.js';
import { NOMINAL, QUIET, startLab, until } from '../support/lab.js';

const THREE = [0.005, 0.01, 0.015].map((ids) => ({ vds: 1.5, ids }));

/**
 * The analyzer would answer long after the test's deadline, so only a cancelled wait lets the test end. It returns a
 * wait for the stall to strike: a job that ended before then would leave it to the next.
 */
function stall(instrument, match) {
  instrument.log.length = 0;
  instrument.inject({ kind: 'late-reply', delayMs: 500_000, match });
  return () => until(() => instrument.log.some((message) => match.test(message)));
}
const PATIENT = { instruments: { timeoutMs: 600_000 } };

const reached = (lab, id, wanted) =>
  until(() =>
    lab
      .seen('progress', id)
      .some((progress) => Object.entries(wanted).every(([key, value]) => progress[key] === value)),
  );

test.each([
  ['noise', /INIT:IMM/],
  ['vna', /SWE:MODE (SING|GRO)/],
  ['switch', /CLOS/],
  ['drain', /MEAS/],
])('abort ends a wait on the %s instrument, and the next job runs', async (role, match) => {
  const lab = await startLab(PATIENT);
  const stalled = stall(lab.instruments[role], match);
  await lab.ask('measure', { id: 'stalled', bias: THREE });
  await stalled();
  expect(await lab.ask('abort', { id: 'stalled' })).toEqual({ aborted: ['stalled'] });
  expect(await lab.resultOf('stalled')).toMatchObject({ outcome: 'aborted', biasOff: true });
  expect(lab.bench.biasOn).toBe(false);
  expect(await lab.measure()).toMatchObject({ outcome: 'completed' });
});

test('abort ends a long settling wait', async () => {
  const lab = await startLab({ sections: { bias: { settleMs: 500_000, stepDelayMs: 0 } } });
  await lab.ask('measure', { id: 'settling', bias: [NOMINAL] });
  await until(() => lab.bench.readSupply('drain').amperes > 0.0173);
  await lab.ask('abort');
  expect(await lab.resultOf('settling')).toMatchObject({ outcome: 'aborted', biasOff: true });
});

async function pauseInFirstPoint(lab, id) {
  lab.instruments.noise.inject({ kind: 'late-reply', delayMs: 500, match: /INIT:IMM/ });
  await lab.ask('measure', { id, bias: [...THREE, ...THREE, ...THREE] });
  await reached(lab, id, { step: 'bias' });
  await lab.ask('pause');
  await reached(lab, id, { step: 'paused' });
}

test('a pause takes effect between points with bias off, and resume measures the rest once', async () => {
  const lab = await startLab(QUIET);
  await pauseInFirstPoint(lab, 'die');
  expect(lab.bench.biasOn).toBe(false);
  expect(await lab.status()).toMatchObject({ activity: 'paused', bias: 'off' });
  expect((await lab.ask('get', { id: 'die' })).state).toBe('paused');
  await lab.ask('resume', { id: 'die' });
  expect(await lab.resultOf('die')).toMatchObject({ outcome: 'completed', attempt: 1 });
  expect(lab.seen('raw', 'die')).toHaveLength(18);
});

test('abort while paused acts, and the next job runs only once the pause is lifted', async () => {
  const lab = await startLab();
  await pauseInFirstPoint(lab, 'paused');
  await lab.ask('measure', { id: 'next', bias: [NOMINAL] });
  await lab.ask('abort', { id: 'paused' });
  expect(await lab.resultOf('paused')).toMatchObject({ outcome: 'aborted', biasOff: false });
  await sleep(600, new AbortController().signal);
  expect(await lab.status()).toMatchObject({ activity: 'paused', bias: 'off', queue: ['next'] });
  await lab.ask('resume');
  expect(await lab.resultOf('next')).toMatchObject({ outcome: 'completed' });
});

test('a pause that nobody lifts ends the job as interrupted', async () => {
  const lab = await startLab();
  await lab.restart({ operatorTimeoutS: 0.2 });
  await pauseInFirstPoint(lab, 'forgotten');
  expect(await lab.resultOf('forgotten')).toMatchObject({ outcome: 'interrupted', biasOff: true });
});

test('a job that ends in the queue, while another has bias on, does not let the prober move', async () => {
  const lab = await startLab(PATIENT);
  const stalled = stall(lab.instruments.noise, /INIT:IMM/);
  await lab.ask('measure', { id: 'running', bias: [NOMINAL] });
  await lab.ask('measure', { id: 'expiring', bias: [NOMINAL], expiresInS: 0.3 });
  for (const id of ['unwanted', 'last']) await lab.ask('measure', { id, bias: [NOMINAL] });
  await stalled();
  await lab.ask('abort', { id: 'unwanted' });
  expect(await lab.resultOf('unwanted')).toMatchObject({ outcome: 'aborted', biasOff: false });
  expect(await lab.resultOf('expiring')).toMatchObject({
    outcome: 'failed',
    biasOff: false,
    error: { code: 'expired' },
  });
  expect(await lab.ask('abort', { all: true })).toEqual({ aborted: ['running', 'last'] });
  expect(await lab.resultOf('running')).toMatchObject({ biasOff: true });
  expect(lab.seen('raw').filter(({ index, id }) => index !== undefined && id !== 'running')).toEqual([]);
});

test('a request that has already expired is refused', async () => {
  const lab = await startLab();
  await expect(lab.measure({ expiresAt: '2020-01-01T00:00:00Z' })).rejects.toMatchObject({ code: 'expired' });
});

test('a repeated id never measures twice, not even after a restart, and a reused one is refused', async () => {
  const lab = await startLab();
  const result = await lab.measure({ id: 'die', labels: { x: 1, y: 2 } });
  await lab.restart();
  expect(await lab.ask('measure', { labels: { y: 2, x: 1 }, bias: [NOMINAL], id: 'die' })).toMatchObject({
    duplicate: true,
    result,
  });
  await expect(lab.measure({ id: 'die', labels: { x: 2, y: 2 } })).rejects.toMatchObject({
    code: 'id-conflict',
  });
  await lab.measure({ id: 'other' });
  expect(lab.seen('raw', 'die')).toEqual([]);
});

test('one glitch is tried again; a broken bench halts the queue until resume, which finishes the job', async () => {
  const lab = await startLab();
  const { noise } = lab.instruments;
  noise.inject({ kind: 'garbled-reply', match: /FETC/ });
  expect(await lab.measure()).toMatchObject({ outcome: 'completed' });

  await lab.ask('pause');
  await lab.ask('measure', { id: 'broken', bias: THREE });
  await lab.ask('measure', { id: 'behind', bias: [NOMINAL] });
  const breaking = lab.daemon.journal.live$.subscribe(({ message }) => {
    if (message.done !== 1) return;
    noise.inject({ kind: 'garbled-reply', match: /FETC/, times: Infinity });
    breaking.unsubscribe();
  });
  await lab.ask('resume');
  expect(await lab.resultOf('broken')).toMatchObject({
    outcome: 'failed',
    // A job is queued behind it.
    biasOff: false,
    error: { code: 'bad-reply' },
  });
  expect(await lab.status()).toMatchObject({
    activity: 'halted',
    bias: 'off',
    fault: { code: 'bad-reply' },
    queue: ['behind'],
  });
  await expect(lab.measure()).rejects.toMatchObject({ code: 'halted' });

  noise.heal();
  expect(await resumeJob(lab.client, 'broken')).toMatchObject({ outcome: 'completed', attempt: 2 });
  expect(lab.seen('point', 'broken').map(({ index }) => index)).toEqual([0, 1, 2]);
  expect(lab.seen('raw', 'broken').filter(({ index }) => index === 0)).toHaveLength(2);
  expect(await lab.resultOf('behind')).toMatchObject({ outcome: 'completed' });
  await expect(lab.ask('resume', { id: 'behind' })).rejects.toMatchObject({ code: 'wrong-state' });
});

test('stopping the daemon interrupts its jobs with bias off, and none starts again by itself', async () => {
  const lab = await startLab(PATIENT);
  const stalled = stall(lab.instruments.noise, /INIT:IMM/);
  for (const id of ['running', 'queued']) await lab.ask('measure', { id, bias: THREE });
  await stalled();
  const { resultOf } = lab;
  await lab.restart();
  for (const id of ['running', 'queued']) {
    expect(await resultOf(id)).toMatchObject({ outcome: 'interrupted', biasOff: true });
  }
  await lab.measure({ id: 'new' });
  expect(new Set(lab.seen('progress').map(({ id }) => id))).toEqual(new Set(['new']));
});

test("a second daemon on the same data or the same name is refused, and leaves the first one's bias alone", async () => {
  const lab = await startLab(PATIENT);
  const stalled = stall(lab.instruments.noise, /INIT:IMM/);
  await lab.ask('measure', { id: 'running', bias: [NOMINAL] });
  await stalled();
  await expect(startDaemon(lab.config, 'silent')).rejects.toMatchObject({ code: 'already-running' });
  const elsewhere = { ...lab.config, dataDir: `${lab.dataDir}-2`, broker: { url: lab.daemon.access.url } };
  await expect(startDaemon(elsewhere, 'silent')).rejects.toThrow(/another daemon serves station sim/);
  expect(lab.bench.biasOn).toBe(true);
  expect(await lab.status()).toMatchObject({ job: { id: 'running' } });
  expect(lab.client.lastKnown.presence).toBe('online');
});
