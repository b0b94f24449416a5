import { describe, expect, it, onTestFinished } from 'vitest';
import { suppliesSchema } from '../../drivers/bias/config.js';
import { ScpiBiasSupply } from '../../drivers/bias/supply.js';
import { Keithley2400 } from '../../sims/instruments/bias/keithley-2400.js';
import { Keithley2602 } from '../../sims/instruments/bias/keithley-2602.js';
import { KeysightFlex } from '../../sims/instruments/bias/keysight-flex.js';
import { serveSocket } from '../../sims/lan/socket.js';
import { createBench } from '../../sims/physics/bench.js';
import { SimulatedInstrument } from '../../sims/scpi/simulated-instrument.js';
import { rawScpi } from '../support/raw-scpi.js';
import { biasUp, failureOf, never, rewriteReply } from '../support/rig.js';

/** One supply that the rack does not offer, with these keys in the station file. */
async function start(build, keys = {}) {
  const bench = createBench({ scatter: 0, interference: 0 });
  const sim = new SimulatedInstrument(build(bench), bench);
  const listener = await serveSocket(sim, { host: '127.0.0.1', port: 0 });
  onTestFinished(() => listener.close());
  const address = `TCPIP::127.0.0.1::${listener.port}::SOCKET`;
  const bias = new ScpiBiasSupply(suppliesSchema.parse({ address, timeoutMs: 20_000, ...keys }), {
    turns: new Map(),
  });
  onTestFinished(() => bias.close());
  const { write, ask } = await rawScpi({ address });
  return { bench, sim, bias, byHand: (message) => write(message).then(() => ask('*OPC?')) };
}

describe('a mainframe', () => {
  const b1500 = (slots) => (bench) => new KeysightFlex(bench, 'B1500A', slots);

  it('serves the terminals from any slots', async () => {
    const { bias, bench } = await start(b1500({ gate: 10, drain: 4 }), { gateChannel: 10, drainChannel: 4 });
    await biasUp(bias);
    expect(await bias.read(never)).toMatchObject({ vgs: -0.25, vds: 1.5 });
    expect(bench.abuse).toEqual([]);
  });

  it.each([
    ['B1500A', 3, 'no channel 3 for the drain: that slot holds a B1520A'],
    ['B1500A', 5, 'that slot holds no module'],
    ['E5270B', 9, 'no channel 9 for the drain'],
  ])('%s refuses slot %d before anything is set', async (model, drainChannel, cause) => {
    const { bias, sim } = await start((bench) => new KeysightFlex(bench, model), { drainChannel });
    expect((await failureOf(bias.setOutput('drain', true, never))).message).toContain(cause);
    expect(sim.log.filter((message) => !message.endsWith('?'))).toEqual([]);
  });

  it('leaves a live output as it is when told to switch it on', async () => {
    const { bias, bench } = await start(b1500());
    await biasUp(bias);
    await bias.setOutput('gate', true, never);
    expect([(await bias.read(never)).vgs, bench.abuse]).toEqual([-0.25, []]);
  });

  it.each([
    ['a lost link', ({ bias }) => bias.close().then(() => bias.setOutput('gate', true, never))],
    ['a hand that switched the output on', ({ byHand }) => byHand('CN 1')],
  ])('has the prepared compliance in force when the level leaves 0 V, after %s', async (_, switchOn) => {
    const station = await start(b1500());
    const limits = new Set();
    station.bench.setSupply = (_, { volts, complianceA }) => volts !== 0 && limits.add(complianceA);
    await station.bias.prepare('gate', 1e-6, never);
    await switchOn(station);
    await station.bias.setVoltage('gate', -0.2, never);
    expect(limits).toEqual(new Set([1e-6]));
  });

  it('does not raise a compliance that was lowered by hand, on the way down', async () => {
    const { bias, bench, byHand } = await start(b1500());
    await biasUp(bias);
    await byHand('DV 2,12,1.5,0.001');
    await bias.setVoltage('drain', 1.25, never);
    expect(bench.readSupply('drain').amperes).toBeCloseTo(1e-3, 6);
  });

  it('notices a channel that has become a current source, and can switch it off', async () => {
    const { bias, byHand } = await start(b1500());
    await biasUp(bias);
    await byHand('DI 2,0,0.01,1.5');
    expect((await failureOf(bias.read(never))).code).toBe('bench-changed');
    expect(await bias.readState('drain', never)).toEqual({ on: true, volts: 0 });
    await bias.setOutput('drain', false, never);
  });

  it.each([
    ['XBI', 'oscillates'],
    ['NAI', 'the current of channel 2'],
    ['NBV', 'the current of channel 2'],
  ])('refuses a drain current that is marked %s', async (mark, cause) => {
    const { bias, sim } = await start(b1500());
    await biasUp(bias);
    rewriteReply(sim, /TI 2/, 'NBI', mark);
    expect((await failureOf(bias.read(never))).message).toContain(cause);
  });

  it.each(['B1500A', 'E5270B'])('%s is not blamed for the errors that were left in it', async (model) => {
    const { bias, byHand } = await start((bench) => new KeysightFlex(bench, model));
    for (let count = 0; count < 6; count++) await byHand('NOPE');
    expect(await bias.readState('gate', never)).toEqual({ on: false, volts: 0 });
  });
});

describe('a 2600', () => {
  it('with one channel has none for the drain', async () => {
    const { bias } = await start((bench) => new Keithley2602(bench, { model: '2601B', terminals: ['gate'] }));
    expect((await failureOf(bias.readState('drain', never))).message).toContain('no channel 2 for the drain');
  });

  it.each([
    ['2602A', false],
    ['2602B', true],
  ])('%s is told of a power limit: %s', async (model, told) => {
    const { bias, sim } = await start((bench) => new Keithley2602(bench, { model }));
    await bias.prepare('gate', 1e-3, never);
    expect(sim.log.join().includes('limitp')).toBe(told);
  });

  it.each(['smub.sense = 1', 'smub.source.func = 0', 'smub.source.limitp = 0.001'])(
    'notices "%s"',
    async (message) => {
      const { bias, byHand } = await start((bench) => new Keithley2602(bench));
      await biasUp(bias);
      await byHand(message);
      const expected = { levelV: { gate: -0.25, drain: 1.5 }, complianceA: { gate: 1e-3, drain: 0.05 } };
      expect((await failureOf(bias.read(never, expected))).message).toContain(`${message.split(' ')[0]} is`);
    },
  );

  it('has a refused override named by the doctor, with no wait for a time-out', async () => {
    const commands = { filterOff: '{smu}.measure.filtre = 0' };
    const { bias } = await start((bench) => new Keithley2602(bench), { commands, timeoutMs: 600_000 });
    const report = await bias.tryCommands(never);
    expect(report.commands.filter(({ outcome }) => outcome === 'refused')).toMatchObject([
      { key: 'filterOff', message: expect.stringContaining('-286,"TSP Runtime error') },
    ]);
  });

  it('quotes an error whose text holds a semicolon', async () => {
    const { bias, sim } = await start((bench) => new Keithley2602(bench));
    sim.inject({ kind: 'queued-error', match: /levelv/ });
    expect((await failureOf(bias.setVoltage('gate', -0.1, never))).message).toMatch(
      /-310,"System error; ?fan 2, too slow"/,
    );
  });
});

describe('a 2400 is not asked for its protocol', () => {
  it.each([
    ['if its firmware is too old to answer', 1997, {}],
    ['if the station file has settled it', 2010, { compound: true }],
  ])('%s', async (_, firmwareYear, keys) => {
    const { bias, sim } = await start((bench) => new Keithley2400(bench, 'gate', { firmwareYear }), keys);
    await bias.prepare('gate', 1e-3, never);
    expect(sim.log.join()).not.toContain('MEP');
  });
});

it('a 2400 that does not tell its protocol fails with what to set', async () => {
  const { bias, sim } = await start((bench) => new Keithley2400(bench, 'gate'), { timeoutMs: 1000 });
  sim.inject({ kind: 'no-reply', match: /MEP/ });
  expect((await failureOf(bias.identify(never))).message).toContain('set "compound"');
});
