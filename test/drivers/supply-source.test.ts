import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { sourceSupplySchema } from '../../drivers/bias/config.js';
import { SourceSupply } from '../../drivers/bias/source-supply.js';
import { Keithley2400 } from '../../sims/instruments/bias/keithley-2400.js';
import { SUPPLY_MODELS } from '../../sims/instruments/bias/models.js';
import { serveSocket } from '../../sims/lan/socket.js';
import { SimulatedInstrument } from '../../sims/scpi/simulated-instrument.js';
import { rawScpi } from '../support/raw-scpi.js';
import { failureOf, never } from '../support/rig.js';

/** A noise source that takes 30 mA at 28 V, on the first channel. */
function noiseSource() {
  const load = {
    ohms: 28 / 0.03,
    state: { on: false, volts: 0, complianceA: 0 },
    mostV: 0,
    spend: async () => {},
    setSupply(terminal, state) {
      if (terminal !== 'gate') return;
      load.state = state;
      if (state.on) load.mostV = Math.max(load.mostV, state.volts);
    },
    readSupply(terminal) {
      const { on, volts, complianceA } = load.state;
      if (!on || terminal !== 'gate') return { volts: 0, amperes: 0, inCompliance: false };
      return volts / load.ohms > complianceA
        ? { volts: complianceA * load.ohms, amperes: complianceA, inCompliance: true }
        : { volts, amperes: volts / load.ohms, inCompliance: false };
    },
  };
  return load;
}

async function start(build, keys = {}) {
  const load = noiseSource();
  const sim = new SimulatedInstrument(build(load, 'gate'), load);
  const listener = await serveSocket(sim, { host: '127.0.0.1', port: 0 });
  onTestFinished(() => listener.close());
  const address = `TCPIP::127.0.0.1::${listener.port}::SOCKET`;
  const connect = () => {
    const config = sourceSupplySchema.parse({ address, timeoutMs: 20_000, settlingMs: 0, ...keys });
    const source = new SourceSupply(config, { turns: new Map() });
    onTestFinished(() => source.close());
    return source;
  };
  return { load, sim, address, connect, source: connect() };
}

describe.each(Object.entries(SUPPLY_MODELS))('a noise source on the %s', (_, { build }) => {
  // The most that a mainframe's medium-power unit gives at 28 V.
  const keys = { complianceA: 0.05 };

  it('is hot at 28 V and no more, whatever was left, and cold with the output off', async () => {
    const { source, load, sim } = await start(build, keys);
    sim.inject({ kind: 'last-user-state' });
    const messages = [];
    for (let pulse = 0; pulse < 2; pulse++) {
      await source.set(true, never);
      expect(load.state).toEqual({ on: true, volts: 28, complianceA: 0.05 });
      await source.set(false, never);
      expect(load.state.on).toBe(false);
      messages.push(sim.log.splice(0).join());
    }
    expect(messages.map((text) => /FUNC|func = |SSR/.test(text.replace(/FUNC[:\w]*\?/g, '')))).toEqual([
      true,
      false,
    ]);
    expect([load.mostV, sim.device.errors]).toEqual([28, []]);
  });

  it('is set up by a new process that finds it on, and again after invalidate', async () => {
    const { source: crashed, connect, load, sim } = await start(build, keys);
    await crashed.set(true, never);
    const source = connect();
    await source.set(true, never);
    await source.set(false, never);
    sim.inject({ kind: 'last-user-state' });
    source.invalidate();
    await source.set(true, never);
    expect([load.state, load.mostV]).toEqual([{ on: true, volts: 28, complianceA: 0.05 }, 28]);
  });

  it.each([
    [Infinity, 'draws no current'],
    [10, 'reaches the compliance of 0.05 A'],
  ])('is refused and left off when it is %d ohms', async (ohms, cause) => {
    const { source, load } = await start(build, keys);
    load.ohms = ohms;
    expect(await failureOf(source.set(true, never))).toMatchObject({
      code: 'instrument-error',
      message: expect.stringContaining(cause),
    });
    expect(load.state.on).toBe(false);
  });

  it('is not called cold while its output is stuck', async () => {
    const { source, sim } = await start(build, keys);
    await source.set(true, never);
    sim.inject({ kind: 'stuck-output' });
    expect((await failureOf(source.set(false, never))).message).toContain('source output stays on');
  });

  it('is not fired by the doctor', async () => {
    const { source, load } = await start(build, keys);
    const { commands, error } = await source.tryCommands(never);
    expect([error, load.mostV]).toEqual([undefined, 0]);
    expect(commands).toContainEqual(
      expect.objectContaining({ instrument: 'source', key: 'outputOff', outcome: 'accepted' }),
    );
  });
});

it('a level that was raised by hand while the source was cold never reaches it', async () => {
  const { source, load, address } = await start(SUPPLY_MODELS.k2450.build);
  await source.set(true, never);
  await source.set(false, never);
  await (await rawScpi({ address })).ask('SOUR:VOLT 100;*OPC?');
  await source.set(true, never);
  expect([load.mostV, load.state.complianceA]).toEqual([28, 0.1]);
});

it('an abort ends the settling at once, and the source goes off', async () => {
  const { source, load } = await start(SUPPLY_MODELS.b2902.build, { settlingMs: 60_000 });
  const stop = new AbortController();
  const firing = failureOf(source.set(true, stop.signal));
  await vi.waitUntil(() => load.state.on, { timeout: 20_000, interval: 2 });
  stop.abort('enough');
  expect(await firing).toBe('enough');
  await vi.waitUntil(() => !load.state.on, { timeout: 20_000, interval: 2 });
});

it('a 2401 is refused by name, and can still be switched off', async () => {
  const { source } = await start((load) => new Keithley2400(load, 'gate', { model: '2401' }));
  const cause = 'gives at most 21 V, and the noise source needs 28 V';
  expect((await failureOf(source.set(true, never))).message).toContain(cause);
  expect((await source.tryCommands(never)).error.message).toContain(cause);
  await source.set(false, never);
});

it('a medium-power unit that cannot give the compliance at 28 V stays at 0 V, and goes off', async () => {
  const { source, load } = await start(SUPPLY_MODELS.b1500.build);
  expect((await failureOf(source.set(true, never))).message).toContain('compliance must be set correctly');
  expect([load.mostV, load.state.on]).toEqual([0, false]);
});

it('the station file gives 28 V by default, and no more than 30 V', () => {
  const address = 'GPIB0::26::INSTR';
  expect(sourceSupplySchema.parse({ address })).toMatchObject({
    channel: 1,
    volts: 28,
    complianceA: 0.1,
    settlingMs: 20,
  });
  expect(sourceSupplySchema.safeParse({ address, volts: 31 }).error.issues[0].path).toEqual(['volts']);
});
