import { describe, expect, it } from 'vitest';
import { removeBias } from '../../src/measurement/bias/bias-off.js';
import { rawScpi } from '../support/raw-scpi.js';
import { biasUp, connect, failureOf, never, ramp, received, rewriteReply, rig } from '../support/rig.js';

const RAMPS = { gateStepV: 0.25, drainStepV: 0.25, stepDelayMs: 0, commandDeadlineMs: 20_000 };
const EXPECTED = { levelV: { gate: -0.25, drain: 1.5 }, complianceA: { gate: 1e-3, drain: 0.05 } };

/** For each model: hands that change the drain's level and its compliance, and what it says to a level that is too high. */
const SCPI = { refusal: '-222,"Data out of range', restart: 'restarted', untried: [] };
const FLEX = {
  level: 'DV 2,12,1.6',
  compliance: 'DV 2,12,1.5,0.04',
  refusal: '120,"Incorrect parameter value',
  restart: 'switch must be ON',
  untried: ['compliance', 'voltage'],
};
const MODELS = {
  b2902: { ...SCPI, level: 'SOUR2:VOLT 1.6', compliance: 'SENS2:CURR:PROT 0.04' },
  k2400: { ...SCPI, level: 'SOUR:VOLT 1.6', compliance: 'SENS:CURR:PROT 0.04' },
  k2450: { ...SCPI, level: 'SOUR:VOLT 1.6', compliance: 'SOUR:VOLT:ILIM 0.04' },
  k2602: {
    ...SCPI,
    level: 'smub.source.levelv = 1.6',
    compliance: 'smub.source.limiti = 0.04',
    refusal: '1101,"Parameter too big',
  },
  b1500: FLEX,
  e5270b: FLEX,
};

/** Every state that the supplies give the bench from now on. */
function statesOf(bench) {
  const states = [];
  const setSupply = bench.setSupply.bind(bench);
  bench.setSupply = (terminal, state) => (states.push({ terminal, ...state }), setSupply(terminal, state));
  return states;
}

describe.each(
  Object.keys(MODELS).flatMap((model) => ['socket', 'vxi11'].map((protocol) => [model, protocol])),
)('the %s over %s', (model, protocol) => {
  const start = (options) => rig({ models: { bias: model }, protocol, ...options });

  it.each([true, false])(
    'reads the truth after another user, off or live, with compound %s',
    async (compound) => {
      const edit = ({ bias }) =>
        [bias.gate ?? bias, bias.drain ?? bias].forEach((each) => (each.compound = compound));
      const { bias, bench, sims } = await start({ edit });
      for (const step of [() => biasUp(bias), () => bias.invalidate()]) {
        for (const sim of [sims.gate, sims.drain]) sim.inject({ kind: 'last-user-state' });
        await step();
        const reading = await bias.read(never, EXPECTED);
        expect(reading).toMatchObject({ vgs: -0.25, vds: 1.5, inCompliance: { gate: false, drain: false } });
        expect(reading.ids / bench.readSupply('drain').amperes).toBeCloseTo(1, 5);
        expect(reading.igs / bench.readSupply('gate').amperes).toBeCloseTo(1, 5);
      }
      expect([bench.abuse, sims.gate.device.errors, sims.drain.device.errors]).toEqual([[], [], []]);
    },
  );

  it('has bias taken off by a fresh driver, past a stuck output, with no compliance raised', async () => {
    const { bias: crashed, config, bench, sims } = await start();
    await biasUp(crashed);
    await crashed.close();
    for (const sim of [sims.gate, sims.drain]) sim.inject({ kind: 'last-user-state' });
    sims.drain.inject({ kind: 'stuck-output' });
    const states = statesOf(bench);
    await removeBias(connect(config).bias, RAMPS);
    expect([bench.biasOn, bench.abuse]).toEqual([false, []]);
    const limits = states
      .filter(({ on }) => on)
      .map(({ terminal, complianceA }) => `${terminal} ${complianceA}`);
    expect(new Set(limits)).toEqual(new Set(['drain 0.05', 'gate 0.001']));
  });

  it('gives the right reading or an error, whichever reply is garbled', async () => {
    const { bias, sims } = await start();
    await biasUp(bias);
    const truth = await bias.read(never, EXPECTED);
    const messages = sims.drain.log.length;
    await bias.read(never, EXPECTED);
    const codes = [];
    for (const message of new Set(sims.drain.log.slice(messages))) {
      for (const at of [0, 0.3, 0.7]) {
        const heal = sims.drain.inject({
          kind: 'garbled-reply',
          at,
          match: new RegExp(message.replace(/\W/g, '\\$&')),
        });
        await bias.read(never, EXPECTED).then(
          (reading) => expect(reading).toEqual(truth),
          ({ code }) => codes.push(code),
        );
        heal();
      }
    }
    expect(codes).toContain('bad-reply');
    expect(codes.filter((code) => !['bad-reply', 'bench-changed'].includes(code))).toEqual([]);
    expect(await bias.read(never, EXPECTED)).toEqual(truth);
  });

  it('fails a reading after a power cycle, and is then set up again', async () => {
    const { bias, sims, bench } = await start();
    bench.place('open');
    await biasUp(bias);
    for (const sim of [sims.gate, sims.drain]) sim.inject({ kind: 'power-cycle' });
    expect((await failureOf(bias.read(never, EXPECTED))).code).toMatch(/connection-failed|instrument-error/);
    await bias.identify(never);
    await biasUp(bias);
    expect((await bias.read(never, EXPECTED)).vds).toBe(1.5);
  });
});

describe.each(Object.entries(MODELS))('the %s', (model, traits) => {
  const models = { bias: model };

  it.each([
    ['level', 'its level is 1.6 V, not 1.5 V'],
    ['compliance', 'its compliance is 0.04 A, not 0.05 A'],
  ])('notices a %s that was changed by hand', async (setting, cause) => {
    const { bias, config } = await rig({ models });
    await biasUp(bias);
    const { write, ask } = await rawScpi(config.bias.drain ?? config.bias);
    await write(traits[setting]);
    await ask('*OPC?');
    expect(await failureOf(bias.read(never, EXPECTED))).toMatchObject({
      code: 'bench-changed',
      message: expect.stringContaining(cause),
    });
  });

  it('takes every command that the doctor tries, with no output ever on', async () => {
    const { bias, bench } = await rig({ models });
    const states = statesOf(bench);
    const { commands, error } = await bias.tryCommands(never);
    expect(error).toBeUndefined();
    const others = commands.filter(({ outcome }) => outcome !== 'accepted').map(({ key }) => key);
    expect(new Set(others)).toEqual(new Set(['outputOn', 'measure', ...traits.untried]));
    expect(states.filter(({ on }) => on)).toEqual([]);
  });

  it('refuses a reading that is missing', async () => {
    const { bias, sims } = await rig({ models });
    await biasUp(bias);
    sims.drain.inject({ kind: 'missing-reading' });
    expect((await failureOf(bias.read(never))).code).toBe('bad-reply');
  });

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
    const harmless = /\?|^\*CLS$|^print\(|^", |^localnode\.prompts = 0 \S+ = 0 format\.\w+ = 7$/;
    expect(units.filter((unit) => !harmless.test(unit))).toEqual([]);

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
    await bias.setOutput('drain', true, never);
    const beyondV = traits.refusal === SCPI.refusal ? 28 : 150;
    expect((await failureOf(bias.setVoltage('drain', beyondV, never))).message).toContain(traits.refusal);
    expect((await bias.readState('drain', never)).volts).toBe(0);
  });

  it('notices a restart that did not drop the link, as on GPIB', async () => {
    const { bias, sims } = await rig({ models });
    await bias.prepare('gate', 1e-3, never);
    sims.gate.device.powerCycle();
    expect((await failureOf(bias.setVoltage('gate', -0.1, never))).message).toContain(traits.restart);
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
