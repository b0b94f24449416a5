import { expect, it } from 'vitest';
import { rawScpi } from '../support/raw-scpi.js';
import { failureOf, rig } from '../support/rig.js';
import { ON_ONE_BUS, sharedBusCases } from '../support/shared-bus.js';

sharedBusCases((options) => rig({ protocol: 'gateway', ...options }));

it('on the simulated bus, a pending read holds up every instrument, even after its caller has gone', async () => {
  const { config, sims } = await rig({ protocol: 'gateway', models: ON_ONE_BUS, bench: { timeScale: 1 } });
  const [analyzer, supply] = [
    await rawScpi({ ...config.noise, sharedBus: false }, 3000),
    await rawScpi(config.bias.gate, 500),
  ];
  const waiting = failureOf(
    analyzer.ask('INIT:CONT OFF;:FREQ:LIST:DATA 1e9,2e9;:AVER ON;AVER:COUN 999;:INIT;*OPC?'),
  );
  await expect.poll(() => sims.noise.log.length, { timeout: 60_000 }).toBe(1);
  await new Promise((resolve) => setTimeout(resolve, 300));
  analyzer.connection.close();
  await waiting;
  expect((await failureOf(supply.ask('OUTP?'))).code).toBe('timeout');
});
