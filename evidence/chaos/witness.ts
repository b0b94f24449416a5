import { randomUUID } from 'node:crypto';
import mqtt, { type MqttClient } from 'mqtt';
import { withDeadline } from '../../src/base/waiting.js';
import type { JobResult, PointMessage } from '../../src/contract/messages.js';
import { digestOf, digestOfReadings, type Heard } from './evidence.js';

const DEADLINE_MS = 60_000;

/** A subscriber that shares no code with the station, and keeps every job message. */
export class Witness {
  readonly heard: Heard = { results: [], points: [], sweeps: [] };
  private client: MqttClient | undefined;

  constructor(private readonly url: string) {}

  async connect(): Promise<void> {
    this.client = await mqtt.connectAsync(this.url, { reconnectPeriod: 0, protocolVersion: 4 });
    this.client.on('error', () => undefined).on('message', (topic, payload) => this.keep(topic, payload));
    await this.client.subscribeAsync(['f50/sim/job/#', 'witness'], { qos: 1 });
  }

  /** Leaves once it has all that the broker has taken so far. */
  async leave(): Promise<void> {
    const { client } = this;
    if (!client?.connected) return;
    this.client = undefined;
    const mark = randomUUID();
    const echo = new Promise((resolve) =>
      client.on('message', (_, payload) => payload.includes(mark) && resolve(mark)),
    );
    client.publish('witness', mark, { qos: 1 });
    await withDeadline(DEADLINE_MS, "the witness's echo", () => echo).finally(() => client.end(true));
  }

  async publish(verb: string, request: object, retain = false): Promise<void> {
    await this.client?.publishAsync(`f50/sim/request/${verb}`, JSON.stringify(request), { qos: 1, retain });
  }

  private keep(topic: string, payload: Buffer): void {
    const [, , , id, channel] = topic.split('/');
    if (id === 'calibration' || !['result', 'point', 'raw'].includes(channel)) return;
    const message: unknown = JSON.parse(payload.toString());
    if (channel === 'result') this.heard.results.push(message as JobResult);
    else if (channel === 'raw') this.heard.sweeps.push({ id, digest: digestOf(message) });
    else
      this.heard.points.push({
        id,
        digest: digestOf(message),
        ofReadings: digestOfReadings(message as PointMessage),
      });
  }
}
