import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import {
  newId,
  parseAxis,
  parseBiasPoint,
  parseLabels,
  requestedQuantity,
} from '../../src/cli/actions/request-flags.js';
import { startLab, until } from '../support/lab.js';
import { freePort, startF50 } from '../support/process.js';
import { command } from '../support/reuse/command.js';
import { f50 } from '../support/run.js';

const POINT = ['--bias', 'vds=1.5,ids=17.4m'];
const PATIENT = { instruments: { timeoutMs: 600_000 } };

const at = (lab, ...args) => [...args, '--broker', lab.daemon.access.url];
const stallNoise = (lab, delayMs) =>
  lab.instruments.noise.inject({ kind: 'late-reply', delayMs, match: /INIT:IMM/ });

test('values on the command line keep their meaning', () => {
  expect(parseBiasPoint('Vds=1.5V,ids=17.4mA', requestedQuantity)).toEqual({ vds: 1.5, ids: 0.0174 });
  expect(parseAxis('vgs', '-400m:0:5')).toEqual({ from: -0.4, to: 0, points: 5 });
  expect(parseLabels(['x=-4', 'lot=007', 'note=a=b', 'big=1e3', 'none='])).toEqual({
    x: -4,
    lot: '007',
    note: 'a=b',
    big: '1e3',
    none: '',
  });
  for (const text of ['vds=1,5', 'vds=1mA', 'ids=1M', 'vds=', 'vds=1,vds=2']) {
    expect(() => parseBiasPoint(text, requestedQuantity)).toThrow(
      expect.objectContaining({ code: 'bad-usage' }),
    );
  }
});

test('a made-up id names the die, is new each time, and is safe in a topic', () => {
  const labels = { lot: 'A/7#', x: -4 };
  expect(newId('measure', labels)).toMatch(/^lotA7_x-4_[0-9a-f]{12}$/);
  expect(newId('measure', labels)).not.toBe(newId('measure', labels));
  expect(newId('drift')).toMatch(/^drift_/);
});

test('measure takes a list, a grid or a file, shows progress, and prints text or JSON', async () => {
  const lab = await startLab();
  const text = await f50(
    at(lab, 'measure', '--vds', '1,1.5', '--vgs', '-0.6:-0.2:2', '--id', 'grid', '--label', 'x=4'),
  );
  expect(text.status).toBe(0);
  expect(text.stdout).toMatch(
    /^grid: completed, passed; bias is off\n(.*mean NFmin.*\n){4} {2}lowest noise: point [02]/,
  );
  expect(text.stderr.replaceAll(/, about \d+ s left/g, '')).toBe(
    [1, 2, 3, 4].map((point) => `grid: measuring bias point ${point} of 4\n`).join(''),
  );

  const list = join(lab.folder, 'bias.csv');
  writeFileSync(list, 'Vds (V);Ids (mA)\r\n1,5;10\r\n');
  const json = await command(at(lab, 'measure', '--bias-file', list, '--json'));
  const [point] = JSON.parse(json.stdout).points;
  expect(point.bias.ids).toBeCloseTo(0.01, 3);
  expect(point.noise).toHaveLength(20);

  expect((await f50(at(lab, 'list', '--label', 'x=4'))).stdout).toMatch(
    /^\S+ {2}measure {2}grid {2}completed {2}x=4\n$/,
  );
  expect((await f50(at(lab, 'get', 'grid', '--point', '1'))).stdout).toMatch(/NFmin dB/);
  expect((await f50(at(lab, 'status'))).stdout).toMatch(
    /^sim: idle, bias off, 0 queued\n {2}calibration: calibrate-1, valid/,
  );
});

test('the exit status tells a bad die from a bad request, a broken bench and bias that may be on', async () => {
  const lab = await startLab({ calibrated: false });
  const statusOf = async (...args) => (await command(at(lab, 'measure', ...args))).status;
  expect(await statusOf(...POINT)).toBe(3);
  await lab.calibrate();
  expect(await statusOf('--bias', 'vds=9,vgs=0')).toBe(2);
  lab.placeDie('open');
  expect(await statusOf(...POINT)).toBe(1);
  lab.bench.place('nominal');
  lab.instruments.vna.inject({ kind: 'correction-off' });
  expect(await statusOf(...POINT)).toBe(3);
  expect((await f50(at(lab, 'resume'))).status).toBe(0);
  const heal = lab.instruments.drain.inject({ kind: 'stuck-output', times: Infinity });
  expect(await statusOf(...POINT)).toBe(4);
  heal();
});

test('a station that is not there is a bench fault', async () => {
  const lab = await startLab({ calibrated: false });
  const noBroker = await f50([
    'measure',
    ...POINT,
    '--broker',
    `mqtt://user:secret@127.0.0.1:${await freePort()}`,
  ]);
  expect(noBroker).toMatchObject({ status: 3, stderr: expect.stringMatching(/broker-unreachable/) });
  expect(noBroker.stderr).not.toContain('secret');
  const noStation = await f50(at(lab, 'measure', ...POINT, '--station', 'other', '--patience', '0.2'));
  expect(noStation).toMatchObject({ status: 3, stderr: expect.stringMatching(/station other is not known/) });
});

async function untilInNoiseSweep(lab, client) {
  await client.says(/measuring bias point/);
  await until(() => lab.seen('progress').at(-1).step === 'noise');
}

test('interrupting measure aborts its job, and waits to hear that bias is off', async () => {
  const lab = await startLab(PATIENT);
  stallNoise(lab, 500_000);
  const client = startF50(at(lab, 'measure', ...POINT));
  await untilInNoiseSweep(lab, client);
  expect(await client.stop('SIGINT')).toMatchObject({
    status: 5,
    stdout: expect.stringMatching(/aborted; bias is off/),
  });
  expect(lab.bench.biasOn).toBe(false);
});

test('a repeated id does not let the prober move while another job has bias on', async () => {
  const lab = await startLab(PATIENT);
  const again = async () => (await command(at(lab, 'measure', ...POINT, '--id', 'die'))).status;
  expect([await again(), await again()]).toEqual([0, 0]);
  stallNoise(lab, 500_000);
  await lab.ask('measure', { id: 'other', bias: [{ vds: 1, vgs: -0.5 }] });
  expect(await again()).toBe(4);
});

test('a daemon that falls silent during a job leaves bias unconfirmed', async () => {
  const lab = await startLab(PATIENT);
  stallNoise(lab, 500_000);
  const link = await startRelay(lab.daemon.access.url);
  const client = startF50(['measure', ...POINT, '--broker', link.url, '--patience', '1']);
  await untilInNoiseSweep(lab, client);
  link.cut();
  expect((await client.ended).status).toBe(4);
});

test('measure gets its result and points although its connection was down when they were sent', async () => {
  const lab = await startLab(PATIENT);
  stallNoise(lab, 1000);
  const link = await startRelay(lab.daemon.access.url);
  const client = startF50(['measure', ...POINT, '--id', 'die', '--json', '--broker', link.url]);
  await client.says(/measuring bias point/);
  link.cut();
  await lab.resultOf('die');
  link.mend();
  const { status, stdout } = await client.ended;
  expect(status).toBe(0);
  expect(JSON.parse(stdout).points[0].noise).toHaveLength(20);
  expect(lab.seen('raw', 'die')).toHaveLength(2);
});

test('calibrate guides a person through the standards, and gives up safely if nobody answers', async () => {
  const lab = await startLab({ calibrated: false });
  expect(await f50(at(lab, 'calibrate'))).toMatchObject({
    status: 5,
    stdout: expect.stringMatching(/standard input ended/),
  });
  const client = startF50(at(lab, 'calibrate'));
  for (const standard of ['thru', 'open', 'short', 'load', 'offset-open-a', 'offset-open-b']) {
    await client.says(new RegExp(`on (the )?${standard}, then press Enter`));
    lab.bench.place(standard);
    client.child.stdin.write('\n');
  }
  expect(await client.ended).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/conditioning[^]*short: residual/),
  });
});

/** A network path that can be cut. */
async function startRelay(url) {
  const sockets = new Set();
  let isCut = false;
  const server = createServer((near) => {
    if (isCut) return near.destroy();
    const far = connect(Number(new URL(url).port), '127.0.0.1');
    for (const socket of [near, far]) sockets.add(socket.on('error', () => {}));
    near.pipe(far).pipe(near);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const cut = () => {
    isCut = true;
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(() => void (cut(), server.close()));
  return { url: `mqtt://127.0.0.1:${server.address().port}`, cut, mend: () => (isCut = false) };
}
