import { describe, expect, it } from 'vitest';
import { biasUp, connect, failureOf, never, ramp, received, rewriteReply, rig } from '../support/rig.js';

describe.each(['b2902', 'k2400', 'k2450'])('the %s', (model) => {
  const models = { bias: model };

  it('is only asked questions by a new process that finds a live device, and then takes bias off', async () => {
    const { bias: crashed, config, sims, bench } = await rig({ models });
    await biasUp(crashed);
    await crashed.close();
    sims.gate.log.length = sims.drain.log.length = 0;

    const { bias } = connect(config);
    await bias.identify(never);
    expect(await bias.readState('drain', never)).toEqual({ on: true, volts: 1.5 });
    expect(await bias.readState('gate', never)).toEqual({ on: true, volts: -0.25 });
    const units = [...sims.gate.log, ...sims.drain.log].flatMap((message) => message.split(';'));
    expect(new Set(units.filter((unit) => !unit.endsWith('?')))).toEqual(new Set(['*CLS']));

    await ramp(bias, 'drain', 1.5, 0);
    await bias.setOutput('drain', false, never);
    await ramp(bias, 'gate', -0.25, 0);
    await bias.setOutput('gate', false, never);
    expect([bench.biasOn, bench.abuse]).toEqual([false, []]);
  });

  it('reports compliance with the voltage that it really gives', async () => {
    const { bias } = await rig({ models });
    await bias.prepare('gate', 1e-3, never);
    await bias.prepare('drain', 2e-3, never);
    await bias.setOutput('gate', true, never);
    await bias.setOutput('drain', true, never);
    await bias.setVoltage('drain', 1.5, never);
    const reading = await bias.read(never);
    expect(reading.inCompliance).toEqual({ gate: false, drain: true });
    expect(reading.ids).toBeCloseTo(2e-3, 6);
    expect(reading.vds).toBeLessThan(0.5);
  });

  it('does not call an output off that ignores the command', async () => {
    const { bias, sims } = await rig({ models });
    await bias.setOutput('gate', true, never);
    sims.gate.inject({ kind: 'stuck-output' });
    expect((await failureOf(bias.setOutput('gate', false, never))).code).toBe('bias-unconfirmed');
    await bias.setOutput('gate', false, never);
  });

  it('is neither set up nor tried by the doctor while an output is on', async () => {
    const { bias } = await rig({ models });
    await biasUp(bias);
    const before = await bias.read(never);
    expect((await failureOf(bias.prepare('gate', 1e-4, never))).code).toBe('wrong-state');
    expect((await bias.tryCommands(never)).error.code).toBe('wrong-state');
    expect(await bias.read(never)).toEqual(before);
  });

  it('quotes the refusal of a level beyond its range', async () => {
    const { bias } = await rig({ models });
    await bias.prepare('drain', 0.01, never);
    expect((await failureOf(bias.setVoltage('drain', 28, never))).message).toContain(
      '-222,"Data out of range',
    );
    expect((await bias.readState('drain', never)).volts).toBe(0);
  });

  it('notices a restart that did not drop the link, as on GPIB', async () => {
    const { bias, sims } = await rig({ models });
    await bias.prepare('gate', 1e-3, never);
    sims.gate.device.powerCycle();
    expect((await failureOf(bias.setVoltage('gate', -0.1, never))).message).toContain('restarted');
    await biasUp(bias);
    expect((await bias.read(never)).vgs).toBe(-0.25);
  });
});

describe('a pair of supplies', () => {
  it.each(['refuse-connections', 'no-reply'])('takes drain commands while the gate has %s', async (kind) => {
    const { bias, sims } = await rig({ models: { bias: 'k2400' }, timeoutMs: 600_000 });
    await biasUp(bias);
    sims.gate.inject({ kind, times: Infinity });
    sims.gate.inject({ kind: 'drop-link' });
    const stop = new AbortController();
    const gate = failureOf(bias.readState('gate', stop.signal));
    await ramp(bias, 'drain', 1.5, 0);
    await bias.setOutput('drain', false, never);
    expect(await bias.readState('drain', never)).toEqual({ on: false, volts: 0 });
    stop.abort();
    await gate;
  });

  it('is asked for when a one-channel supply is given both terminals', async () => {
    const { bias } = await rig({
      models: { bias: 'k2400' },
      edit: (config) => (config.bias = config.bias.gate),
    });
    expect((await failureOf(bias.setVoltage('drain', 1, never))).message).toContain(
      'no channel 2 for the drain',
    );
  });
});

it('swapped channels are read the right way round', async () => {
  const { bias, bench } = await rig({
    edit: ({ bias }) => Object.assign(bias, { gateChannel: 2, drainChannel: 1 }),
  });
  bench.place('open');
  await biasUp(bias);
  expect(bench.readSupply('gate').volts).toBe(1.5);
  expect(await bias.read(never)).toMatchObject({ vgs: -0.25, vds: 1.5 });
});

it('a reading that no voltage source could give is refused', async () => {
  const { bias, sims } = await rig();
  await biasUp(bias);
  rewriteReply(sims.gate, /MEAS/, '+1.500000E+00', '+1.500000E-01');
  expect((await failureOf(bias.read(never))).code).toBe('bad-reply');
  rewriteReply(sims.gate, /MEAS/, /(\+1\.500000E\+00,[^E]+)E-02/, '$1E-0');
  expect((await failureOf(bias.read(never))).code).toBe('bad-reply');
});

it('a set command is not done until the instrument confirms it', async () => {
  const { bias, sims } = await rig();
  await bias.identify(never);
  sims.gate.inject({ kind: 'queued-error', match: /VOLT/ });
  expect((await failureOf(bias.setVoltage('gate', -0.1, never))).message).toContain('fan 2, too slow');
  rewriteReply(sims.gate, /VOLT/, '-2.0', '-1.0');
  expect((await failureOf(bias.setVoltage('gate', -0.2, never))).message).toContain('-0.1 V, not -0.2 V');
});

it('a level or limit that is not a number is never sent', async () => {
  const { bias, sims } = await rig();
  expect((await failureOf(bias.setVoltage('gate', NaN, never))).code).toBe('out-of-range');
  expect((await failureOf(bias.prepare('gate', 0, never))).code).toBe('out-of-range');
  expect(sims.gate.log).toEqual([]);
});

it('a call that is aborted while it waits its turn is never sent, and does not disturb the one ahead', async () => {
  const { bias, sims } = await rig();
  sims.gate.inject({ kind: 'late-reply', match: /VOLT -0.1/, delayMs: 300 });
  const ahead = bias.setVoltage('gate', -0.1, never);
  const stop = new AbortController();
  const behind = failureOf(bias.setOutput('drain', true, stop.signal));
  await received(sims.gate, /VOLT -0.1/);
  stop.abort('no longer wanted');
  expect(await behind).toBe('no longer wanted');
  await ahead;
  expect((await bias.readState('drain', never)).on).toBe(false);
});

it('bias can be taken off although the trace cannot be written', async () => {
  const { config, bias: first, bench } = await rig();
  await first.setOutput('gate', true, never);
  const trace = () => {
    throw new Error('No space left on device');
  };
  await connect(config, { trace }).bias.setOutput('gate', false, never);
  expect(bench.biasOn).toBe(false);
});
