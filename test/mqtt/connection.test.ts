import { createServer } from 'node:net';
import { generate, parser } from 'mqtt-packet';
import { expect, onTestFinished, test } from 'vitest';
import { listen } from '../../src/base/listen.js';
import { Connection } from '../../src/mqtt/connection.js';

test("a burst keeps its order, and stays within the broker's Receive Maximum", async () => {
  const heard = [];
  const unacknowledged = { now: 0, most: 0 };
  const server = createServer({ noDelay: true }, (socket) => {
    const send = (packet) => socket.write(generate(packet, { protocolVersion: 5 }));
    const reader = parser({ protocolVersion: 5 }).on('packet', ({ cmd, messageId, payload }) => {
      if (cmd === 'connect') send({ cmd: 'connack', reasonCode: 0, properties: { receiveMaximum: 3 } });
      if (cmd !== 'publish') return;
      heard.push(String(payload));
      unacknowledged.most = Math.max(unacknowledged.most, ++unacknowledged.now);
      setTimeout(() => (unacknowledged.now--, send({ cmd: 'puback', messageId })), 10);
    });
    socket.on('data', (chunk) => reader.parse(chunk)).on('error', () => {});
  });
  onTestFinished(() => void server.close());
  const url = `mqtt://${await listen(server, { host: '127.0.0.1', port: 0 }, 'the broker')}`;
  const connection = await Connection.open({ url }, {}, new AbortController().signal);
  const payloads = Array.from({ length: 20 }, (_, index) => String(index));
  await Promise.all(payloads.map((payload) => connection.publish('topic', payload)));
  await connection.end();
  expect(heard).toEqual(payloads);
  expect(unacknowledged.most).toBeLessThanOrEqual(3);
});
