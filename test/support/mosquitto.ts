import { onTestFinished } from 'vitest';
import { Mosquitto } from '../../bench/rig/mosquitto.js';
import { scratchDir } from './paths.js';

/** A real broker that ends with the test; for the peer suite only. `settings` are lines of mosquitto.conf. */
export async function startMosquitto(settings) {
  const broker = await Mosquitto.configure(scratchDir(), settings);
  onTestFinished(() => broker.wipe());
  await broker.start();
  return broker;
}
