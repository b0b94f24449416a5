import fc from 'fast-check';
import mqtt from 'mqtt';
import { expect, onTestFinished, test } from 'vitest';
import { refusalSchema, REPLIES } from '../../src/contract/messages.js';
import { MOST_QUEUED_JOBS, REQUESTS } from '../../src/contract/requests.js';
import { NOMINAL, startLab, until } from '../support/lab.js';

/** Sends bytes as any other client would, and gives the response. */
async function plainClient(lab) {
  const client = await mqtt.connectAsync(lab.daemon.access.url);
  onTestFinished(() => client.endAsync(true));
  const responses = [];
  client.on('message', (_topic, payload) => responses.push(JSON.parse(payload.toString())));
  await client.subscribeAsync('f50/sim/response/#');
  return async (verb, body, options = {}) => {
    const payload = typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body);
    await client.publishAsync(`f50/sim/request/${verb}`, payload, { qos: 1, ...options });
    return until(() => responses.shift());
  };
}

test('a bad request is refused by naming its field, and the daemon lives on', async () => {
  const lab = await startLab();
  const send = await plainClient(lab);
  const bias = [NOMINAL];
  for (const [verb, body, code, cause] of [
    ['measure', '{"id": "a", "bias": [', 'bad-request', /not JSON/],
    ['measure', Buffer.from('{"id": "\xff"}', 'latin1'), 'bad-request', /UTF-8/],
    ['measure', 'null', 'bad-request', /expected object/],
    ['measure', { bias }, 'bad-request', /id: /],
    ['measure', { id: 'a/#', bias }, 'bad-request', /id: must not hold/],
    ['measure', { id: 'a\u0000', bias }, 'bad-request', /id: must not hold/],
    ['measure', { id: 'a' }, 'bad-request', /bias: /],
    ['measure', { id: 'a', bias: [] }, 'bad-request', /bias: /],
    ['measure', { id: 'a', bias: [NOMINAL, { vds: '1.5', vgs: 0 }] }, 'bad-request', /bias\[1\]\.vds: /],
    ['measure', { id: 'a', bias: [{ vds: 1, vgs: 0, ids: 0.01 }] }, 'bad-request', /bias\[0\]: give either/],
    ['measure', { id: 'a', bias: [{ vds: 1, Vgs: 0 }] }, 'bad-request', /Vgs/],
    ['measure', { id: 'a', bias, grid: { vds: [1], vgs: [0] } }, 'bad-request', /bias or grid/],
    [
      'measure',
      { id: 'a', grid: { vds: [-1], vgs: [0] } },
      'bad-request',
      /bias\[0\]\.vds: -1 V has the wrong sign/,
    ],
    ['measure', { id: 'a', bias, method: 'best' }, 'bad-request', /method: .*regularised/],
    ['measure', { id: 'a', bias, device: '../x' }, 'not-found', /device: .*phemt-4x15/],
    ['measure', { id: 'a', bias, device: 'constructor' }, 'not-found', /device: /],
    ['measure', { id: 'a', recipe: 'toString' }, 'not-found', /recipe: .*screen/],
    [
      'measure',
      { id: 'a', bias: Array(2001).fill(NOMINAL) },
      'bad-request',
      /bias: 2001 points; the limit is 2000/,
    ],
    [
      'measure',
      { id: 'a', grid: { vds: { from: 1, to: 2, points: 2000 }, vgs: { from: -1, to: 0, points: 2000 } } },
      'bad-request',
      /at most 2000/,
    ],
    ['measure', { id: 'a', labels: { note: 'x'.repeat(2 << 20) } }, 'too-large', /the limit is 1048576/],
    ['get', { id: 'a' }, 'not-found', /no job "a"/],
    ['abort', { id: 'a' }, 'not-found', /no job "a"/],
    ['resume', { id: 'a' }, 'not-found', /no job "a"/],
    ['constructor', { id: 'a' }, 'bad-request', /unknown verb/],
  ]) {
    const response = refusalSchema.parse(await send(verb, body));
    expect(response.error).toEqual({ code, kind: 'input', message: expect.stringMatching(cause) });
    if (body.id === 'a') expect(response.id).toBe('a');
  }
  expect(await lab.measure({ id: 'a' })).toMatchObject({ outcome: 'completed' });
});

test('any JSON on any verb gets a well-formed response, never an internal error', async () => {
  const lab = await startLab({ calibrated: false });
  const send = await plainClient(lab);
  const keys = Object.values(REQUESTS).flatMap((schema) => Object.keys(schema.shape));
  const body = fc.oneof(
    fc.jsonValue(),
    fc.dictionary(fc.constantFrom(...keys), fc.jsonValue(), { maxKeys: 3 }),
  );
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...Object.keys(REQUESTS)), body, async (verb, value) => {
      const response = await send(verb, JSON.stringify(value));
      (response.ok ? REPLIES[verb] : refusalSchema).parse(response);
      expect(response.error?.code).not.toBe('internal');
    }),
    { seed: 50, numRuns: 200 },
  );
});

test('a retained request is never run', async () => {
  const lab = await startLab();
  const send = await plainClient(lab);
  const request = { id: 'a', bias: [NOMINAL] };
  expect((await send('measure', request, { retain: true })).error.message).toMatch(/retained/);
  expect(await send('measure', request)).toEqual({
    id: 'a',
    ok: true,
    duplicate: false,
    state: 'queued',
    attempt: 1,
  });
});

test('ids and labels stay text, and labels find their jobs', async () => {
  const lab = await startLab();
  const id = `'; DROP TABLE jobs; -- Ω $SYS "x"`;
  const labels = { "it's": '%', wafer: 3 };
  await lab.measure({ id, labels });
  await lab.measure({ labels: { "it's": 'x', wafer: '3' } });
  expect((await lab.ask('list', { labels: { "it's": '%' } })).jobs).toMatchObject([
    { id, labels, passed: true },
  ]);
  const [newer, older] = (await lab.ask('list', { labels: { wafer: '3' } })).jobs;
  expect((await lab.ask('list', { before: newer.sequence, limit: 1 })).jobs).toEqual([older]);
});

test('a full queue refuses one more', async () => {
  const lab = await startLab();
  await lab.ask('pause');
  for (let job = 0; job < MOST_QUEUED_JOBS; job += 50) {
    await Promise.all(
      Array.from({ length: 50 }, (_, more) => lab.ask('measure', { id: `${job + more}`, bias: [NOMINAL] })),
    );
  }
  await expect(lab.measure()).rejects.toMatchObject({ code: 'queue-full' });
  expect((await lab.status()).queueLength).toBe(MOST_QUEUED_JOBS);
});
