import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import fc from 'fast-check';
import { describe, expect, it, onTestFinished } from 'vitest';
import { createBench } from '../../sims/physics/bench.js';
import { MODELS, PROTOCOLS, startInstruments } from '../../sims/rack.js';
import { rawScpi } from '../support/raw-scpi.js';
import { biasUp, failureOf, measurePoint, never, NOISE, rig, SWEEP } from '../support/rig.js';

async function talkTo(role, options) {
  const station = await rig(options);
  return { ...station, ...(await rawScpi(station.config[role].gate ?? station.config[role])) };
}

describe('the SCPI parser', () => {
  it.each([
    'SENS1:FREQ:STAR 3E9',
    'sense:frequency:start 3 GHz',
    ':Sens:FreQuency:STAR   +3000.0mhz',
    'FREQ:STOP 9e9;STAR 3e9',
    'FREQ:STOP 9e9;*CLS;STAR 3e9',
    'SWE:POIN 11;:FREQ:STAR .3e10;',
  ])('takes %s', async (message) => {
    const { write, ask } = await talkTo('vna');
    await write(message);
    expect(await ask('FREQ:STAR?;:SYST:ERR?')).toBe('+3.00000000000E+009;+0,"No error"');
  });

  it.each([
    ['FREQU:STAR 3e9', -113],
    ['FREQ:STAR 3e9;SWE:POIN 11', -113],
    ['SENS2:FREQ:STAR 3e9', -113],
    ['FREQ:STAR', -109],
    ['FREQ:STAR 3e9,4e9', -108],
    ['FREQ:STAR three', -104],
    ['FREQ:STAR 3 furlongs', -131],
    ['FREQ:STAR 3e12', -222],
    ['SWE:TYPE LINE', -224],
    ['3e9', -102],
  ])('refuses %s with %i', async (message, code) => {
    const { write, ask } = await talkTo('vna');
    await write(message);
    expect(parseInt(await ask('SYST:ERR?'))).toBe(code);
  });

  it('keeps separators inside quotes, and drops the rest of a message after a command error', async () => {
    const { ask } = await talkTo('vna');
    expect(await ask("CALC:PAR:DEF:EXT 'a;b',S21;:CALC:PAR:CAT:EXT?;NOPE;*OPC?")).toBe(
      '"CH1_S11_1,S11,a;b,S21"',
    );
  });

  it('queues errors oldest first, marks overflow, and sets the event bits', async () => {
    const { write, ask } = await talkTo('vna');
    await write('FREQ:STAR 0');
    for (let count = 0; count < 40; count++) await write('NOPE');
    expect(await ask('*ESR?;*ESR?')).toBe(`+${128 + 32 + 16};+0`);
    const codes = [];
    for (let count = 0; count < 31; count++) codes.push(parseInt(await ask('SYST:ERR?')));
    expect(codes).toEqual([-222, ...Array(28).fill(-113), -350, 0]);
  });

  it('sets the status bit of *OPC when the sweep ends', async () => {
    const { ask } = await talkTo('vna', { bench: { timeScale: 1 } });
    expect(await ask('*CLS;*ESE 1;:SENS:BWID 1;:SENS:SWE:MODE SING;*OPC;*STB?')).toBe('+0');
    expect(await ask('ABOR;*STB?')).toBe('+32');
  });

  it('survives any message to any model', async () => {
    const bench = createBench();
    const tokens = fc.constantFrom(
      ...'SENS SOUR2 OUTP VOLT FREQ:STAR READ MEAS INIT FORM ROUT:CLOS CALC:DATA SETP= *RST *OPC : ; ? , " \' ( ) (@1:2) (@ MAX -1 1e999 ON SDATA'.split(
        ' ',
      ),
      ' ',
    );
    const execution = { signal: never, standAside: (until) => until, strikes: () => false };
    const devices = Object.values(MODELS).flatMap((role) =>
      Object.values(role).map((model) => (model.build ?? model)(bench, 'gate')),
    );
    const property = fc.asyncProperty(fc.array(tokens, { maxLength: 8 }), async (parts) => {
      for (const device of devices)
        expect(await device.execute(parts.join(''), execution)).toBeInstanceOf(Array);
    });
    await fc.assert(property, { seed: 50, numRuns: 400 });
  });
});

describe('a model', () => {
  it.each([
    ['vna', 'pna', "CALC:PAR:SDEF 'a','S21'"],
    ['vna', 'znb', 'SENS:SWE:MODE SING'],
    ['vna', 'zva', 'INIT:CONT:ALL OFF'],
    ['noise', 'n8976b', 'NFIG:FREQ:MODE SWE'],
    ['noise', 'n8976b', 'INST SA;:NFIG:AVER ON'],
    ['noise', 'n8975a', 'FREQ:MODE SWEPT'],
    ['noise', 'n8975a', 'FREQ:LIST:DATA 1e9'],
    ['noise', 'n8973a', 'FREQ:LIST:DATA 1e9,4e9'],
    ['noise', 'fsw', 'INST NOIS;:FREQ:LIST:DATA 1e9'],
    ['bias', 'b2902', 'MEAS2:CURR?'],
    ['bias', 'k2400', 'SOUR:VOLT:ILIM 0.01'],
    ['bias', 'k2450', 'SENS:CURR:PROT 0.01'],
    ['switch', 'l4490a', 'ROUT:CLOS (@111)'],
    ['vna', 'e8364b', 'CALC:X?'],
    ['noise', 'fsv', 'INP:GAIN:VAL 30'],
  ])('of %s, %s, lacks %s', async (role, model, message) => {
    const { write, ask } = await talkTo(role, { models: { [role]: model } });
    await write(message);
    expect(parseInt(await ask('SYST:ERR?'))).toBeLessThan(0);
  });

  it.each([
    ['pna', 'readDoubleBE'],
    ['zna', 'readDoubleLE'],
  ])('%s has its own default byte order', async (model, read) => {
    const { write, fields } = await talkTo('vna', { models: { vna: model } });
    await write('FORM REAL,64');
    const [block] = await fields(model === 'pna' ? 'CALC:X?' : 'CALC:DATA:STIM?');
    expect(block[read]()).toBe(100e6);
  });

  it.each([
    ['pna', '+3.00000000000E+000', '+5.00000000000E+000'],
    ['znb', '201', '5'],
    ['zva', '201', '3'],
  ])('%s carries out the settings of a message as its manual allows', async (model, within, after) => {
    const { ask } = await talkTo('vna', { models: { vna: model } });
    expect(await ask('SWE:POIN 3;POIN?;POIN 5')).toBe(within);
    expect(await ask('SWE:POIN?')).toBe(after);
  });

  it('n8975a answers nothing after an array', async () => {
    const { ask } = await talkTo('noise', { models: { noise: 'n8975a' } });
    expect(await ask('FREQ:LIST:DATA 1e9,2e9;DATA?;*IDN?')).toBe('+1.00000000E+009,+2.00000000E+009');
  });

  it('loses its calibration and turns RF up at *RST', async () => {
    const { ask } = await talkTo('vna');
    expect(await ask('*RST;:SENS:CORR?;:OUTP?;:SOUR:POW?')).toBe('0;1;+0.00000000000E+000');
  });

  it('spends the time that its settings imply', async () => {
    const station = await rig();
    await biasUp(station.bias);
    await measurePoint(station);
    const timeOf = async (call) => {
      const before = station.bench.busyMs;
      await call();
      return station.bench.busyMs - before;
    };
    expect(await timeOf(() => station.vna.measureTwoPort(SWEEP, never))).toBeCloseTo(
      2 + 2 * 2 * (7 * 1.05 + 15),
    );
    expect(await timeOf(() => station.noise.measurePowers(NOISE, never))).toBeCloseTo(
      5 + 4 * (5 + 2 * (1 + 4 * 16)),
    );
    expect(await timeOf(() => station.bias.read(never))).toBeCloseTo(2 + 22);
  });
});

describe('the servers', () => {
  it("carry out a dead client's commands in order, before those of the next", async () => {
    const { config, write, connection, sims } = await talkTo('bias', { bench: { timeScale: 20 } });
    for (const volts of [0.1, 0.2, 0.3]) await write(`VOLT ${volts}`);
    connection.close();
    await expect.poll(() => sims.gate.log.length, { timeout: 60_000, interval: 1 }).toBe(3);
    expect(await (await rawScpi(config.bias)).ask('VOLT?')).toBe('+3.000000E-01');
  });

  it.each(['vxi11', 'hislip'])('raise -410 on %s when a reply is left unread', async (protocol) => {
    const { write, ask, sims } = await talkTo('vna', { protocol });
    let replied = false;
    sims.vna.inject({ kind: 'rewritten-reply', rewrite: (reply) => ((replied = true), reply) });
    await write('*IDN?');
    await expect.poll(() => replied, { timeout: 60_000 }).toBe(true);
    expect(await ask('SYST:ERR?')).toBe('-410,"Query INTERRUPTED"');
  });

  it.each(PROTOCOLS)('on %s live through bytes that are not their protocol', async (protocol) => {
    const { vna, config } = await rig({ protocol });
    const port = Number(/[,:](\d+)::/.exec(config.vna.address)[1]);
    const samples = fc.sample(fc.uint8Array({ minLength: 20, maxLength: 60 }), { seed: 50, numRuns: 30 });
    for (const [index, bytes] of samples.entries()) {
      const prefix = [[], [0x80, 0, 0, 3 * index], Buffer.from('HS\x07\0\0\0\0\0\0\0\0\0\0\0\0\x01')][
        index % 3
      ];
      const socket = connect(port, '127.0.0.1').on('error', () => {});
      socket.resume().end(Buffer.concat([Buffer.from(prefix), bytes]));
      await new Promise((resolve) => socket.on('close', resolve));
    }
    expect(await vna.measureTwoPort(SWEEP, never)).toHaveLength(7);
  });

  it('let a fault strike a number of times, or until it is healed', async () => {
    const { vna, sims } = await rig();
    sims.vna.inject({ kind: 'garbled-reply', match: /IDN/, times: 2 });
    for (let count = 0; count < 2; count++)
      expect((await failureOf(vna.identify(never))).code).toBe('bad-reply');
    const heal = sims.vna.inject({ kind: 'refuse-connections', forMs: 600_000 });
    for (let count = 0; count < 3; count++)
      expect((await failureOf(vna.identify(never))).code).toBe('connection-failed');
    heal();
    await vna.identify(never);
  });

  it('name a port that is taken, and a model that does not exist', async () => {
    const server = createServer();
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    const basePort = server.address().port;
    await expect(startInstruments(createBench(), { basePort })).rejects.toThrow(`127.0.0.1:${basePort}`);
    await expect(startInstruments(createBench(), { models: { vna: 'hp8510' } })).rejects.toThrow(
      'pna, e8364b, zna, znb, zva',
    );
  });
});
