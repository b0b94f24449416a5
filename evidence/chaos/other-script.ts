import { randomUUID } from 'node:crypto';
import { setTimeout as pause } from 'node:timers/promises';
import mqtt from 'mqtt';
import { FAIL_BIN, type ProberScript } from './prober-script.js';

const REQUESTS = 'f50/sim/request/';

/** A stranger that asks for a job again and again, as long as `during` lasts. */
export async function keepAsking(url: string, script: ProberScript, during: Promise<unknown>): Promise<void> {
  let isOver = false as boolean;
  void during.finally(() => (isOver = true));
  while (!isOver) await runAndDie(url, script, 200);
}

/**
 * A second script, which shares no code with the station, and asks for one job. It runs under the wafer script's
 * reservation or as a stranger, and is then killed: its socket closes with no goodbye.
 */
export async function runAndDie(
  url: string,
  script: ProberScript,
  lifeMs: number,
  reservation?: string,
): Promise<void> {
  const name = `other-${randomUUID()}`;
  const will = { topic: `${REQUESTS}leave`, payload: JSON.stringify({ client: name }), qos: 1 } as const;
  const client = await mqtt.connectAsync(url, { reconnectPeriod: 0, will });
  client.on('error', () => undefined);
  const request = { id: name, bias: [{ vds: 1.5, ids: 0.01 }], failBin: FAIL_BIN };
  script.accepted.push({ request, die: script.die, isAnothers: true });
  client.publish(`${REQUESTS}measure`, JSON.stringify({ ...request, client: name, reservation }), { qos: 1 });
  await (reservation === undefined ? pause(lifeMs) : script.holdStill(pause(lifeMs)));
  client.stream.destroy();
}
