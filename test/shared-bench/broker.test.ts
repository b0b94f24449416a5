import { expect, onTestFinished, test } from 'vitest';
import { readStationFile } from '../../src/config/station-file.js';
import { Topics } from '../../src/contract/topics.js';
import { startDaemon } from '../../src/daemon/daemon.js';
import { OutboxSender } from '../../src/mqtt/station/outbox-sender.js';
import { Store } from '../../src/store/store.js';
import { startLab, until } from '../support/lab.js';
import { scratchDir } from '../support/paths.js';
import { f50 } from '../support/run.js';
import { startOwnBroker } from '../support/served.js';
import { holdUnderBias, PATIENT, plainClient, SESSION_STORIES, sessionStories } from './meddling.js';

test('on the embedded broker nobody but the daemon writes a result, a claim or any other topic of the station', async () => {
  const lab = await startLab(PATIENT);
  const { url } = lab.daemon.access;
  const { running } = await holdUnderBias(lab, () =>
    f50(['measure', '--id', 'die', '--recipe', 'screen', '--broker', url]),
  );
  const listener = await plainClient(url);
  await listener.client.subscribeAsync('#');
  const will = { topic: 'f50/sim/state', payload: '{"forged":true}', retain: true };
  const forger = await plainClient(url, { will });
  const forged = {
    forged: true,
    id: 'die',
    attempt: 1,
    passed: true,
    biasOff: true,
    instance: 'x',
    serving: true,
    startedMs: 0,
  };
  for (const topic of ['job/die/result', 'claim', 'state', 'status', 'alarm', 'response/get'])
    await forger.send(topic, forged, true);
  await forger.client.publishAsync('f50/another/state', '{}', { qos: 1 });
  forger.client.stream.destroy();
  await lab.ask('abort');
  expect((await running).status).toBe(5);
  expect(listener.heard.filter((message) => message.forged)).toEqual([]);
  expect(listener.heard).toContainEqual({ topic: 'f50/another/state' });
  expect(await lab.measure()).toMatchObject({ passed: true });
});

test('a second daemon of the same name gives way, although the embedded broker passes on no claim of its', async () => {
  const lab = await startLab({ calibrated: false });
  const config = await readStationFile(lab.stationFile);
  const second = startDaemon(
    { ...config, dataDir: scratchDir(), broker: { url: lab.daemon.access.url } },
    'silent',
  );
  await expect(second).rejects.toMatchObject({ code: 'already-running' });
});

test('of ten retained requests back to back, and their copies, none runs', async () => {
  const lab = await startLab();
  const { client, heard, send } = await plainClient(lab.daemon.access.url);
  await client.subscribeAsync('f50/sim/response/measure', { qos: 1 });
  await Promise.all(
    Array.from({ length: 20 }, (_, at) =>
      send('request/measure', { id: `kept-${at >> 1}`, recipe: 'screen' }, true),
    ),
  );
  await until(() => heard.length === 20);
  expect(heard.filter(({ ok }) => ok)).toEqual([]);
  await send('request/measure', { id: 'kept-0', recipe: 'screen' });
  expect(await lab.resultOf('kept-0')).toMatchObject({ passed: true });
});

test('the sessions of MQTT 5 clients begin and end on the embedded broker as they ask', async () => {
  expect(await sessionStories((await startOwnBroker()).url)).toEqual(SESSION_STORIES);
});

test('a result is sent in the end, however often the link drops while it is in flight', async () => {
  const store = new Store(scratchDir());
  onTestFinished(() => store.close());
  store.outbox.add({ channel: 'result', message: { id: 'die' } });
  const sender = new OutboxSender(store.outbox, new Topics('sim'), { error() {}, warn() {} });
  const sent = [];
  for (let drops = 0; drops < 5; drops++) {
    const link = new AbortController();
    sender.use({ closed: link.signal, publish: () => (link.abort(), Promise.reject(new Error('dropped'))) });
    await sender.flush();
  }
  sender.use({ closed: new AbortController().signal, publish: async (topic) => void sent.push(topic) });
  await until(() => store.outbox.count() === 0);
  expect(sent).toEqual(['f50/sim/job/die/result']);
});
