import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import mqtt from 'mqtt';
import { expect, onTestFinished, test } from 'vitest';
import { startBenchOnly, startClient, until } from '../support/lab.js';
import { startOwnBroker, startServe } from '../support/served.js';

async function connect(url, options) {
  const client = await mqtt.connectAsync(url, { reconnectPeriod: 0, ...options });
  onTestFinished(() => client.end(true));
  return client.on('error', () => {});
}

test('with users it admits only them, and no password reaches the logs or the status', async () => {
  const users = [
    { username: 'prober', password: 'inline-secret' },
    { username: 'viewer', passwordFile: 'viewer.txt' },
    { username: 'robot', passwordEnv: 'ROBOT_PASSWORD' },
  ];
  const lab = await startBenchOnly({
    sections: { broker: { embedded: { port: 0, users } }, log: { level: 'debug' } },
  });
  writeFileSync(join(lab.folder, 'viewer.txt'), 'file-secret\r\n');
  const daemon = startServe(lab.stationFile, { env: { ...process.env, ROBOT_PASSWORD: 'env-secret' } });
  const [, url] = await daemon.says(/connected to (mqtt:\/\/127\.0\.0\.1:\d+)[^]*is serving/);
  for (const login of [{}, { username: 'prober' }, { username: 'prober', password: 'file-secret' }]) {
    await expect(connect(url, login)).rejects.toThrow(/Not authorized/);
  }
  let said = '';
  const passwords = { prober: 'inline-secret', viewer: 'file-secret', robot: 'env-secret' };
  for (const [username, password] of Object.entries(passwords)) {
    const { client } = await startClient({ url, username, password });
    said += JSON.stringify(await client.request('status', {}));
  }
  const { stdout, stderr } = await daemon.stop();
  expect(said + stdout + stderr + readFileSync(join(lab.dataDir, 'logs', 'f50.log'))).not.toMatch(/secret/);
});

const publishMegabytes = async (client, count) => {
  for (let sent = 0; sent < 16 * count; sent++)
    await client.publishAsync('raw', Buffer.alloc(1 << 16), { qos: 1 });
};

test('a subscriber that has stopped reading is dropped before the others give up on the broker', async () => {
  const { url } = await startOwnBroker();
  const [asleep, awake, publisher] = await Promise.all([connect(url), connect(url), connect(url)]);
  for (const client of [asleep, awake]) await client.subscribeAsync('raw', { qos: 1 });
  asleep.stream.unpipe().pause();
  let heard = 0;
  awake.on('message', () => heard++);
  void publishMegabytes(publisher, 30).catch(() => {});
  // A daemon waits this long for an acknowledgement.
  await until(() => heard === 16 * 30, 30_000);
});

test('a lasting session keeps its messages for a while, but cannot fill the memory', async () => {
  const { url } = await startOwnBroker();
  const publisher = await connect(url);
  const comeBack = async (expected) => {
    const client = mqtt.connect(url, { clientId: 'script', clean: false, reconnectPeriod: 0 });
    let heard = 0;
    client.on('message', () => heard++);
    const { sessionPresent } = await new Promise((resolve) => client.once('connect', resolve));
    await client.subscribeAsync('raw', { qos: 1 });
    await until(() => heard >= expected);
    await client.endAsync();
    return { sessionPresent, heard };
  };
  await comeBack(0);
  await publishMegabytes(publisher, 2);
  expect(await comeBack(32)).toEqual({ sessionPresent: true, heard: 32 });
  await publishMegabytes(publisher, 40);
  expect(await comeBack(0)).toEqual({ sessionPresent: false, heard: 0 });
});
