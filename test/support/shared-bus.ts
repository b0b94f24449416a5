import { expect, it } from 'vitest';
import { biasSettingsSchema } from '../../src/contract/settings.js';
import { removeBias } from '../../src/measurement/bias/bias-off.js';
import { biasUp, failureOf, never, NOISE, received, SWEEP } from './rig.js';

export const ON_ONE_BUS = { vna: 'zva', noise: 'n8975a', bias: 'k2400' };

/** Each takes longer than a test may, so whatever waited for one would fail. */
const ENDLESS = {
  'a noise sweep': ({ noise }, signal) => noise.measurePowers({ ...NOISE, averages: 999 }, signal),
  'a network sweep': ({ vna }, signal) =>
    vna.measureTwoPort({ ...SWEEP, points: 201, ifBandwidthHz: 1 }, signal),
  'an analyzer that has hung': ({ noise, sims }, signal) => {
    sims.noise.inject({ kind: 'no-reply', match: /\*ESR/, times: Infinity });
    return noise.measurePowers(NOISE, signal);
  },
};

/** `rigOnBus` gives a rig whose instruments share one bus. */
export function sharedBusCases(rigOnBus) {
  it.each(Object.keys(ENDLESS))(
    'on one bus, bias is read during %s, and taken off after an abort',
    async (name) => {
      const station = await rigOnBus({ models: ON_ONE_BUS, bench: { timeScale: 1 }, timeoutMs: 600_000 });
      const { bias, bench, sims } = station;
      await biasUp(bias);
      await station.noise.prepare(never);
      sims.noise.log.length = 0;
      const stop = new AbortController();
      const sweep = failureOf(ENDLESS[name](station, stop.signal));
      await received(
        name.includes('network') ? sims.vna : sims.noise,
        name.includes('hung') ? /ESR/ : /INIT1?:IMM/,
      );
      expect((await bias.read(never)).vds).toBe(1.5);
      stop.abort('enough');
      expect(await sweep).toBe('enough');
      // Stopping the analyzer that hangs would go on beside it, and slow it down.
      sims.noise.heal();
      if (name.includes('hung')) await station.noise.close();
      await removeBias(
        bias,
        biasSettingsSchema.parse({ gateStepV: 0.25, drainStepV: 0.25, commandDeadlineMs: 60_000 }),
      );
      expect([bench.biasOn, bench.abuse]).toEqual([false, []]);
    },
  );
}
