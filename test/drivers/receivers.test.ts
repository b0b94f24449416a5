import { describe, expect, it } from 'vitest';
import { instrumentsSchema } from '../../drivers/assembly/config.js';
import { rawScpi } from '../support/raw-scpi.js';
import { connect, failureOf, never, NOISE, NOISE_ROUTE, received, rig, SWEEP } from '../support/rig.js';

async function onThru(noise, options = {}) {
  const station = await rig({ models: { noise }, ...options });
  station.bench.place('thru');
  await station.vna.ensureRfOff(never);
  await station.switch.select(NOISE_ROUTE, never);
  const atPanel = async (message) => (await rawScpi(station.config.noise)).ask(`${message};*OPC?`);
  return {
    ...station,
    atPanel,
    read: (settings) => station.noise.measurePowers({ ...NOISE, ...settings }, never),
  };
}

describe.each([
  ['n8976b', 'keysight-x-series', ['POW:GAIN:BAND LOW', 'POW:ATT 4', 'CAL:AUTO ON']],
  ['n9030b', 'keysight-x-spectrum', ['POW:GAIN OFF', 'AVER:TYPE LOG', 'DET:TRAC POS', 'TRAC:TYPE MAXH']],
  ['fsw', 'rs-fsw-k30', ['INP:GAIN:VAL 15', 'DISP:TRAC:Y:RLEV -10', 'DISP:TRAC:Y:RLEV:AUTO ON']],
  ['fsw-spectrum', 'rs-spectrum', ['INP:ATT 5', 'DET APE', 'FREQ:SPAN 1e9']],
  ['fsv', 'rs-spectrum', ['INP:GAIN:STAT OFF', 'DISP:TRAC:Y:RLEV -10']],
  ['pna-x', 'keysight-pna-noise', ['SENS11:NOIS:GAIN 15', 'SENS11:NOIS:REC NORM']],
])('the %s', (model, driver, changes) => {
  it(`is served by ${driver}`, async () => {
    expect((await (await onThru(model)).noise.identify(never))[0].driver).toBe(driver);
  });

  it.each(changes)('gives no reading taken after "%s", and then the right ones again', async (change) => {
    const { read, atPanel } = await onThru(model);
    const right = await read();
    await atPanel(change);
    expect((await failureOf(read())).message).toMatch(/has changed from/);
    expect(await read()).toEqual(right);
  });

  it('reports an overload, and not one that came before the sweep', async () => {
    const { read, bench } = await onThru(model);
    const right = await read();
    bench.driftGain(50);
    expect((await failureOf(read())).code).toBe('receiver-overload');
    bench.driftGain(-50);
    expect(await read()).toEqual(right);
  });

  it('reads less with a step of attenuation, which it then takes out', async () => {
    const { read, noise } = await onThru(model);
    const [right] = await read();
    const [attenuated] = (await noise.measureAttenuated(NOISE, never)).readings;
    expect(attenuated.hot).toBeLessThan(right.hot / 2);
    expect((await read())[0]).toEqual(right);
  });
});

describe('an X-series analyzer', () => {
  it('is kept from aligning by itself', async () => {
    const { read } = await onThru('n8976b');
    const first = await read();
    for (let sweep = 0; sweep < 25; sweep++) expect(await read()).toEqual(first);
  });

  it('gives no reading after an alignment, however often it is set up, until it is prepared again', async () => {
    const { read, noise, atPanel } = await onThru('n8976b');
    const before = await noise.prepare(never);
    await atPanel('CAL');
    for (let tries = 0; tries < 2; tries++)
      expect((await failureOf(read())).message).toContain('alignedAtCelsius has changed');
    expect(await noise.prepare(never)).not.toEqual(before);
    await read();
  });
});

describe.each([
  ['n9030b', 'SOUR:NOIS:STAT'],
  ['fsv', 'DIAG:SERV:NSO'],
  ['pna-x', 'OUTP:MAN:NOIS'],
])('the source that the %s fires', (model, header) => {
  it('is off after a sweep, and after an abort while it is hot', async () => {
    const { noise, read, sims, config } = await onThru(model);
    const { ask } = await rawScpi(config.noise);
    await read();
    expect(await ask(`${header}?`)).toBe('0');
    sims.noise.log.length = 0;
    const stop = new AbortController();
    const sweep = failureOf(noise.measurePowers(NOISE, stop.signal));
    const { readNoise } = sims.noise.device.bench;
    sims.noise.device.bench.readNoise = function (hz, settings) {
      if (settings.sourceOn) stop.abort('enough');
      return readNoise.call(this, hz, settings);
    };
    expect(await sweep).toBe('enough');
    await expect.poll(() => ask(`${header}?`), { timeout: 60_000 }).toBe('0');
  });

  it('stays off where only cold readings are wanted', async () => {
    const { noise, read, sims } = await onThru(model);
    expect(await noise.readsColdAlone(never)).toBe(true);
    const both = await read();
    sims.noise.log.length = 0;
    expect(await read({ coldOnly: true })).toEqual(both.map((reading) => ({ ...reading, hot: null })));
    expect(sims.noise.log.join()).toContain(`${header} OFF`);
    expect(sims.noise.log.join()).not.toContain(`${header} ON`);
  });

  it('gives a missing reading for 9.91e37', async () => {
    const { read, sims } = await onThru(model);
    sims.noise.inject({ kind: 'missing-reading' });
    expect((await read()).filter(({ cold }) => cold === null)).toHaveLength(1);
  });
});

describe('a PNA-X as the receiver', () => {
  it('takes turns with its network analyzer, and never drives the device from the new channel', async () => {
    const { vna, noise, bench, sims } = await rig({ models: { noise: 'pna-x' }, protocol: 'gateway' });
    const powersDbm = new Set();
    const setRf = bench.setRf.bind(bench);
    bench.setRf = (state) => (state.on && powersDbm.add(state.powerDbm), setRf(state));
    await Promise.all([
      noise.prepare(never),
      vna.identify(never),
      vna.measureTwoPort(SWEEP, never),
      noise.measurePowers(NOISE, never),
    ]);
    expect([[...powersDbm], sims.vna.device.errors]).toEqual([[-30], []]);
  });

  it("refuses a channel that holds the user's traces", async () => {
    const { read, atPanel } = await onThru('pna-x');
    await atPanel("CALC11:CUST:DEF 'mine','Noise Figure Cold Source','SYSRNP'");
    expect((await failureOf(read())).message).toContain('channel 11 is in use');
  });

  it.each([
    [({ noise }) => (noise.channel = 1), 'noise.channel'],
    [({ noise }) => (noise.address = 'GPIB0::8::INSTR'), 'switch.output'],
  ])(
    'is the only one that needs no output switch, and needs a channel of its own (%#)',
    async (edit, field) => {
      const { config } = await rig({ models: { noise: 'pna-x' } });
      edit(config);
      expect(instrumentsSchema.safeParse(config).error.issues.map(({ path }) => path.join('.'))).toEqual([
        field,
      ]);
    },
  );
});

describe('a block down-converter', () => {
  const HIGH = { ...NOISE, frequenciesHz: [26.5e9, 30e9, 40e9] };

  it.each(['n8975a', 'fsv'])(
    'lets the %s read up to 40 GHz, each reading at its own frequency',
    async (model) => {
      const { noise, bench, switch: relays } = await onThru(model, { downConverter: true });
      await relays.select({ input: 'noise', output: 'converter' }, never);
      expect(await noise.limits(never)).toMatchObject({ minHz: 10e6, maxHz: 40e9 });
      const readings = await noise.measurePowers(HIGH, never);
      expect(readings.map(({ frequencyHz }) => frequencyHz)).toEqual(HIGH.frequenciesHz);
      for (const { frequencyHz, hot } of readings)
        expect(
          hot / bench.readNoise(44e9 - frequencyHz, { sourceOn: true, bandwidthHz: 1, integrationS: 1 }),
        ).toBeCloseTo(1, 6);
    },
  );

  it('above its oscillator keeps the order of the frequencies', async () => {
    const { config, bench } = await onThru('n8975a');
    bench.readNoise = (hz) => hz / 1e6;
    const downConverter = { loHz: 22e9, minHz: 26.5e9, maxHz: 40e9 };
    const { noise } = connect({ ...config, noise: { ...config.noise, downConverter } });
    expect((await noise.measurePowers(HIGH, never)).map(({ cold }) => Math.round(cold))).toEqual([
      4500, 8000, 18_000,
    ]);
    // With no position of its own it is always in line.
    expect(await noise.limits(never)).toMatchObject({ minHz: 26.5e9, maxHz: 40e9 });
    expect((await failureOf(noise.measurePowers(NOISE, never))).message).toContain(
      'covers 26.5 GHz to 40 GHz, not 2 GHz',
    );
  });

  it.each([
    [
      ({ noise }) => (noise.downConverter = { ...noise.downConverter, loHz: 30e9 }),
      'noise.downConverter.loHz',
    ],
    [({ noise }) => delete noise.downConverter, 'switch.output.converter'],
  ])('is refused where the station file makes no sense of it (%#)', async (edit, field) => {
    const { config } = await rig({ downConverter: true });
    edit(config);
    expect(instrumentsSchema.safeParse(config).error.issues.map(({ path }) => path.join('.'))).toEqual([
      field,
    ]);
  });
});

describe('a supply that fires the source', () => {
  it("gives the readings of the analyzer's own drive, which stays unused, and is off afterwards", async () => {
    const own = await (await onThru('fsv')).read();
    const { read, sims, config } = await onThru('fsv', { sourceSupply: true });
    expect(await read()).toEqual(own);
    expect(sims.noise.log.join()).not.toContain('NSO');
    expect(await (await rawScpi(config.sourceSupply)).ask('OUTP?')).toBe('0');
  });

  it('goes off when the analyzer is lost while the source is hot', async () => {
    const { read, sims, config } = await onThru('n9030b', { sourceSupply: true, bench: { timeScale: 1 } });
    const sweep = failureOf(read());
    await received(sims.source, /OUTP ON/);
    sims.noise.inject({ kind: 'refuse-connections', times: Infinity });
    sims.noise.inject({ kind: 'drop-link' });
    await sweep;
    const { ask } = await rawScpi(config.sourceSupply);
    await expect.poll(() => ask('OUTP?'), { timeout: 60_000 }).toBe('0');
  });

  it('is refused beside an analyzer that pulses the source itself', async () => {
    const { read } = await onThru('n8976b', { sourceSupply: true });
    expect((await failureOf(read())).message).toContain('Take instruments.sourceSupply out');
  });

  it("is never the gate's or the drain's channel, by its address or under another", async () => {
    const { config, sims, bench } = await onThru('fsv');
    const onDrain = { ...config, sourceSupply: { ...config.bias, channel: 2 } };
    expect(instrumentsSchema.safeParse(onDrain).error.issues[0].message).toContain('the drain');
    onDrain.sourceSupply.address = config.bias.address.replace('TCPIP', 'TCPIP0');
    expect((await failureOf(connect(onDrain).noise.measurePowers(NOISE, never))).message).toContain(
      'the drain',
    );
    expect([sims.drain.log.join().includes('28'), bench.abuse]).toEqual([false, []]);
  });
});
