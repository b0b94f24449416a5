import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { instrumentsSchema } from '../../drivers/assembly/config.js';
import { parseAddress } from '../../drivers/transport/address.js';
import { validate } from '../../src/base/validate.js';
import { rawScpi } from '../support/raw-scpi.js';
import { failureOf, never, NOISE, rewriteReply, rig, SWEEP } from '../support/rig.js';

const VALID = {
  vna: { address: 'TCPIP::pna.example::hislip0::INSTR' },
  noise: { address: 'GPIB0::8::INSTR' },
  bias: { address: 'TCPIP::smu.example::INSTR' },
  switch: {
    address: 'TCPIP::switch.example::5025::SOCKET',
    input: { vna: [], noise: [101] },
    output: { vna: [], receiver: [102] },
  },
};
const withChange = (role, change) => ({ ...VALID, [role]: { ...VALID[role], ...change } });
const check = (config) => validate(instrumentsSchema, config, 'bad-config', 'station');

describe('a VISA address', () => {
  it.each([
    ['TCPIP0::a.example::5025::SOCKET', { kind: 'socket', host: 'a.example', port: 5025 }],
    ['tcpip::a.example', { kind: 'vxi11', host: 'a.example', device: 'inst0' }],
    ['TCPIP::a.example::INSTR', { kind: 'vxi11', host: 'a.example', device: 'inst0' }],
    ['TCPIP::a.example::gpib0,8::INSTR', { kind: 'vxi11', host: 'a.example', device: 'gpib0,8' }],
    [
      'TCPIP::a.example,1024::inst1::INSTR',
      { kind: 'vxi11', host: 'a.example', device: 'inst1', port: 1024 },
    ],
    [
      'TCPIP::a.example::HiSLIP0::INSTR',
      { kind: 'hislip', host: 'a.example', device: 'hislip0', port: 4880 },
    ],
    [
      'TCPIP0::[2001:db8::1]::hislip1,4881',
      { kind: 'hislip', host: '2001:db8::1', device: 'hislip1', port: 4881 },
    ],
    ['GPIB::8::3', { kind: 'visa', resource: 'GPIB::8::3', serial: false }],
    ['USB0::0x0957::0x8C18::MY51::0::INSTR', expect.objectContaining({ kind: 'visa', serial: false })],
    ['ASRL/dev/ttyUSB0::INSTR', expect.objectContaining({ kind: 'visa', serial: true })],
  ])('%s is understood', (resource, expected) => expect(parseAddress(resource)).toEqual(expected));

  it.each([
    '',
    'a.example:5025',
    'TCPIP::a.example::5025',
    'TCPIP::a.example::SOCKET',
    'TCPIP::a.example::0::SOCKET',
    'TCPIP::a.example::hislip0,70000',
    'TCPIP::2001:db8::1::INSTR',
    'GPIB0::INSTR',
  ])('"%s" is refused', (resource) =>
    expect(() => parseAddress(resource)).toThrow(expect.objectContaining({ code: 'bad-address' })),
  );
});

describe('the instruments section', () => {
  it('fills in defaults, reads its own output, and has a JSON Schema', () => {
    const config = check(VALID);
    expect(config.bias).toMatchObject({ gateChannel: 1, drainChannel: 2, rangeV: 20, timeoutMs: 5000 });
    expect(check(config)).toEqual(config);
    expect(JSON.stringify(z.toJSONSchema(instrumentsSchema, { io: 'input' }))).toContain('gateChannel');
  });

  it.each([
    [withChange('vna', { address: 'pna.example' }), 'vna.address: "pna.example" is not a VISA address'],
    [withChange('vna', { driver: 'agilent-nfa' }), 'vna.driver'],
    [withChange('noise', { timeout: 1 }), 'noise: Unrecognized key: "timeout"'],
    [
      withChange('noise', { commands: { readHto: 'X?' } }),
      'noise.commands.readHto: the driver keysight-x-series has no such',
    ],
    [withChange('noise', { commands: { constructor: 'X' } }), 'noise.commands.constructor'],
    [withChange('noise', { driver: 'agilent-nfa', commands: { preamplifier: '' } }), 'has no such command'],
    [withChange('noise', { commands: { readHot: 'FETC' } }), 'as many queries'],
    [
      withChange('bias', { commands: { voltage: 'VOLT 1' } }),
      'bias.commands.voltage: it must have the same placeholders',
    ],
    [withChange('bias', { commands: { outputOff: '' } }), 'cannot be left out'],
    [withChange('bias', { commands: { dataFormat: 'FORM ASC\n*RST' } }), 'one line'],
    [withChange('bias', { drainChannel: 1 }), 'bias.drainChannel'],
    [withChange('bias', { rangeV: 'high' }), 'bias.rangeV'],
    [{ ...VALID, bias: { gate: VALID.bias } }, 'bias.drain'],
    [{ ...VALID, bias: { gate: VALID.bias, drain: VALID.bias } }, 'bias.drain.address'],
    [
      withChange('switch', { input: { vna: [101], noise: [101] } }),
      'switch.input.noise: no relay tells it from vna',
    ],
    [withChange('switch', { input: { vna: [], noise: [102] } }), 'relay 102 is also used'],
    [withChange('switch', { output: { vna: { A: 1 }, receiver: { A: 2 } } }), 'switch.output.vna'],
    [withChange('switch', { input: { vna: 101, noise: [103] } }), 'switch.input.vna: expected channels'],
    [withChange('switch', { driver: 'mini-circuits' }), 'switch.driver'],
    [withChange('switch', { closeOnly: true }), 'needs a channel to close'],
  ])('names what is wrong (%#)', (config, text) => expect(() => check(config)).toThrow(text));
});

describe('recognising an instrument', () => {
  it('names the stranger at an address, and takes the driver that the station file names', async () => {
    const { vna, bias, sims } = await rig({ edit: (config) => (config.bias.driver = 'keysight-b2900') });
    for (const sim of [sims.vna, sims.gate]) rewriteReply(sim, /IDN/, /^[^,]+,[^,]+/, 'Acme,X1');
    expect(await failureOf(vna.identify(never))).toMatchObject({
      code: 'unknown-instrument',
      message: expect.stringMatching(/^vna at TCPIP.*"Acme,X1"/),
    });
    expect(await bias.identify(never)).toMatchObject([
      { driver: 'keysight-b2900', model: 'X1', serial: 'SIM00004' },
    ]);
  });

  it('sends nothing but its greeting to an instrument in the wrong role', async () => {
    const { vna, sims } = await rig({ edit: (config) => (config.vna.address = config.bias.address) });
    expect((await failureOf(vna.measureTwoPort(SWEEP, never))).code).toBe('unknown-instrument');
    expect(sims.gate.log).toEqual(['*IDN?']);
  });

  it('tells how to mend a 2450 that speaks TSP', async () => {
    const { bias, config, sims } = await rig({ models: { bias: 'k2450' } });
    await (await rawScpi(config.bias.gate)).ask('*LANG TSP;*OPC?');
    sims.gate.inject({ kind: 'power-cycle' });
    expect((await failureOf(bias.identify(never))).message).toContain('its command set is TSP. Choose SCPI');
  });

  it('finds a VXI-11 port through a portmapper', async () => {
    const { vna, config } = await rig({ protocol: 'vxi11', portmapperPort: 0 });
    expect(config.vna.address).toBe('TCPIP::127.0.0.1::inst0::INSTR');
    expect((await vna.identify(never))[0].driver).toBe('keysight-pna');
  });

  it.each([
    ['vxi11', 'inst0', 'inst7', 'not accessible'],
    ['hislip', 'hislip0', 'hislip7', 'No such device'],
  ])('quotes the refusal of a wrong %s device name', async (protocol, right, wrong, text) => {
    const { vna } = await rig({
      protocol,
      edit: ({ vna }) => (vna.address = vna.address.replace(right, wrong)),
    });
    expect(await failureOf(vna.identify(never))).toMatchObject({
      code: 'connection-failed',
      message: expect.stringContaining(text),
    });
  });

  it('needs a VISA library only for the instrument that is on GPIB', async () => {
    const edit = (config) => Object.assign(config, { visaLibrary: './no-such-visa.so', noise: VALID.noise });
    const { vna, noise } = await rig({ edit });
    await vna.identify(never);
    expect(await failureOf(noise.identify(never))).toMatchObject({
      code: 'visa-unavailable',
      message: expect.stringContaining('no-such-visa.so'),
    });
  });
});

describe('an override', () => {
  const withCommands = (commands) => rig({ edit: (config) => (config.noise.commands = commands) });

  it('replaces a command, or leaves it out', async () => {
    const { noise, sims } = await withCommands({
      averages: 'nfigure:average:count {count}',
      preamplifier: '',
    });
    await noise.measurePowers(NOISE, never);
    expect(sims.noise.log.join()).toContain(';:nfigure:average:count 4;');
    expect(sims.noise.log.join()).not.toMatch(/GAIN[ ?]/);
  });

  it('that suits only another driver is refused once the instrument is known', async () => {
    const { noise } = await withCommands({ averageMode: 'AVER:MODE POIN' });
    expect(await failureOf(noise.identify(never))).toMatchObject({
      code: 'bad-config',
      message: expect.stringContaining('averageMode'),
    });
  });

  it("that the instrument lacks is named in the doctor's report, with every other one", async () => {
    const { noise } = await withCommands({ listMode: 'NFIG:LIST ON', attenuation: 'POW:ATT 99' });
    const { commands, error } = await noise.tryCommands(NOISE, never);
    expect(error.code).toBe('instrument-error');
    expect(commands.filter(({ outcome }) => outcome === 'refused')).toMatchObject([
      {
        instrument: 'noise',
        key: 'listMode',
        command: 'NFIG:LIST ON',
        message: expect.stringContaining('-113'),
      },
      { key: 'attenuation', message: expect.stringContaining('-222') },
    ]);
    expect(commands.find(({ key }) => key === 'trigger').outcome).toBe('not-tried');
  });
});
