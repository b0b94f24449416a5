import { describe, expect, it } from 'vitest';
import { rawScpi } from '../support/raw-scpi.js';
import { failureOf, never, NOISE, NOISE_ROUTE, rig, SWEEP, VNA_ROUTE } from '../support/rig.js';

/** `adjust` gets the simulated receiver before the driver has seen it. */
async function onThru(noise, adjust = () => {}, options = {}) {
  const station = await rig({ models: { noise }, ...options });
  adjust(station.sims.noise.device);
  station.bench.place('thru');
  await station.vna.ensureRfOff(never);
  await station.switch.select(NOISE_ROUTE, never);
  const panel = await rawScpi(station.config.noise);
  const read = (settings) => station.noise.measurePowers({ ...NOISE, ...settings }, never);
  const trueHot = (hz) => station.bench.readNoise(hz, { sourceOn: true, bandwidthHz: 4e6, integrationS: 1 });
  const expectTrue = async (settings) => {
    for (const { frequencyHz, hot } of await read(settings))
      expect(hot / trueHot(frequencyHz)).toBeCloseTo(1, 4);
  };
  return { ...station, ask: panel.ask, read, expectTrue };
}

describe('an overload', () => {
  it.each(['n8976b', 'n9030b', 'fsw', 'fsv'])('that lasts fails every sweep of the %s', async (model) => {
    const { read, bench } = await onThru(model);
    bench.driftGain(70);
    for (let tries = 0; tries < 3; tries++)
      expect((await failureOf(read({ frequenciesHz: [2e9, 3e9] }))).code).toBe('receiver-overload');
  });

  it.each(['fsw', 'fsw-spectrum'])(
    'that has disconnected the input of the %s is reported until it is reset',
    async (model) => {
      const { read, bench, ask, expectTrue } = await onThru(model);
      bench.driftGain(90);
      await failureOf(read());
      bench.driftGain(-90);
      for (let tries = 0; tries < 2; tries++)
        expect((await failureOf(read())).message).toContain('INP:ATT:PROT:RES');
      await ask('INP:ATT:PROT:RES;*OPC?');
      await expectTrue();
    },
  );

  it('register that the application lacks costs no sweep, and is named as a doubt', async () => {
    const { expectTrue, noise } = await onThru('fsw', (unit) => (unit.lacks = /STAT.*QUES/i));
    await expectTrue();
    expect((await noise.findings([2e9], never)).doubts.join()).toContain('reports no overload');
  });
});

describe("a receiver's own corrections and paths", () => {
  it('take the same off its noise whatever the averages, which is nothing', async () => {
    const { read } = await onThru('n9030b');
    const [[few], [many]] = [await read({ averages: 1 }), await read({ averages: 64 })];
    expect(few.cold / many.cold).toBeCloseTo(1, 7);
  });

  it.each(['n8976b', 'n9030b', 'fsw', 'fsw-spectrum', 'fsv'])(
    'are undone where the last user of the %s left them on',
    async (model) => {
      await (await onThru(model, (unit) => unit.leaveLastUserState())).expectTrue();
    },
  );

  it.each([
    ['n8976b', 'NFIG:MODE:SYST:DOWN ON'],
    ['n8976b', 'POW:EATT:STAT ON'],
    ['n9030b', 'POW:MW:PATH MPB'],
    ['n9030b', 'CORR:NOIS:FLO ON'],
    ['n9030b', 'IF:GAIN:SWEP ON'],
    ['n9030b', 'CORR:SA:GAIN 3'],
    ['n9030b', 'DISP:WIND:TRAC:Y:RLEV:OFFS 1'],
    ['fsw', 'INP:FILT:YIG OFF'],
    ['fsw', 'CORR:LOSS:INP:MODE TABL'],
    ['fsw', 'CORR:LOSS:OUTP:SPOT 1'],
    ['fsw-spectrum', 'INP:EGA ON'],
  ])('of the %s give no reading after "%s"', async (model, change) => {
    const { read, ask, expectTrue } = await onThru(model);
    await read();
    await ask(`${change};*OPC?`);
    expect((await failureOf(read())).message).toContain('has changed from');
    await expectTrue();
  });

  it('are left out on a unit without those options, unless the station file asks for them', async () => {
    const lacking = (unit) => (unit.lacks = /EATT|MW|NOIS\w*:FLO/i);
    const { read, noise } = await onThru('n9030b', lacking);
    expect(await read()).toHaveLength(4);
    expect((await noise.findings([2e9], never)).ways.join()).toContain('microwavePath');
    const edit = (config) => (config.noise.commands = { microwavePath: 'POW:MW:PATH STD' });
    expect((await failureOf((await onThru('n9030b', lacking, { edit })).read())).code).toBe(
      'instrument-error',
    );
  });

  it('include a preamplifier that ends inside the band, which is recorded and named', async () => {
    const { noise } = await onThru('n9010b');
    expect(await noise.prepare(never)).toMatchObject({ preamplifierUpTo: '3.6 GHz' });
    expect((await noise.findings([2e9], never)).doubts).toEqual([]);
    expect((await noise.findings([2e9, 9e9], never)).doubts.join()).toContain(
      'no preamplifier above 3.6 GHz',
    );
  });

  it('include an attenuator that rounds 4 dB to nothing, so it takes 10', async () => {
    const { noise, read } = await onThru('n9010b');
    const [[usual], { readings, attenuationDb }] = [
      await read(),
      await noise.measureAttenuated(NOISE, never),
    ];
    expect([attenuationDb, readings[0].hot < usual.hot / 5]).toEqual([10, true]);
  });
});

describe('the Keysight noise-figure mode', () => {
  const UNEVEN = { frequenciesHz: [2e9, 3e9, 4e9, 4.5e9, 9e9, 13.5e9, 26e9] };

  it.each([
    ['takes one', undefined, undefined, 'takes a list'],
    ['refuses the list', /LIST/i, undefined, 'sweeps even grids'],
    ['is told to send none', undefined, { frequencies: '' }, 'sweeps even grids'],
  ])('reads any list of frequencies where it %s, and says how', async (_, lacks, commands, way) => {
    const edit = (config) => (config.noise.commands = commands);
    const { read, expectTrue, noise } = await onThru('n8976b', (unit) => (unit.lacks = lacks), { edit });
    for (const settings of [UNEVEN, { frequenciesHz: [30e9, 40e9] }, { frequenciesHz: [1e9] }]) {
      expect((await read(settings)).map(({ frequencyHz }) => frequencyHz)).toEqual(settings.frequenciesHz);
      await expectTrue(settings);
    }
    expect((await noise.findings([2e9], never)).ways.join()).toContain(way);
  });

  it('gives no reading of a grid that was moved at the panel', async () => {
    const { read, ask, expectTrue } = await onThru('n8976b', (unit) => (unit.lacks = /LIST/i));
    const grid = { frequenciesHz: [2e9, 4e9, 6e9] };
    await read(grid);
    await ask('NFIG:FREQ:STOP 8e9;*OPC?');
    expect((await failureOf(read(grid))).message).toContain('asked for 6 GHz');
    await expectTrue(grid);
  });

  it('works without the other unconfirmed commands', async () => {
    await (
      await onThru('n8976b', (unit) => (unit.lacks = /LIST|SOUR\w*:NOIS|LALL|DOWN|^:?FORM/i))
    ).expectTrue();
  });
});

describe('a PNA-X', () => {
  it('checks for compression, and names the gain to take', async () => {
    const { read, bench } = await onThru('pna-x');
    bench.driftGain(50);
    expect((await failureOf(read())).message).toContain('with 15');
  });

  it('switches the source off as it is set up', async () => {
    const { noise, ask } = await onThru('pna-x');
    await noise.prepare(never);
    expect(await ask('OUTP:MAN:NOIS?')).toBe('0');
  });

  it('does not pass 99 averages off as more', async () => {
    const { read } = await onThru('pna-x', (unit) => (unit.mostAverages = 99));
    expect(await read({ averages: 99 })).toHaveLength(4);
    expect((await failureOf(read({ averages: 128 }))).message).toContain('it took 99');
  });

  it("throws no attenuator between the user's channel and its own", async () => {
    const { read, sims } = await onThru('pna-x', (unit) => unit.calibrate({ powerDbm: -45 }));
    const before = sims.noise.device.relayThrows;
    await read();
    expect(sims.noise.device.relayThrows).toBe(before);
  });

  it("fires a smart source and reads its sensor, and leaves the user's tables alone", async () => {
    const usbSource = { id: 'U1832C MY12345678', kelvin: 301.5 };
    const { noise, sims, read } = await onThru('pna-x', (unit) => (unit.usbSource = usbSource));
    expect(await read()).toEqual(await (await onThru('pna-x')).read());
    expect([await noise.sourceTemperatureK(never), usbSource.isOn]).toEqual([301.5, false]);
    expect(sims.noise.log.join()).not.toMatch(/ENR|TCOL|MMEM/i);
    usbSource.kelvin = 28.4;
    expect((await failureOf(noise.sourceTemperatureK(never))).message).toContain('in kelvin');
  });
});

describe('a network analyzer whose attenuator is moved after its calibration', () => {
  it.each(['pna', 'zna'])(
    'is refused, though the %s may not mark it, until it is calibrated again',
    async (model) => {
      const { vna, sims, config, bench, switch: relays } = await rig({ models: { vna: model } });
      sims.vna.device.marksChanges = false;
      bench.place('thru');
      await relays.select(VNA_ROUTE, never);
      await vna.measureTwoPort(SWEEP, never);
      await vna.release(never);
      await (await rawScpi(config.vna)).ask('SOUR:POW1:ATT 30;*OPC?');
      expect((await failureOf(vna.measureTwoPort(SWEEP, never))).message).toContain('attenuators');
      sims.vna.device.calibrate({ powerDbm: -45 });
      expect(await vna.measureTwoPort(SWEEP, never)).toHaveLength(SWEEP.points);
    },
  );
});
