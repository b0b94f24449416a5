import { describe, expect, it } from 'vitest';
import { rawScpi } from '../support/raw-scpi.js';
import { biasUp, failureOf, never, ramp, rig } from '../support/rig.js';

const EXPECTED = { levelV: { gate: -0.25, drain: 1.5 }, complianceA: { gate: 1e-3, drain: 0.05 } };

/** A rig whose supplies all have these keys in the station file. */
const rigWith = (model, keys = {}, options = {}) =>
  rig({
    models: { bias: model },
    edit: ({ bias }) => [bias.gate ?? bias, bias.drain ?? bias].forEach((each) => Object.assign(each, keys)),
    ...options,
  });
const panelOf = ({ config }, terminal) => rawScpi(config.bias[terminal] ?? config.bias);

describe('the current range of a 2400', () => {
  it('lets a ramp reach the device without a reading', async () => {
    const { bias, bench } = await rigWith('k2400');
    await biasUp(bias);
    await ramp(bias, 'drain', 1.5, 0);
    await bias.read(never);
    await ramp(bias, 'drain', 0, 1.5);
    expect(bench.readSupply('drain')).toMatchObject({ volts: expect.closeTo(1.5), inCompliance: false });
    expect(bench.abuse).toEqual([]);
  });

  it('is noticed when it is turned down below the compliance', async () => {
    const station = await rigWith('k2400');
    await biasUp(station.bias);
    await (await panelOf(station, 'gate')).ask('SENS:CURR:RANG 1E-4;*OPC?');
    expect(await failureOf(station.bias.read(never, EXPECTED))).toMatchObject({
      code: 'bench-changed',
      message: expect.stringContaining('SENS:CURR:RANG'),
    });
  });

  it.each([
    [{ measureAutoRange: 'SENS:CURR:RANG:AUTO ON' }, /^1;/],
    [{ measureAutoRange: '' }, /^1;/],
    [{ measureRange: '' }, /^1;/],
    [{ measureAutoRange: 'SENS:CURR:RANG 1E-5' }, /^0;\+1.0+E-05/],
  ])('is left to the overrides %j', async (commands, range) => {
    const station = await rig({
      models: { bias: 'k2400' },
      edit: ({ bias }) => (bias.gate.commands = commands),
    });
    await biasUp(station.bias);
    expect((await station.bias.read(never, EXPECTED)).vgs).toBe(-0.25);
    expect(await (await panelOf(station, 'gate')).ask('SENS:CURR:RANG:AUTO?;:SENS:CURR:RANG?')).toMatch(
      range,
    );
  });
});

it.each([
  ['k2400', {}, 5e-6],
  ['k2450', {}, 1e-7],
  ['k2450', { lowestRangeA: 1e-4 }, 1e-5],
  ['k2602', {}, 1e-3],
])(
  'a %s with %j that has read no gate current, and is off, holds the gate with %d A',
  async (model, keys, holdA) => {
    const { bias, bench } = await rigWith(model, keys);
    const held = {};
    const setSupply = bench.setSupply.bind(bench);
    bench.setSupply = (terminal, state) => setSupply(terminal, (held[terminal] = state));
    bench.place('open');
    await biasUp(bias);
    await bias.read(never);
    await bias.setOutput('gate', false, never);
    expect(held.gate.complianceA / holdA).toBeCloseTo(1);
  },
);

it('a 2400 that is set to its 488.1 protocol gets each query alone', async () => {
  const station = await rigWith('k2400', {}, { timeoutMs: 3000 });
  await (await panelOf(station, 'gate')).ask('SYST:MEP:STAT 0;*OPC?');
  await biasUp(station.bias);
  expect(await station.bias.read(never, EXPECTED)).toMatchObject({ vgs: -0.25, vds: 1.5 });
  expect(station.sims.gate.device.errors).toEqual([]);
  expect(station.sims.drain.log.at(-1)).toContain(';');
});

describe.each([
  ['k2450', 'SOUR:VOLT:HIGH:CAP?', 'SENS:CURR:RANG:AUTO:LLIM?'],
  ['b2902', 'OUTP1:HCAP?', 'SENS1:CURR:RANG:AUTO:LLIM?'],
  ['k2602', 'print(smua.source.highc)', 'print(smua.measure.lowrangei)'],
])('a %s behind a bias tee', (model, modeQuery, rangeQuery) => {
  it('takes the high-capacitance mode and a lowest range, which stays within the compliance', async () => {
    const station = await rigWith(model, { highCapacitance: true, lowestRangeA: 1e-4 });
    const { ask } = await panelOf(station, 'gate');
    await station.bias.prepare('gate', 1e-5, never);
    expect(Number(await ask(rangeQuery))).toBe(1e-5);
    await biasUp(station.bias);
    expect((await station.bias.read(never, EXPECTED)).vds).toBe(1.5);
    expect([await ask(modeQuery), await ask(rangeQuery)].map(Number)).toEqual([1, 1e-4]);
  });

  it.each([
    [undefined, 1],
    [false, 0],
  ])('with the mode on at its panel and highCapacitance %s, ends with %d', async (highCapacitance, mode) => {
    const station = await rigWith(model, { highCapacitance });
    const { write, ask } = await panelOf(station, 'gate');
    await write(modeQuery.replace('?', ' ON').replace(/print\((.*)\)/, '$1 = 1'));
    expect(Number(await ask(modeQuery))).toBe(1);
    await station.bias.prepare('gate', 1e-3, never);
    expect(Number(await ask(modeQuery))).toBe(mode);
  });
});

it.each(['k2400', 'b1500'])('a %s has no high-capacitance mode to ask for', async (model) => {
  const { bias } = await rigWith(model, { highCapacitance: true });
  expect((await failureOf(bias.prepare('gate', 1e-3, never))).message).toContain('no high-capacitance mode');
});
