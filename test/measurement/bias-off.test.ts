import { expect, test } from 'vitest';
import { biasSettingsSchema } from '../../src/contract/settings.js';
import { Teardown } from '../../src/daemon/teardown.js';
import { removeBias } from '../../src/measurement/bias/bias-off.js';

const SETTINGS = biasSettingsSchema.parse({
  stepDelayMs: 0,
  commandDeadlineMs: 50,
  gateStepV: 0.5,
  drainStepV: 0.5,
});
const never = () => new Promise(() => {});

/** A supply with bias on, which logs what it is told. */
function liveSupply() {
  const state = { gate: { on: true, volts: -1 }, drain: { on: true, volts: 1.5 } };
  const log = [];
  return {
    state,
    log,
    invalidate() {},
    readState: async (terminal) => ({ ...state[terminal] }),
    setVoltage: async (terminal, volts) => void log.push(`${terminal} ${(state[terminal].volts = volts)}`),
    setOutput: async (terminal, on) => {
      state[terminal].on = on;
      log.push(`${terminal} ${on ? 'on' : 'off'}`);
    },
  };
}

const IN_ORDER = ['drain 1', 'drain 0.5', 'drain 0', 'drain off', 'gate -0.5', 'gate 0', 'gate off'];

test('the drain is ramped down and off before the gate moves', async () => {
  const supply = liveSupply();
  await removeBias(supply, SETTINGS);
  expect(supply.log).toEqual(IN_ORDER);
});

test('a command that hangs, and ignores its signal, costs only its deadline', async () => {
  const supply = liveSupply();
  const { setVoltage } = supply;
  let calls = 0;
  supply.setVoltage = (...args) => (++calls === 2 ? never() : setVoltage(...args));
  await removeBias(supply, SETTINGS);
  expect(supply.log).toEqual(IN_ORDER);
});

test('a misread level is not ramped from', async () => {
  const supply = liveSupply();
  const { readState } = supply;
  let calls = 0;
  supply.readState = async (terminal) => (++calls === 2 ? { on: true, volts: 15 } : readState(terminal));
  await removeBias(supply, SETTINGS);
  expect(supply.log).toEqual(IN_ORDER);
});

test('a supply that will not ramp is switched off all the same', async () => {
  const supply = { ...liveSupply(), setVoltage: never };
  await removeBias(supply, SETTINGS);
  expect(supply.log).toEqual(['drain off', 'gate off']);
});

test('a ramp that fails at every step, and yet gets on, is carried to its end', async () => {
  const supply = liveSupply();
  const { setVoltage } = supply;
  supply.state.drain.volts = 3;
  supply.setVoltage = (...args) => setVoltage(...args).then(() => Promise.reject(new Error('garbled')));
  await removeBias(supply, SETTINGS);
  expect(supply.log).toEqual(['drain 2.5', 'drain 2', 'drain 1.5', ...IN_ORDER]);
});

test('the gate stays as it is while the drain cannot be confirmed off', async () => {
  const supply = { ...liveSupply(), setOutput: async () => {} };
  await expect(removeBias(supply, SETTINGS)).rejects.toMatchObject({ code: 'bias-unconfirmed' });
  expect(supply.state.gate).toEqual({ on: true, volts: -1 });
});

test('a teardown step that hangs or throws does not hold up the next', async () => {
  const [teardown, log] = [new Teardown(), []];
  teardown.add('last', () => log.push('last ran'));
  teardown.add('thrower', () => Promise.reject(new Error('no')));
  teardown.add('hanger', never, 10);
  await teardown.run((problem) => log.push(problem));
  expect(log).toEqual(['stopping hanger: it took over 0.01 s', 'stopping thrower: no', 'last ran']);
});
