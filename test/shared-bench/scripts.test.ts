import { setTimeout as pause } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { StationClient } from '../../src/mqtt/client/client.js';
import { NOMINAL, startLab, until } from '../support/lab.js';
import { startF50 } from '../support/process.js';
import { CLI, f50 } from '../support/run.js';
import { startServed, THREE } from '../support/served.js';
import { holdUnderBias, PATIENT, plainClient } from './meddling.js';

const DIE = { bias: [NOMINAL] };
const cli = (lab, ...args) => [...args, '--broker', lab.daemon.access.url];
const measure = (lab, id) => cli(lab, 'measure', '--id', id, '--bias', 'vds=1.5,ids=10m');
const queued = (lab, id) => until(() => lab.client.lastKnown.status.queue.includes(id));

test('a job is not told that the prober may move while another is queued, and the last one is', async () => {
  const lab = await startLab();
  const { send } = await plainClient(lab.daemon.access.url);
  await lab.ask('pause');
  for (const id of ['first', 'second']) await send('request/measure', { id, ...DIE });
  await queued(lab, 'second');
  await lab.ask('resume');
  expect(await lab.resultOf('first')).toMatchObject({ passed: true, biasOff: false });
  expect(await lab.resultOf('second')).toMatchObject({ passed: true, biasOff: true });
});

test('f50 measure keeps others out while its job lasts, so that its exit status holds', async () => {
  const lab = await startLab(PATIENT);
  const { client, heard, send } = await plainClient(lab.daemon.access.url);
  await client.subscribeAsync('f50/sim/response/measure');
  const { running } = await holdUnderBias(lab, () => f50(measure(lab, 'mine')), 3000);
  await send('request/measure', { id: 'theirs', ...DIE });
  expect(await until(() => heard.find(({ id }) => id === 'theirs'))).toMatchObject({
    ok: false,
    error: { code: 'reserved' },
  });
  expect((await running).status).toBe(0);
  expect(await lab.measure()).toMatchObject({ passed: true });
});

test('resuming a completed job lifts a pause, and does not say that the prober may move', async () => {
  const lab = await startLab(PATIENT);
  await lab.measure({ id: 'done' });
  await lab.ask('pause');
  await lab.ask('measure', { id: 'next', ...DIE });
  const { running } = await holdUnderBias(lab, () => f50(cli(lab, 'resume', 'done')));
  expect((await running).status).toBe(4);
});

test('the queued job of a script that was killed never runs, and does not keep the next script out', async () => {
  const lab = await startLab();
  await lab.ask('pause');
  const left = [];
  const { client } = await plainClient(lab.daemon.access.url);
  await client.on('message', (topic) => left.push(topic)).subscribeAsync('f50/sim/response/leave');
  const script = startF50(measure(lab, 'orphan'));
  await queued(lab, 'orphan');
  await script.stop('SIGKILL');
  await until(() => left.length > 0);
  await lab.ask('resume');
  expect(await lab.measure()).toMatchObject({ passed: true, biasOff: true });
  expect(await lab.resultOf('orphan')).toMatchObject({
    outcome: 'interrupted',
    error: { message: expect.stringMatching(/client has gone/) },
  });
  expect(lab.seen('progress', 'orphan')).toEqual([]);
});

test('a frozen script, which leaves no will, has no job started, and a paused one not continued', async () => {
  const lab = await startLab(PATIENT);
  const { send } = await plainClient(lab.daemon.access.url);
  await holdUnderBias(
    lab,
    () => send('request/measure', { id: 'paused', client: 'frozen', bias: THREE }),
    1000,
  );
  await send('request/measure', { id: 'queued', client: 'frozen', ...DIE });
  await lab.ask('pause');
  expect((await lab.resultOf('queued')).outcome).toBe('interrupted');
  await lab.ask('resume');
  expect(await lab.resultOf('paused')).toMatchObject({
    outcome: 'interrupted',
    biasOff: true,
    points: [{ index: 0 }],
  });
});

test('a reservation refuses others but lets them abort, outlasts a restart, and ends with its holder', async () => {
  const lab = await startServed();
  const holder = await StationClient.connect({ url: lab.client.options.url, station: 'sim' });
  onTestFinished(() => holder.close());
  await holder.reserve();
  await lab.daemon.stop('SIGKILL');
  await lab.serve();
  await expect(lab.measure('theirs')).rejects.toMatchObject({ code: 'reserved' });
  await expect(lab.client.reserve()).rejects.toThrow(holder.id);
  await lab.reports({ reservedBy: holder.id });
  await holdUnderBias(lab, () => holder.request('measure', { id: 'mine', ...DIE }));
  expect(await lab.ask('abort')).toEqual({ aborted: ['mine'] });
  await lab.resultOf('mine');
  await holder.close();
  expect(await lab.measure('theirs', DIE.bias)).toMatchObject({ passed: true });
});

test('a station that has another client’s job cannot be reserved', async () => {
  const lab = await startLab();
  await lab.ask('pause');
  await (await plainClient(lab.daemon.access.url)).send('request/measure', { id: 'theirs', ...DIE });
  await queued(lab, 'theirs');
  expect(await f50([...cli(lab, 'reserve'), '--', process.execPath, '-v'])).toMatchObject({
    status: 3,
    stdout: '',
  });
});

test('f50 reserve runs a script under its reservation, passes on its status, and holds nothing once killed', async () => {
  const lab = await startLab();
  const under = (...command) => [...cli(lab, 'reserve'), '--', process.execPath, ...command];
  lab.placeDie('open');
  expect(await f50(under(CLI, ...measure(lab, 'inner')))).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/open-contact/),
  });
  const holder = startF50(under('-e', 'console.log("holding"); process.stdin.resume()'));
  await holder.says(/holding/);
  expect(await f50(measure(lab, 'outer'))).toMatchObject({
    status: 3,
    stderr: expect.stringMatching(/\[reserved]/),
  });
  holder.child.kill('SIGKILL');
  holder.child.stdin.end();
  await until(() => lab.client.lastKnown.status.reservedBy === undefined);
  expect((await f50(measure(lab, 'outer'))).status).toBe(1);
});

test('a pause, a resume or an abort that is delivered again later does nothing more', async () => {
  const lab = await startLab(PATIENT);
  const [stop, go, abort] = [
    ['pause', { id: 'p' }],
    ['resume', { id: 'r' }],
    ['abort', { id: 'a', all: true }],
  ].map((request) => () => lab.ask(...request));
  for (const step of [abort, stop, go, stop]) await step();
  expect((await lab.status()).activity).toBe('idle');
  await lab.ask('pause');
  await lab.ask('measure', { id: 'later', ...DIE });
  await go();
  expect(await abort()).toEqual({ aborted: [] });
  await pause(300);
  expect(await lab.status()).toMatchObject({ activity: 'paused', queue: ['later'] });
});

test('a script that marks its requests with its job’s id can still pause that job twice', async () => {
  const lab = await startLab();
  await lab.ask('pause');
  await lab.ask('measure', { id: 'die', ...DIE });
  await lab.ask('pause', { id: 'die' });
  await lab.ask('resume');
  await lab.ask('pause', { id: 'die' });
  await until(() => lab.client.lastKnown.status.activity === 'paused');
});
