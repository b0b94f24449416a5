import { expect, onTestFinished } from 'vitest';
import { Mosquitto } from '../../../evidence/rig/mosquitto.js';
import { scratchDir } from '../../support/paths.js';
import { startProcess } from '../../support/process.js';
import { run } from '../../support/run.js';

/** A real broker that ends with the test; for the peer suite only. `settings` are lines of mosquitto.conf. */
export async function startMosquitto(settings) {
  const broker = await Mosquitto.configure(scratchDir(), settings);
  onTestFinished(() => broker.wipe());
  await broker.start();
  return broker;
}

const addressOf = ({ port }) => ['-h', '127.0.0.1', '-p', String(port), '-q', '1'];

/** Sends station `sim` a request with Mosquitto's own client. */
export async function mosquittoPub(broker, verb, request, flags = []) {
  const message = ['-t', `f50/sim/request/${verb}`, '-m', JSON.stringify(request)];
  expect(await run('mosquitto_pub', [...addressOf(broker), ...message, ...flags])).toMatchObject({
    status: 0,
  });
}

/** Runs Mosquitto's own subscriber; `messages` gives what it has printed so far. */
export function mosquittoSub(broker, flags) {
  const { output, ended } = startProcess('mosquitto_sub', [...addressOf(broker), '-v', ...flags]);
  const messages = () =>
    [...output.stdout.matchAll(/^(\S+) (.*)\n/gm)].map(([, topic, text]) => ({
      topic,
      body: JSON.parse(text),
    }));
  return { messages, ended };
}

/** What a newcomer is told of a station at once. */
export async function retainedOn(broker, station) {
  const flags = ['-t', `f50/${station}/+`, '--retained-only', '-C', '3', '-W', '2'];
  const { messages, ended } = mosquittoSub(broker, flags);
  await ended;
  return Object.fromEntries(messages().map(({ topic, body }) => [topic.split('/').at(-1), body]));
}
