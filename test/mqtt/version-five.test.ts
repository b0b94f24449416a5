import { once } from 'node:events';
import { connect } from 'node:net';
import fc from 'fast-check';
import mqtt from 'mqtt';
import { generate } from 'mqtt-packet';
import { expect, onTestFinished, test } from 'vitest';
import { until } from '../support/lab.js';
import { startOwnBroker } from '../support/served.js';

async function startListening() {
  const { url } = await startOwnBroker();
  const join = async (options) => {
    const client = await mqtt.connectAsync(url, { reconnectPeriod: 0, protocolVersion: 5, ...options });
    onTestFinished(() => client.end(true));
    return client;
  };
  const [listener, heard] = [await join(), []];
  listener.on('message', (topic, payload) => heard.push(`${topic} ${payload}`));
  await listener.subscribeAsync(['a', 'b', 'will'], { qos: 2 });
  const dial = () =>
    connect({ port: Number(new URL(url).port), host: '127.0.0.1', noDelay: true })
      .on('error', () => {})
      .resume();
  return { join, dial, listener, heard };
}

const HELLO = generate({ cmd: 'connect', protocolVersion: 5, clientId: '', clean: true });

test('clients of MQTT 5 and 3.1.1 hear each other at every QoS, until they unsubscribe', async () => {
  const { join, listener, heard } = await startListening();
  const [five, four] = [await join(), await join({ protocolVersion: 4 })];
  for (const qos of [0, 1, 2])
    await five.publishAsync('a', `${qos}`, { qos, properties: { contentType: 'text/plain' } });
  await until(() => heard.length === 3);
  await listener.unsubscribeAsync(['a', 'will']);
  for (const topic of ['a', 'b']) await four.publishAsync(topic, 'old', { qos: 1 });
  await until(() => heard.includes('b old'));
  expect(heard.sort()).toEqual(['a 0', 'a 1', 'a 2', 'b old']);
});

test('a last will is sent unless the client left normally', async () => {
  const { join, heard } = await startListening();
  const withWill = (payload) => join({ will: { topic: 'will', payload, qos: 1 } });
  await (await withWill('left')).endAsync();
  await (await withWill('asked for it')).endAsync(false, { reasonCode: 4 });
  (await withWill('died')).stream.destroy();
  await until(() => heard.length >= 2);
  expect(heard.sort()).toEqual(['will asked for it', 'will died']);
});

test('packets that come byte by byte are understood, and broken ones harm nobody else', async () => {
  const { dial, heard } = await startListening();
  for (const noise of fc.sample(fc.uint8Array({ maxLength: 30 }), { seed: 1, numRuns: 100 })) {
    await Promise.all(
      [noise, Buffer.concat([HELLO, noise])].map(
        (bytes) => new Promise((closed) => dial().end(bytes).once('close', closed)),
      ),
    );
  }
  const slow = dial();
  await once(slow, 'connect');
  const message = generate({ cmd: 'publish', topic: 'a', payload: 'slow', qos: 0 }, { protocolVersion: 5 });
  for (const byte of Buffer.concat([HELLO, message])) {
    slow.write(Buffer.of(byte));
    await new Promise((resolve) => setTimeout(resolve, 1));
  }
  await expect.poll(() => heard, { timeout: 60_000 }).toEqual(['a slow']);
  slow.destroy();
});
