import { describe, expect, it } from 'vitest';
import { PROTOCOLS } from '../../sims/rack.js';
import { rawScpi } from '../support/raw-scpi.js';
import { expectTruth } from '../support/rig-truth.js';
import {
  biasUp,
  failureOf,
  measurePoint,
  never,
  NOISE,
  NOISE_ROUTE,
  rig,
  SWEEP,
  VNA_ROUTE,
} from '../support/rig.js';

// Short enough to wait for, and long enough for a healthy reply on a loaded machine.
const timeoutMs = 1200;

/** Makes the bench show these S-parameters, which saves solving it at every point. */
function showNetwork(bench, valueAt) {
  const at = (hz) => ({ s11: valueAt(hz, 1), s12: valueAt(hz, 2), s21: valueAt(hz, 3), s22: valueAt(hz, 4) });
  bench.readNetwork = at;
  return (points) =>
    expect(points).toEqual(points.map(({ frequencyHz }) => ({ frequencyHz, ...at(frequencyHz) })));
}

describe('a late reply', () => {
  it.each(PROTOCOLS)(
    'to *OPC? over %s is a time-out, and the next query gets its own answer',
    async (protocol) => {
      const station = await rig({ protocol, timeoutMs });
      await biasUp(station.bias);
      station.sims.noise.inject({ kind: 'late-reply', match: /\*OPC\?/, delayMs: timeoutMs + 300 });
      // Of the same shape as the sweep after it, but of the wrong route: its reply would pass for that one's.
      await station.switch.select(VNA_ROUTE, never);
      expect((await failureOf(station.noise.measurePowers(NOISE, never))).code).toBe('timeout');
      expectTruth(await measurePoint(station));
    },
  );

  it.each(['vxi11', 'hislip'])('with an old id over %s is skipped', async (protocol) => {
    const station = await rig({ protocol });
    for (const sim of Object.values(station.sims)) sim.inject({ kind: 'stale-reply', times: Infinity });
    await biasUp(station.bias);
    expectTruth(await measurePoint(station));
  });

  it('that an earlier VXI-11 link left in the output buffer is cleared', async () => {
    const { bias, config } = await rig({ protocol: 'vxi11' });
    const other = await rawScpi(config.bias);
    await other.write('SOUR1:VOLT 1;VOLT?');
    other.connection.close();
    expect(await bias.readState('drain', never)).toEqual({ on: false, volts: 0 });
  });
});

describe.each(PROTOCOLS)('a binary block over %s', (protocol) => {
  // Every byte of it is 0x0A, the last of the block included.
  const LINE_FEEDS = Buffer.alloc(8, 0x0a).readDoubleLE();
  const tricky = (_, n) => ({
    re: Buffer.from(';#1\n"\n\xe0\x3f', 'latin1').readDoubleLE() * n,
    im: LINE_FEEDS,
  });

  it.each([
    ['holds 0x0A and ends in it', [], true],
    ['arrives a byte at a time', [{ kind: 'split-reply', pieceBytes: 1 }], true],
    ['is the last of its reply', [], false],
    ['has no trailing newline', [{ kind: 'unterminated-reply' }], false],
  ])('is read rightly when it %s, and so is the next query', async (_, faults, compound) => {
    const { vna, bench, sims } = await rig({ protocol, edit: (config) => (config.vna.compound = compound) });
    const expectShown = showNetwork(bench, tricky);
    for (const fault of faults) sims.vna.inject({ ...fault, match: /SDATA|:X\?/, times: 5 });
    const points = await vna.measureTwoPort({ ...SWEEP, points: 3 }, never);
    expect(points).toHaveLength(3);
    expectShown(points);
    expect((await vna.identify(never))[0].model).toBe('N5245B');
    expect(sims.vna.log.filter((message) => message.includes('PAR:CAT'))).toHaveLength(1);
  });
});

it('a 20,001-point trace that comes as many HiSLIP messages has no header bytes in it', async () => {
  const { vna, bench, trace } = await rig({ protocol: 'hislip', models: { vna: 'zna' } });
  const expectShown = showNetwork(bench, (hz, n) => ({
    re: Math.sin(Math.round(hz) * n),
    im: n / Math.round(hz),
  }));
  const points = await vna.measureTwoPort({ ...SWEEP, points: 20_001 }, never);
  expect(points).toHaveLength(20_001);
  expectShown(points);
  expect(trace.at(-1).text).toContain('<block of 320016 bytes>');
});

describe('a query that draws an error and no reply', () => {
  /** The output goes off between the driver's check and its READ?, as a hand on the front panel would do. */
  async function readWithOutputOff(options) {
    const station = await rig({ models: { bias: 'k2400' }, ...options });
    await biasUp(station.bias);
    const { device } = station.sims.drain;
    const execute = device.execute.bind(device);
    device.execute = async (message, execution) => {
      if (message.includes('READ?')) await execute('OUTP OFF', execution);
      return execute(message, execution);
    };
    const error = await failureOf(station.bias.read(never));
    expect(error).toMatchObject({
      code: 'instrument-error',
      message: expect.stringContaining('803,"Not permitted'),
    });
    expect(await station.bias.readState('drain', never)).toEqual({ on: false, volts: 1.5 });
  }

  // The time-out is beyond the test's own, so waiting for it would fail.
  it.each(PROTOCOLS)('fails promptly over %s and quotes the error', (protocol) =>
    readWithOutputOff({ protocol, timeoutMs: 600_000 }),
  );

  it('quotes the error after the time-out when commands are sent singly', () =>
    readWithOutputOff({ timeoutMs: 2500, edit: ({ bias }) => (bias.drain.compound = false) }));
});

describe('readings that change a supply', () => {
  it('exist on the simulated 2400, whose MEAS:CURR? resets the compliance and turns the output on', async () => {
    const { ask } = await rawScpi((await rig({ models: { bias: 'k2400' } })).config.bias.gate);
    await ask('SENS:CURR:PROT 0.01;:MEAS:CURR?');
    expect(await ask('SENS:CURR:PROT?;:OUTP?')).toBe('+1.050000E-04;1');
  });

  it('exist on the simulated B2902, whose MEAS? turns the output on', async () => {
    const { ask } = await rawScpi((await rig()).config.bias);
    await ask('MEAS? (@2)');
    expect(await ask('OUTP1?;:OUTP2?')).toBe('0;1');
  });

  it.each(['b2902', 'k2400', 'k2450'])('are not used on the %s', async (model) => {
    const { bias, bench, sims } = await rig({ models: { bias: model } });
    const states = [];
    const setSupply = bench.setSupply.bind(bench);
    bench.setSupply = (terminal, state) => (states.push({ terminal, ...state }), setSupply(terminal, state));
    for (const sim of [sims.gate, sims.drain]) sim.inject({ kind: 'last-user-state' });
    expect((await failureOf(bias.read(never))).message).toContain('gate output is off');
    expect(states.filter(({ on }) => on)).toEqual([]);

    await biasUp(bias);
    states.length = 0;
    bias.invalidate();
    await bias.read(never);
    expect(new Set(states.map((state) => Object.values(state).join()))).toEqual(
      new Set(['gate,true,-0.25,0.001', 'drain,true,1.5,0.05']),
    );
  });
});

describe.each(PROTOCOLS)('between jobs over %s', (protocol) => {
  it.each(['drop-link', 'silent-link', 'power-cycle'])(
    'a %s is mended, and the set-up sent again',
    async (kind) => {
      // Far longer than a few seconds: a silent link must not cost a whole time-out.
      const station = await rig({ protocol, timeoutMs: 600_000 });
      await station.switch.select(NOISE_ROUTE, never);
      await station.vna.measureTwoPort(SWEEP, never);
      await station.noise.measurePowers(NOISE, never);
      await station.bias.prepare('drain', 0.05, never);
      for (const sim of Object.values(station.sims)) {
        sim.inject({ kind });
        sim.inject({ kind: 'last-user-state' });
      }
      await Promise.all(['vna', 'noise', 'bias', 'switch'].map((role) => station[role].identify(never)));
      await biasUp(station.bias);
      expectTruth(await measurePoint(station));
      expect(station.bench.abuse).toEqual([]);
    },
  );
});

describe('a VXI-11 call', () => {
  it.each([
    ['returns error 15', 'no-reply', /VXI-11 error 15|no reply/],
    ['never returns', 'silent-link', /no reply/],
  ])('that %s is a time-out', async (_, kind, message) => {
    const { bias, sims } = await rig({ protocol: 'vxi11', timeoutMs });
    sims.gate.inject({ kind, match: /OUTP1\?/ });
    expect(await failureOf(bias.readState('gate', never))).toMatchObject({
      code: 'timeout',
      message: expect.stringMatching(message),
    });
    expect(await bias.readState('gate', never)).toEqual({ on: false, volts: 0 });
  });
});

it('a sweep that outlasts the default time-out gets one that follows points, bandwidth and averages', async () => {
  const { vna, noise, bench } = await rig({ timeoutMs, bench: { timeScale: 1 } });
  const [points, readings] = await Promise.all([
    vna.measureTwoPort({ ...SWEEP, points: 5, ifBandwidthHz: 10, averages: 2 }, never),
    noise.measurePowers({ ...NOISE, averages: 16 }, never),
  ]);
  expect([points.length, readings.length]).toEqual([5, 4]);
  expect(bench.busyMs).toBeGreaterThan(2 * (timeoutMs + 700));
});

describe('odd values', () => {
  it('a reply that ends in NUL is stripped', async () => {
    const { noise, sims } = await rig({
      models: { noise: 'n8975a' },
      edit: (config) => (config.noise.compound = false),
    });
    let reply;
    sims.noise.inject({ kind: 'rewritten-reply', match: /PHOT/, rewrite: (bytes) => (reply = bytes) });
    const readings = await noise.measurePowers(NOISE, never);
    expect([...reply.subarray(-2)]).toEqual([0, 0x0a]);
    expect(10 * Math.log10(readings[3].hot)).toBeCloseTo(parseFloat(reply.toString().split(',')[3]), 9);
  });

  it.each(['n8976b', 'n8975a', 'fsw'])('9.91e37 from the %s is a missing reading', async (model) => {
    const { noise, sims } = await rig({ models: { noise: model } });
    const whole = await noise.measurePowers(NOISE, never);
    sims.noise.inject({ kind: 'missing-reading' });
    expect(await noise.measurePowers(NOISE, never)).toEqual(whole.with(2, { ...whole[2], hot: null }));
  });

  it('9.91e37 from a supply is an error, never a current', async () => {
    const { bias, sims } = await rig();
    await biasUp(bias);
    sims.gate.inject({ kind: 'missing-reading' });
    expect((await failureOf(bias.read(never))).code).toBe('bad-reply');
  });
});
