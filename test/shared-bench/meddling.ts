import { setTimeout as pause } from 'node:timers/promises';
import mqtt from 'mqtt';
import { expect, onTestFinished } from 'vitest';
import { until } from '../support/lab.js';
import { rawScpi } from '../support/raw-scpi.js';

export const PATIENT = { instruments: { timeoutMs: 600_000 } };

/** A second connection to an instrument, which stands for its front panel. It returns once the instrument has acted. */
export async function atPanel(lab, role, message) {
  const { config } = lab.simulation.instruments;
  const address = (config.bias[role] ?? config[role] ?? config.bias).address;
  await (await rawScpi({ address })).ask(`${message};*OPC?`);
}

/** Starts a job, and resolves with bias on while its noise sweep is held. */
export async function holdUnderBias(lab, start, delayMs = 500_000) {
  const { noise } = lab.instruments;
  noise.log.length = 0;
  noise.inject({ kind: 'late-reply', delayMs, match: /INIT(:IMM)?;/ });
  const running = start();
  await until(() => noise.log.some((message) => /INIT(:IMM)?;/.test(message)));
  expect(lab.bench.biasOn).toBe(true);
  return { running };
}

/** For overstress that the test's own hand caused. */
export const forgive = (lab) => void (lab.bench.abuse.length = 0);

/** A plain MQTT client, as any user of the broker has, which keeps all that it hears. */
export async function plainClient(url, options = {}) {
  const client = mqtt.connect(url, { reconnectPeriod: 0, ...options });
  onTestFinished(() => client.endAsync(true));
  const heard = [];
  client.on('message', (topic, payload) => heard.push({ topic, ...JSON.parse(String(payload) || '{}') }));
  const { sessionPresent } = await new Promise((resolve, reject) =>
    client.once('connect', resolve).on('error', reject),
  );
  const send = (topic, message, retain = false) =>
    client.publishAsync(`f50/sim/${topic}`, JSON.stringify(message), { qos: 1, retain });
  return { client, heard, send, sessionPresent };
}

/** For each way of coming back to a broker: whether the session was there, and how many missed messages came. */
export async function sessionStories(url) {
  const publisher = await plainClient(url);
  const visit = (clientId, clean, sessionExpiryInterval) =>
    plainClient(url, { protocolVersion: 5, clientId, clean, properties: { sessionExpiryInterval } });
  const story = async (clientId, [clean, expiryS], awayMs, again) => {
    const first = await visit(clientId, clean, expiryS);
    await first.client.subscribeAsync(clientId, { qos: 1 });
    await first.client.endAsync();
    await publisher.client.publishAsync(clientId, '{}', { qos: 1 });
    await pause(awayMs);
    const { client, heard, sessionPresent } = await visit(clientId, ...again);
    await client.subscribeAsync(`${clientId}/end`, { qos: 1 });
    await publisher.client.publishAsync(`${clientId}/end`, '{}', { qos: 1 });
    await until(() => heard.some(({ topic }) => topic.endsWith('/end')));
    return [clientId, [sessionPresent, heard.length - 1]];
  };
  return Object.fromEntries(
    await Promise.all([
      story('kept-after-clean-start', [true, 600], 100, [false, 600]),
      story('discarded-by-clean-start', [false, 600], 100, [true, 600]),
      story('resumed-for-the-last-time', [true, 600], 100, [false, 0]),
      story('expired', [true, 1], 3500, [false, 600]),
      story('never-kept', [false, 0], 500, [false, 600]),
    ]),
  );
}

export const SESSION_STORIES = {
  'kept-after-clean-start': [true, 1],
  'discarded-by-clean-start': [false, 0],
  'resumed-for-the-last-time': [true, 1],
  expired: [false, 0],
  'never-kept': [false, 0],
};
