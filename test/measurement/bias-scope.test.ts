import { expect, onTestFinished, test } from 'vitest';
import { createInstruments } from '../../drivers/assembly/instruments.js';
import { readStationFile } from '../../src/config/station-file.js';
import { BiasGuard } from '../../src/measurement/bias/bias-guard.js';
import { startBenchOnly } from '../support/lab.js';

const { signal } = new AbortController();

/** The scope of a procedure that has no safety code at all. */
async function startGuard() {
  const { bench, stationFile } = await startBenchOnly();
  const config = await readStationFile(stationFile);
  const { bias: supply } = createInstruments(config.instruments);
  const guard = new BiasGuard(supply, config);
  onTestFinished(() => (guard.close(), supply.close()));
  const biased = (work, limits = config.limits) =>
    guard.scope(async (bias) => {
      await bias.onFor({ vds: 1, vgs: -1 }, limits, -1, signal);
      await bias.ramp('drain', 1, signal);
      expect(bench.biasOn).toBe(true);
      return work(bias);
    });
  return { bench, guard, biased, limits: config.limits };
}

test('whatever a procedure asks for, nothing beyond a limit is applied, and bias is off afterwards', async () => {
  const { bench, biased, limits } = await startGuard();
  const loose = { ...limits, vdsMaxV: 99, vgsMaxV: 99 };
  for (const [terminal, volts, own] of [
    ['drain', limits.vdsMaxV + 0.1, loose],
    ['drain', 1.6, { ...limits, vdsMaxV: 1.5 }],
    ['drain', 1.5, { ...limits, powerMaxW: 0.01 }],
    ['drain', -0.5],
    ['drain', NaN],
    ['gate', limits.vgsMaxV + 0.1, loose],
    ['gate', limits.vgsMinV - 0.1],
    ['gate', NaN],
  ]) {
    const asking = biased((bias) => bias.ramp(terminal, volts, signal), own);
    await expect(asking, `${terminal} ${volts}`).rejects.toMatchObject({ code: 'over-limit' });
    expect(bench.biasOn).toBe(false);
  }
});

test('a switch that outlives its scope is dead, and so is a ramp that was left running', async () => {
  const { bench, guard, biased, limits } = await startGuard();
  const { bias, ramping } = await biased((bias) => ({
    bias,
    ramping: bias.ramp('drain', 2.5, signal).catch(({ message }) => message),
  }));
  expect(await ramping).toMatch(/scope had ended/);
  await expect(bias.onFor({ vds: 1, vgs: -1 }, limits, -1, signal)).rejects.toThrow(/scope had ended/);
  expect([bench.biasOn, guard.state]).toEqual([false, { outputs: 'off' }]);
});
