import { sleep } from '../../base/waiting.js';
import { fixedCount } from '../../contract/settings.js';
import { found, type Finding } from './finding.js';
import type { Probe } from './probe.js';

const ASK_EVERY_MS = 100;
/** Far beyond any reply, and beyond several slices of another instrument's read. */
const MOST_WAIT_MS = 2000;

/** The longest that a supply took to answer while the sweep ran. */
async function longestWaitMs({ instruments, signal }: Probe, sweep: Promise<unknown>): Promise<number> {
  const ended = sweep.then(
    () => true,
    () => true,
  );
  let longestMs = 0;
  try {
    do {
      for (const terminal of ['drain', 'gate'] as const) {
        const askedMs = performance.now();
        await instruments.bias.readState(terminal, signal);
        longestMs = Math.max(longestMs, performance.now() - askedMs);
      }
    } while (!(await Promise.race([ended, sleep(ASK_EVERY_MS, signal)])));
  } finally {
    await ended;
  }
  await sweep;
  return longestMs;
}

/** Bias is watched, and taken off, while a sweep runs. So each analyzer takes the station's own, at full length. */
export async function examineSharedBus(probe: Probe): Promise<Finding> {
  const { setup, instruments, signal, paths } = probe;
  const [{ output, frequenciesHz }] = paths.toSorted(
    (a, b) => b.frequenciesHz.length - a.frequenciesHz.length,
  );
  await instruments.switch.select({ input: 'noise', output }, signal);
  const waitsMs = {
    noise: await longestWaitMs(
      probe,
      instruments.noise.measurePowers(
        { bandwidthHz: probe.bandwidthHz, averages: fixedCount(setup.noise.averages), frequenciesHz },
        signal,
      ),
    ),
    vna: 0,
  };
  await instruments.switch.select({ input: 'vna', output: 'vna' }, signal);
  waitsMs.vna = await longestWaitMs(
    probe,
    instruments.vna.measureTwoPort({ ...setup.sweep, ...setup.network }, signal),
  );
  const role = waitsMs.vna > waitsMs.noise ? 'vna' : 'noise';
  const waitMs = Math.round(waitsMs[role]);
  return waitMs > MOST_WAIT_MS
    ? found(
        'problem',
        'bus',
        `a supply waited ${waitMs} ms during a sweep of the ${role}, so bias would go unwatched`,
        `set instruments.${role}.sharedBus to true, or give the supplies a bus of their own`,
      )
    : found('ok', 'bus', `the supplies answer during sweeps, within ${waitMs} ms`);
}
