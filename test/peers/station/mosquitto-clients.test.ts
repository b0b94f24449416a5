import { expect, test } from 'vitest';
import { NOMINAL, startLab, until } from '../../support/lab.js';
import { startF50 } from '../../support/process.js';
import { mosquittoPub, mosquittoSub, startMosquitto } from '../support/mosquitto.js';

async function measureWith(broker, version) {
  const id = `lot7-w3-v${version}`;
  const topics = ['state', 'response/measure', `job/${id}/+`].flatMap((topic) => ['-t', `f50/sim/${topic}`]);
  const { messages } = mosquittoSub(broker, ['-V', version, ...topics]);
  const on = (name) => messages().flatMap(({ topic, body }) => (topic.endsWith(`/${name}`) ? [body] : []));
  await until(() => on('state').length > 0);
  // A count, since the demo would choose its own number of sweeps.
  const request = { id, averages: 4, labels: { lot: '7', x: 4 }, bias: [NOMINAL, { vds: 1.5, vgs: -0.2 }] };
  await mosquittoPub(broker, 'measure', request, ['-V', version]);
  await until(() => on('result').length > 0);

  expect(on('measure')).toMatchObject([{ id, ok: true }]);
  // Beside these, a few doubtful frequencies may be read again.
  expect(
    on('raw')
      .filter(({ readings }) => !(readings?.length < 10))
      .map(({ kind }) => kind)
      .sort(),
  ).toEqual(['noise-powers', 'noise-powers', 's-parameters', 's-parameters']);
  expect(on('point').map(({ index, noise }) => [index, noise.length])).toEqual([
    [0, 77],
    [1, 77],
  ]);
  expect(on('point')[0].bias.ids).toBeCloseTo(NOMINAL.ids, 3);
  expect(on('result')).toMatchObject([{ id, outcome: 'completed', biasOff: true, labels: request.labels }]);
}

test('on Mosquitto, mosquitto_pub starts a job and mosquitto_sub sees it, in MQTT 3.1.1 and 5', async () => {
  const broker = await startMosquitto();
  const demo = startF50(['demo', '--broker', broker.url]);
  await demo.says(/Ctrl-C stops it/);
  for (const version of ['311', '5']) await measureWith(broker, version);
  expect(await demo.stop()).toMatchObject({ status: 0 });
});

test('on the embedded broker they do the same', async () => {
  const lab = await startLab({ sections: { sweep: { startHz: 2e9, stopHz: 40e9, points: 77 } } });
  const { port } = new URL(lab.daemon.access.url);
  for (const version of ['311', '5']) await measureWith({ port }, version);
});
