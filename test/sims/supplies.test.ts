import { describe, expect, it } from 'vitest';
import { SUPPLY_MODELS } from '../../sims/instruments/bias/models.js';
import { createBench } from '../../sims/physics/bench.js';

const execution = {
  signal: new AbortController().signal,
  standAside: (until) => until,
  strikes: () => false,
};

function start(model, terminal = 'gate') {
  const bench = createBench({ scatter: 0, interference: 0 });
  const device = SUPPLY_MODELS[model].build(bench, terminal);
  return { bench, device, ask: async (message) => (await device.execute(message, execution)).join(';') };
}

it.each([
  ['k2400', 'SENS:CURR:PROT 1E-3;:SENS:CURR:RANG 0.1', 824],
  ['k2400', 'OUTP:HCAP ON', -113],
  ['k2602', 'SYST:ERR?', -285],
  ['k2602', '*ESR?;*IDN?', -285],
  ['k2602', 'smuc.source.levelv = 1', -286],
  ['k2602', 'smua.source.rangev = 6 smua.source.levelv = 7', 5005],
  ['k2602', 'smua.source.highc = 1 smua.measure.autorangei = 1', -221],
  ['b1500', 'DV 1,12,1,0.01', 200],
  ['b1500', 'TI 1', 200],
  ['b1500', 'CN 5', 153],
  ['b1500', 'CN 1;DV 1,13,28,0.1', 123],
  ['b1500', 'CN 1;DV 1,12,1,0', 123],
  ['b1500', 'CN 1;DI 1,0,0.001,1;DV 1,12,0', 201],
  ['e5270b', 'CN 9', 121],
  ...['*CLS', '*ESR?', 'SYST:ERR?', 'ERRX?'].map((message) => ['e5270b', message, 100]),
])('the %s refuses %s with error %d and no reply', async (model, message, code) => {
  const { device, ask } = start(model);
  expect(await ask(message)).toBe('');
  expect(device.errors.map((entry) => parseInt(entry))).toEqual([code]);
});

it('the 2400 caps the current at its last range until it reads again', async () => {
  const { bench, ask } = start('k2400', 'drain');
  await ask('SENS:CURR:PROT 0.05;:SOUR:VOLT 0.2;:OUTP ON');
  expect(bench.readSupply('drain').amperes).toBeCloseTo(105e-6, 8);
  await ask('READ?');
  expect(bench.readSupply('drain').inCompliance).toBe(false);
});

describe('the 2602', () => {
  it('takes 20 V to mean its 40 V range', async () => {
    expect(await start('k2602').ask('smua.source.rangev = 20 print(smua.source.rangev)')).toBe('4.00000e+01');
  });

  it('runs nothing of a message with a syntax error', async () => {
    const { ask } = start('k2602');
    await ask('smua.source.output = 1 nonsense');
    expect(await ask('print(smua.source.output)')).toBe('0.00000e+00');
  });

  it('keeps both values of a reading only in the last argument', async () => {
    const reply = await start('k2602').ask('print(smua.measure.iv(), smub.measure.iv())');
    expect(reply.split('\t')).toHaveLength(3);
  });
});

it('a mainframe keeps a compliance that is left out, and forgets it with the output', async () => {
  const { ask } = start('b1500');
  expect(await ask('CN 1;DV 1,12,0,0.002;DV 1,12,-0.5;*LRN? 1')).toBe(
    'DV1,200,-5.00000E-01,-2.00000E-03,0,19',
  );
  expect(await ask('CL 1;*LRN? 1')).toBe('CL1');
  expect(await ask('CN 1;*LRN? 1')).toBe('DV1,200,+0.00000E+00,+1.00000E-04,0,19');
});
