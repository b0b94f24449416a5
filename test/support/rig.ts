import { onTestFinished, vi } from 'vitest';
import { instrumentsSchema } from '../../drivers/assembly/config.js';
import { createInstruments } from '../../drivers/assembly/instruments.js';
import { createBench } from '../../sims/physics/bench.js';
import { startInstruments } from '../../sims/rack.js';

export const never = new AbortController().signal;
export const SWEEP = {
  startHz: 2e9,
  stopHz: 26e9,
  points: 7,
  powerDbm: -30,
  ifBandwidthHz: 1e3,
  averages: 2,
};
export const NOISE = { frequenciesHz: [2e9, 2.5e9, 9e9, 26e9], bandwidthHz: 4e6, averages: 4 };
export const VNA_ROUTE = { input: 'vna', output: 'vna' };
export const NOISE_ROUTE = { input: 'noise', output: 'receiver' };

/** Drivers for a configuration, closed when the running test ends. */
export function connect(config, options = {}, atEnd = onTestFinished) {
  const drivers = createInstruments(instrumentsSchema.parse(config), options);
  atEnd(async () => void (await Promise.all(Object.values(drivers).map((role) => role.close()))));
  return drivers;
}

/**
 * Real drivers on simulated instruments and an error-free bench. `edit` changes the configuration. A concurrent test
 * must give its own `onTestFinished` as `atEnd`.
 */
export async function rig({
  bench: benchOptions = {},
  edit = () => {},
  atEnd = onTestFinished,
  ...options
} = {}) {
  const bench = createBench({ scatter: 0, interference: 0, ...benchOptions });
  const running = await startInstruments(bench, { timeoutMs: 20_000, ...options });
  atEnd(() => running.close());
  const { config, instruments: sims } = running;
  edit(config);
  const trace = [];
  return { bench, sims, config, trace, ...connect(config, { trace: (entry) => trace.push(entry) }, atEnd) };
}

export async function ramp(bias, terminal, from, to) {
  const steps = Math.ceil(Math.abs(to - from) / 0.25);
  for (let step = 1; step <= steps; step++) {
    await bias.setVoltage(terminal, from + ((to - from) * step) / steps, never);
  }
}

/** Vgs -0.25 V and Vds 1.5 V. */
export async function biasUp(bias) {
  await bias.prepare('gate', 1e-3, never);
  await bias.prepare('drain', 0.05, never);
  await bias.setOutput('gate', true, never);
  await ramp(bias, 'gate', 0, -0.25);
  await bias.setOutput('drain', true, never);
  await ramp(bias, 'drain', 0, 1.5);
}

/** Everything that one bias point takes from the instruments. */
export async function measurePoint({ vna, noise, bias, switch: relays }) {
  await relays.select(VNA_ROUTE, never);
  const network = await vna.measureTwoPort(SWEEP, never);
  await vna.ensureRfOff(never);
  await relays.select(NOISE_ROUTE, never);
  const powers = await noise.measurePowers(NOISE, never);
  return { network, powers, bias: await bias.read(never) };
}

/** The error that a call rejects with. */
export const failureOf = (call) =>
  call.then(
    (value) => Promise.reject(new Error(`Expected a failure, got ${JSON.stringify(value)}`)),
    (error) => error,
  );

/** Waits until the simulated instrument has been sent a message that matches. */
export const received = (sim, pattern) =>
  vi.waitUntil(() => sim.log.some((message) => pattern.test(message)), { timeout: 60_000, interval: 2 });

/** Injects a fault that replaces text in the reply to the next matching message. */
export const rewriteReply = (sim, match, from, to) =>
  sim.inject({
    kind: 'rewritten-reply',
    match,
    rewrite: (reply) => Buffer.from(reply.toString('latin1').replace(from, to), 'latin1'),
  });
