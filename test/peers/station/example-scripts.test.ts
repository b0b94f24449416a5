import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Relay } from '../../../evidence/rig/relay.js';
import { startLab, until } from '../../support/lab.js';
import { ROOT, scratchDir } from '../../support/paths.js';
import { startProcess } from '../../support/process.js';
import { CLI, f50 } from '../../support/run.js';
import { startComposeBroker } from '../support/compose-broker.js';

const example = (...parts) => join(ROOT, 'examples', ...parts);

/** A station behind Mosquitto, with a wafer of 12 dies that has every kind. */
async function startWafer({ calibrated = true, ...options } = {}) {
  const broker = await startComposeBroker();
  const sections = { broker: broker.station };
  const lab = await startLab({ bench: { waferDiameterDies: 4 }, sections, calibrated, ...options });
  const bin = scratchDir();
  writeFileSync(join(bin, 'f50'), `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"\n`, { mode: 0o755 });
  const env = {
    PATH: `${bin}:${process.env.PATH}`,
    PYTHONDONTWRITEBYTECODE: '1',
    PROBER: `127.0.0.1:${lab.simulation.prober.port}`,
    F50_BROKER: broker.prober.url,
    F50_USERNAME: broker.prober.username,
    F50_PASSWORD: broker.prober.password,
  };
  return { lab, broker, bin, env, moves: vi.spyOn(lab.bench, 'place').mock.calls };
}

/** Each script runs in a process group of its own, as under a terminal. */
function python({ broker, env }, more = ['--skip-calibration']) {
  const where = [
    '--prober',
    env.PROBER,
    '--broker',
    `127.0.0.1:${broker.port}`,
    '--username',
    env.F50_USERNAME,
  ];
  return startProcess('/usr/bin/python3', [example('python', 'wafer.py'), ...where, ...more], {
    env,
    detached: true,
  });
}
const shell = ({ env }) => startProcess(example('shell', 'wafer.sh'), ['demo', '1'], { env, detached: true });

/** Every die was measured once, under its own labels, and has the bin that the simulator's truth gives it. */
async function expectBinned({ lab }, binsOfKind) {
  const { dies } = lab.bench;
  const { bins } = lab.simulation.prober;
  expect(new Set(dies.map(({ kind }) => kind))).toEqual(new Set(['good', ...Object.keys(binsOfKind)]));
  const { jobs } = await lab.ask('list', { labels: { lot: 'demo' } });
  const sites = (list) => list.map(({ x, y }) => [x, y]);
  expect(sites(jobs.map(({ labels }) => labels).reverse())).toEqual(sites(dies));
  expect(sites(bins)).toEqual(sites(dies));
  for (const [index, die] of dies.entries()) {
    let allowed = binsOfKind[die.kind];
    if (die.kind === 'good') {
      lab.bench.place(die);
      const [{ nfMinDb }] = lab.bench.trueNoise(jobs.at(-1 - index).best.bias, [26e9]);
      // The recipe's bins end at 1.25 and 1.6 dB; a die near an edge may fall to either side.
      allowed = [-0.12, 0.12].map((errorDb) =>
        nfMinDb + errorDb > 1.6 ? 9 : nfMinDb + errorDb > 1.25 ? 2 : 1,
      );
    }
    expect(allowed, JSON.stringify(die)).toContain(bins[index].bin);
  }
}

/** Passes a client's bytes to the broker and back, and cuts the connection in place of each of these, once. */
async function startLossyRelay(brokerPort, losses) {
  const sockets = [];
  const server = createServer({ noDelay: true }, (client) => {
    const pair = [client, connect({ port: brokerPort, host: '127.0.0.1', noDelay: true })];
    const cut = () => pair.forEach((socket) => socket.destroy());
    sockets.push(...pair);
    for (const [from, to] of [pair, pair.toReversed()]) {
      from.on('error', cut).on('close', cut);
      from.on('data', (bytes) => {
        if (!losses[0]?.test(bytes.toString('latin1'))) return to.write(bytes);
        losses.shift();
        cut();
      });
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return server.address().port;
}

test('the Python script calibrates and bins a wafer, though a request, a response and a result are lost', async () => {
  const wafer = await startWafer({ calibrated: false });
  const losses = [/response\/placed/, /request\/measure/, /response\/measure/, /job\/measure-\w+\/result/];
  const port = await startLossyRelay(wafer.broker.port, losses);
  const { status, stderr } = await python({ ...wafer, broker: { port } }, []).ended;
  expect([status, stderr, losses]).toEqual([0, '', []]);
  await expectBinned(wafer, { open: [5], shorted: [6], leaky: [7, 9], unstable: [8] });
});

test('the Python script goes on where it was killed, and keeps the bins that the prober has', async () => {
  const wafer = await startWafer();
  const { lab } = wafer;
  const first = python(wafer);
  await until(() => lab.simulation.prober.bins.length >= 4 && lab.bench.biasOn);
  await first.stop('SIGKILL');
  await until(async () => (await lab.status()).reservedBy === undefined);
  const { status, stderr } = await python(wafer, ['--skip-calibration', '--resume']).ended;
  expect([status, stderr]).toEqual([0, '']);
  await expectBinned(wafer, { open: [5], shorted: [6], leaky: [7, 9], unstable: [8] });
});

test('f50 calibrate places its standards with the example program, and the shell script bins a wafer', async () => {
  const wafer = await startWafer({ calibrated: false });
  const placing = ['calibrate', '--place-with', example('shell', 'place-standard.sh')];
  expect(await f50(placing, { env: wafer.env })).toMatchObject({ status: 0 });
  const { status, stderr } = await shell(wafer).ended;
  expect(status, stderr).toBe(0);
  await expectBinned(wafer, { open: [9], shorted: [9], leaky: [9], unstable: [9] });
}, 240_000);

describe.each([
  ['Python', python, { aborted: 1, bench: 1, biasOn: 1 }],
  ['shell', shell, { aborted: 5, bench: 3, biasOn: 4 }],
])('the %s script leaves the prober where it is', (_name, start, statuses) => {
  /** It ended on the first die, in contact, with nothing binned. */
  async function expectStopped({ lab, moves }, script, status, words) {
    expect(await script.ended).toMatchObject({ status, stderr: expect.stringMatching(words) });
    const [{ x, y }] = lab.bench.dies;
    expect(moves.at(-1)).toEqual([{ x, y, subsite: 0 }]);
    expect(lab.simulation.prober.bins).toEqual([]);
  }

  test('on Ctrl-C, after it has aborted its job', async () => {
    const wafer = await startWafer({ instruments: { timeoutMs: 600_000 } });
    const { lab } = wafer;
    lab.instruments.noise.inject({ kind: 'late-reply', delayMs: 500_000, match: /INIT:IMM/ });
    const script = start(wafer);
    await until(() => lab.bench.readSupply('drain').amperes > 0.009);
    process.kill(-script.child.pid, 'SIGINT');
    await expectStopped(wafer, script, statuses.aborted, /aborted, and bias is off/);
    expect(lab.bench.biasOn).toBe(false);
    expect((await lab.ask('list')).jobs[0]).toMatchObject({ kind: 'measure', state: 'aborted' });
  });

  test('on a bench fault, and when started again before that is mended', async () => {
    const wafer = await startWafer();
    wafer.lab.instruments.noise.inject({ kind: 'garbled-reply', match: /FETC/, times: Infinity });
    await expectStopped(wafer, start(wafer), statuses.bench, /bad-reply|bench has a fault/);
    wafer.moves.length = 0;
    expect(await start(wafer).ended).toMatchObject({ status: statuses.bench });
    expect(wafer.moves).toEqual([]);
  });

  test('when bias cannot be confirmed off', async () => {
    const wafer = await startWafer();
    const heal = wafer.lab.instruments.drain.inject({ kind: 'stuck-output', times: Infinity });
    await expectStopped(wafer, start(wafer), statuses.biasOn, /NOT confirmed off/).finally(heal);
  });
});

test('the shell script does not take a crash of f50, with status 1, for a bad die', async () => {
  const wafer = await startWafer({ calibrated: false });
  const command = readFileSync(join(wafer.bin, 'f50'), 'utf8');
  writeFileSync(join(wafer.bin, 'f50'), command.replace('exec', '[ "$1" = measure ] && exit 1\nexec'));
  expect(await shell(wafer).ended).toMatchObject({ status: 4 });
  expect(wafer.lab.simulation.prober.bins).toEqual([]);
});

test('the Python script moves no more once another has had the station while its link was down', async () => {
  const wafer = await startWafer();
  const { lab, moves } = wafer;
  const relay = new Relay(wafer.broker.port);
  onTestFinished(() => relay.close());
  const script = python({ ...wafer, broker: { port: (await relay.open()).split(':')[1] } });
  await until(() => lab.bench.biasOn && lab.client.lastKnown.status.reservedBy);
  relay.drop();
  await until(() => lab.client.lastKnown.status.reservedBy === undefined);
  moves.length = 0;
  await lab.measure();
  relay.passable = true;
  expect(await script.ended).toMatchObject({ status: 1, stderr: expect.stringMatching(/reservation-lost/) });
  expect([moves, lab.simulation.prober.bins]).toEqual([[], []]);
});

test('the Python script says so when its password is wrong', async () => {
  const wafer = await startWafer({ calibrated: false });
  const { status, stderr } = await python({ ...wafer, env: { ...wafer.env, F50_PASSWORD: 'wrong' } }).ended;
  expect([status, stderr, wafer.moves]).toEqual([1, expect.stringMatching(/refused the user name/), []]);
});
