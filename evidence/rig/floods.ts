import { spawn, type ChildProcess } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:net';
import { generate, type Packet } from 'mqtt-packet';
import { packageFile } from '../../src/base/package-info.js';

const BIAS = [{ vds: 1, ids: 0.005 }];
const times = <Item>(count: number, item: (index: number) => Item): Item[] =>
  Array.from({ length: count }, (_, index) => item(index));

type Flood = [verb: string, count: number, body: () => unknown];

/** What a script with a runaway loop or a wrong variable may send to station `sim`. */
export const FLOODS = {
  jobs: ['measure', 4000, () => ({ id: `flood-${randomUUID()}`, bias: BIAS })],
  'long jobs': [
    'measure',
    200,
    () => ({ id: `flood-${randomUUID()}`, grid: { vds: [1], ids: { from: 0.001, to: 0.01, points: 2000 } } }),
  ],
  'bad labels': [
    'measure',
    20,
    () => ({ id: 'flood', labels: Object.fromEntries(times(70_000, (at) => [at, []])) }),
  ],
  'bad limits': [
    'measure',
    20,
    () => ({
      id: 'flood',
      bins: times(100, () => ({ limits: times(100, () => ({ min: '', max: '', point: '', a: 0 })) })),
    }),
  ],
  lists: ['list', 4000, () => ({ limit: 1000 })],
  heartbeats: ['alive', 50_000, () => ({ client: randomUUID() })],
  megabytes: ['status', 100, () => 'x'.repeat(1e6)],
  'one message of 250 MB': ['measure', 1, () => Buffer.alloc(250e6, ' ')],
} satisfies Record<string, Flood>;
export type FloodName = keyof typeof FLOODS;

/** Sends it as fast as the broker takes it, and then `last`. It subscribes to the answers, and never reads them. */
export async function sendFlood(url: string, name: FloodName, last?: Flood): Promise<void> {
  const { hostname, port } = new URL(url);
  const socket = connect(Number(port), hostname).on('error', () => undefined);
  const closed = once(socket, 'close');
  closed.catch(() => undefined);
  const send = (packet: Packet): Promise<unknown> =>
    new Promise((resolve, reject) =>
      socket.write(generate(packet), (error) => (error ? reject(error) : resolve(0))),
    );
  await send({ cmd: 'connect', clientId: `flood-${randomUUID()}`, keepalive: 0 });
  await Promise.race([once(socket, 'readable'), closed]);
  await send({ cmd: 'subscribe', messageId: 1, subscriptions: [{ topic: 'f50/sim/response/#', qos: 0 }] });
  let sent = 0;
  for (const [verb, count, body] of last ? [FLOODS[name], last] : [FLOODS[name]]) {
    for (let index = 0; index < count; index++) {
      const value = body();
      const payload = Buffer.isBuffer(value) ? value : JSON.stringify(value);
      const header = { qos: 1, dup: false, retain: false, messageId: 2 + (sent++ % 65_000) } as const;
      await send({ cmd: 'publish', topic: `f50/sim/request/${verb}`, payload, ...header });
    }
  }
  // To close with answers unread would reset the connection, and lose what is still on its way.
  socket.resume().end();
  await closed;
}

/** From a process of its own, over and over, until that is killed. */
export function startFlood(url: string, name: FloodName): ChildProcess {
  return spawn(process.execPath, [packageFile('dist/evidence/rig/flood.js'), url, name], {
    stdio: ['pipe', 'ignore', 'inherit'],
  });
}
