import { describe, expect, it, vi } from 'vitest';
import { rawScpi } from '../support/raw-scpi.js';
import { failureOf, never, NOISE_ROUTE, received, rig, VNA_ROUTE } from '../support/rig.js';

describe.each(['11713c', 'l4490a', 'mini-circuits', 'mini-circuits-spdt'])('the %s', (model) => {
  const models = { switch: model };

  it('reaches every route, and moves nothing for the one that it is on', async () => {
    const { switch: relays, bench, sims } = await rig({ models, secondSource: true });
    const [input, output] = [vi.spyOn(bench, 'setInput'), vi.spyOn(bench, 'setOutput')];
    for (const route of [
      NOISE_ROUTE,
      { input: 'second', output: 'vna' },
      VNA_ROUTE,
      { input: 'vna', output: 'receiver' },
    ]) {
      await relays.select(route, never);
      expect({ input: input.mock.lastCall[0], output: output.mock.lastCall[0] }).toEqual(route);
      sims.switch.log.length = 0;
      await relays.close();
      await relays.select(route, never);
      expect(sims.switch.log.join()).not.toMatch(/CLOS |OPEN |SET/);
    }
  });

  it('mends a route that changed behind its back', async () => {
    const { switch: relays, bench, sims } = await rig({ models });
    const input = vi.spyOn(bench, 'setInput');
    await relays.select(NOISE_ROUTE, never);
    sims.switch.inject({ kind: 'last-user-state' });
    await relays.select(NOISE_ROUTE, never);
    expect(input.mock.lastCall).toEqual(['noise']);
  });

  it('reports a relay that does not move', async () => {
    const { switch: relays, sims } = await rig({ models });
    sims.switch.inject({ kind: 'stuck-output', times: Infinity });
    expect((await failureOf(relays.select(NOISE_ROUTE, never))).message).toMatch(/relay .* did not move/);
  });
});

it('breaks before it makes, and leaves alone the side and the channels that need not move', async () => {
  const { switch: relays, sims, config } = await rig();
  const other = await rawScpi(config.switch);
  await other.ask('ROUT:CLOS (@107);*IDN?');
  await relays.select(VNA_ROUTE, never);
  sims.switch.log.length = 0;
  await relays.select({ input: 'noise', output: 'vna' }, never);
  expect(sims.switch.log.join()).toContain(':ROUT:OPEN (@101),:ROUT:CLOS (@102)');
  expect(await other.ask('ROUT:CLOS? (@107)')).toBe('1');
});

it('waits for settling, also when the call that moved it was aborted', async () => {
  const { switch: relays, sims } = await rig({ edit: (config) => (config.switch.settlingMs = 400) });
  const startMs = performance.now();
  const stop = new AbortController();
  const first = relays.select(NOISE_ROUTE, stop.signal).catch(() => {});
  await received(sims.switch, /CLOS \(/);
  stop.abort();
  await first;
  await relays.select(NOISE_ROUTE, never);
  expect(performance.now() - startMs).toBeGreaterThanOrEqual(395);
});

it('only closes pulsed coils, and never asks after them', async () => {
  const { switch: relays, sims } = await rig({ edit: (config) => (config.switch.closeOnly = true) });
  for (const route of [VNA_ROUTE, VNA_ROUTE, { input: 'noise', output: 'vna' }, VNA_ROUTE])
    await relays.select(route, never);
  expect(sims.switch.log.join(';').match(/ROUT[^;]+/g)).toEqual([
    'ROUT:CLOS (@101,201)',
    'ROUT:CLOS (@102)',
    'ROUT:CLOS (@101)',
  ]);
});

it('refuses a second source that is not wired, and a switch that the unit lacks', async () => {
  const { switch: relays } = await rig({
    models: { switch: 'mini-circuits' },
    edit: (config) => (config.switch.output = { vna: { C: 1 }, receiver: { C: 2 } }),
  });
  expect(relays.terminations).toEqual([]);
  expect((await failureOf(relays.select({ input: 'second', output: 'vna' }, never))).message).toContain(
    '"second"',
  );
  expect((await failureOf(relays.select(VNA_ROUTE, never))).message).toContain('no switch C');
});

it('sends an 11713 no status query, and a unit that has them no move without one', async () => {
  const [plain, full] = [await rig(), await rig({ models: { switch: 'l4490a' } })];
  for (const { switch: relays } of [plain, full]) {
    await relays.select(NOISE_ROUTE, never);
    await relays.identify(never);
  }
  expect(plain.sims.switch.log.filter((message) => !/^(\*IDN\?|:ROUT:[^;]*)$/.test(message))).toEqual([]);
  expect(full.sims.switch.log).toContain('*ESR?;:ROUT:CLOS (@102,202);*OPC?;:SYST:ERR?');
});
