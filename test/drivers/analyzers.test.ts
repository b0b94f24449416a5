import { describe, expect, it } from 'vitest';
import { PROTOCOLS } from '../../sims/rack.js';
import { rawScpi } from '../support/raw-scpi.js';
import {
  connect,
  failureOf,
  never,
  NOISE,
  NOISE_ROUTE,
  received,
  rewriteReply,
  rig,
  SWEEP,
  VNA_ROUTE,
} from '../support/rig.js';

const SLOW_SWEEP = { ...SWEEP, points: 201, ifBandwidthHz: 1 };
const grid = (count, startHz, stepHz) =>
  Array.from({ length: count }, (_, index) => startHz + index * stepHz);

/** Every state of the analyzer's source, as the bench is told it. */
function watchRf(bench) {
  const states = [];
  const setRf = bench.setRf.bind(bench);
  bench.setRf = (state) => (states.push(state), setRf(state));
  return states;
}

describe.each(['pna', 'zna', 'zva'])('the %s', (model) => {
  const models = { vna: model };

  it('has RF on only for the sweep and at its power, whatever another channel was left doing', async () => {
    const { vna, bench, sims } = await rig({ models });
    sims.vna.inject({ kind: 'last-user-state' });
    const states = watchRf(bench);
    await vna.measureTwoPort(SWEEP, never);
    expect(new Set(states.filter(({ on }) => on).map(({ powerDbm }) => powerDbm))).toEqual(new Set([-30]));
    expect(states.at(-1).on).toBe(false);
    sims.vna.log.length = 0;
    await vna.ensureRfOff(never);
    expect(sims.vna.log).toEqual([]);
  });

  it('is refused with correction off, whether from the start or since the last sweep', async () => {
    const { vna, sims } = await rig({ models });
    await vna.measureTwoPort(SWEEP, never);
    sims.vna.inject({ kind: 'correction-off' });
    expect((await failureOf(vna.measureTwoPort({ ...SWEEP, points: 5 }, never))).code).toBe('correction-off');
    expect((await failureOf(vna.measureReflection(1, SWEEP, never))).code).toBe('correction-off');
  });

  it('gives no data from a sweep during which correction went off', async () => {
    const { vna, sims } = await rig({ models });
    sims.vna.inject({ kind: 'correction-off', match: /SDATA/ });
    expect((await failureOf(vna.measureTwoPort(SWEEP, never))).code).toBe('correction-off');
  });

  it("gives the user's calibration back after a sweep beyond it, and keeps their trace", async () => {
    const { vna, config } = await rig({ models });
    const error = await failureOf(vna.measureTwoPort({ ...SWEEP, startHz: 20e6 }, never));
    expect(error).toMatchObject({ code: 'correction-off', message: expect.stringContaining('0.02 GHz') });
    await vna.measureTwoPort(SWEEP, never);
    const { ask } = await rawScpi(config.vna);
    expect(await ask(model === 'pna' ? 'CALC:PAR:CAT:EXT?' : 'CALC:PAR:CAT?')).toMatch(
      /^.(CH1_S11_1|Trc1),S11(,f50_S\d\d,S\d\d){4}.$/,
    );
  });
});

describe('a network analyzer', () => {
  it('splits a sweep at its point limit and gives the same result', async () => {
    const { vna, config, switch: relays, sims } = await rig();
    await relays.select(VNA_ROUTE, never);
    const whole = await vna.measureTwoPort(SWEEP, never);
    sims.vna.log.length = 0;
    const limited = connect({ ...config, vna: { ...config.vna, maxPoints: 2 } }).vna;
    expect(await limited.measureTwoPort(SWEEP, never)).toEqual(whole);
    expect(sims.vna.log.filter((message) => message.includes('SDATA'))).toHaveLength(4);
    const reflection = await limited.measureReflection(2, SWEEP, never);
    expect(reflection).toEqual(whole.map(({ frequencyHz, s22 }) => ({ frequencyHz, s11: s22 })));
  });

  it.each([
    [{ stopHz: 60e9 }, 'unsupported-setting', 'covers 0.01 GHz to 50 GHz, not 2 GHz to 60 GHz'],
    [{ powerDbm: 0 }, 'unsupported-setting', 'maxPowerDbm'],
    [{ points: 0 }, 'out-of-range', 'points'],
    [{ startHz: NaN }, 'out-of-range', 'startHz'],
    [{ powerDbm: -90 }, 'unsupported-setting', 'Calibrate at -90 dBm or less'],
  ])('refuses %o before RF goes on', async (change, code, text) => {
    const { vna, sims } = await rig();
    const error = await failureOf(vna.measureTwoPort({ ...SWEEP, ...change }, never));
    expect(error).toMatchObject({ code, message: expect.stringContaining(text) });
    expect(sims.vna.log.join()).not.toContain('OUTP ON');
  });

  it('never sweeps at a power or on a grid that someone chose between two sweeps', async () => {
    const { vna, config, bench } = await rig();
    const first = await vna.measureTwoPort(SWEEP, never);
    const states = watchRf(bench);
    const { ask } = await rawScpi(config.vna);
    for (const meddling of ['SOUR:POW 5', 'SENS:FREQ:STOP 20 GHz']) {
      await ask(`${meddling};*OPC?`);
      expect(await vna.measureTwoPort(SWEEP, never)).toEqual(first);
    }
    expect(states.filter(({ on, powerDbm }) => on && powerDbm !== -30)).toEqual([]);
  });

  it('does not pass off data that were taken at other frequencies', async () => {
    const { vna, sims, config } = await rig();
    sims.vna.inject({ kind: 'last-user-state', match: /SDATA/ });
    expect((await failureOf(vna.measureTwoPort(SWEEP, never))).code).toBe('bad-reply');
    await vna.measureTwoPort(SWEEP, never);
    await (await rawScpi(config.vna)).ask('SENS:SWE:TYPE LOG;*OPC?');
    expect((await failureOf(vna.measureTwoPort(SWEEP, never))).message).toContain('expected 6000000000 Hz');
  });

  it('refuses a power that the instrument quietly changes', async () => {
    const { vna, sims } = await rig();
    sims.vna.inject({
      kind: 'rewritten-reply',
      match: /POW1\?/,
      times: Infinity,
      rewrite: (reply) => Buffer.from(reply.toString().replaceAll('-3.0', '-2.0')),
    });
    expect((await failureOf(vna.measureTwoPort(SWEEP, never))).message).toContain('at -20 dBm');
    expect(sims.vna.log.join()).not.toContain('OUTP ON');
  });

  it('says so when RF stays on', async () => {
    const { vna, sims } = await rig();
    sims.vna.inject({ kind: 'stuck-output' });
    expect((await failureOf(vna.ensureRfOff(never))).message).toContain('RF stays on');
  });
});

describe.each(PROTOCOLS)('an abort over %s', (protocol) => {
  // These sweeps take minutes, so a call that waited for one would fail the test.
  it('stops a network sweep, takes RF off unasked, and leaves the analyzer usable', async () => {
    const { vna, bench, sims } = await rig({ protocol, bench: { timeScale: 1 } });
    const states = watchRf(bench);
    const stop = new AbortController();
    const sweep = failureOf(vna.measureTwoPort(SLOW_SWEEP, stop.signal));
    await expect
      .poll(() => sims.vna.log.join().includes('MODE GRO') && states.at(-1).on, { timeout: 60_000 })
      .toBe(true);
    stop.abort('enough');
    expect(await sweep).toBe('enough');
    await expect.poll(() => states.at(-1).on, { timeout: 60_000 }).toBe(false);
    expect(await vna.measureTwoPort(SWEEP, never)).toHaveLength(7);
  });

  it('stops a noise sweep and leaves the analyzer usable', async () => {
    const { noise, sims } = await rig({ protocol, bench: { timeScale: 1 } });
    const stop = new AbortController();
    const sweep = failureOf(noise.measurePowers({ ...NOISE, averages: 9999 }, stop.signal));
    await received(sims.noise, /INIT:IMM/);
    stop.abort('enough');
    expect(await sweep).toBe('enough');
    expect(await noise.measurePowers({ ...NOISE, averages: 1 }, never)).toHaveLength(4);
  });
});

it('closing during a sweep fails it, takes RF off and leaves no link', async () => {
  const { vna, bench, sims } = await rig({ bench: { timeScale: 1 } });
  const states = watchRf(bench);
  const sweep = failureOf(vna.measureTwoPort(SLOW_SWEEP, never));
  await received(sims.vna, /SDATA/);
  await vna.close();
  expect((await sweep).code).toBe('connection-failed');
  await expect.poll(() => [states.at(-1).on, sims.vna.peers.size], { timeout: 60_000 }).toEqual([false, 0]);
});

it('a sweep that a dead process left waiting does not fail the next process', async () => {
  const { noise, config, sims } = await rig({ bench: { timeScale: 1 } });
  const dead = await rawScpi(config.noise);
  await dead.write('INIT:CONT OFF;:NFIG:AVER ON;AVER:COUN 9999;:INIT;*OPC?;:FETC:NFIG:UNC:PHOT?');
  await received(sims.noise, /PHOT/);
  dead.connection.close();
  expect(await noise.measurePowers({ ...NOISE, averages: 1 }, never)).toHaveLength(4);
  expect(sims.noise.device.errors).toEqual(['-230,"Data corrupt or stale"']);
});

describe('a noise analyzer', () => {
  it.each([
    ['n8973a', 3e9],
    ['n8974a', 6.7e9],
    ['n8975a', 26.5e9],
    ['n8976b', 40e9],
    ['fsw', 43.5e9],
  ])('%s knows its band, reads a lone frequency at either edge, and refuses beyond', async (model, maxHz) => {
    const { noise } = await rig({ models: { noise: model } });
    expect(await noise.limits(never)).toMatchObject({ minHz: 10e6, maxHz });
    const at = (hz) => noise.measurePowers({ ...NOISE, frequenciesHz: [hz] }, never);
    const both = await noise.measurePowers({ ...NOISE, frequenciesHz: [10e6, maxHz] }, never);
    expect([...(await at(10e6)), ...(await at(maxHz))]).toEqual(both);
    expect((await failureOf(at(maxHz + 1e6))).code).toBe('unsupported-setting');
  });

  it('splits a list at 401 points, and throws the 3 GHz switch once however much it averages', async () => {
    const { noise, sims, bench } = await rig({ models: { noise: 'n8975a' }, protocol: 'vxi11' });
    bench.readNoise = (hz, { sourceOn }) => (sourceOn ? 2e-6 : 1e-6) * hz;
    sims.noise.inject({ kind: 'last-user-state' });
    const frequenciesHz = grid(803, 1e9, 12_345_678.9);
    const readings = await noise.measurePowers({ ...NOISE, frequenciesHz, averages: 50 }, never);
    expect(readings.map(({ frequencyHz }) => frequencyHz)).toEqual(frequenciesHz);
    expect(
      Math.max(...readings.map(({ frequencyHz, hot }) => Math.abs(hot / frequencyHz / 2e-6 - 1))),
    ).toBeLessThan(1e-6);
    expect(sims.noise.log.filter((message) => message.includes('PHOT'))).toHaveLength(3);
    expect(sims.noise.device.relayThrows).toBe(1);
  });

  it.each(['n8975a', 'fsw'])(
    '%s gives the same densities in a bandwidth that it must round',
    async (model) => {
      const { noise, switch: relays } = await rig({ models: { noise: model } });
      await relays.select(NOISE_ROUTE, never);
      const [wide] = await noise.measurePowers(NOISE, never);
      const [narrow] = await noise.measurePowers({ ...NOISE, bandwidthHz: 2.4e5 }, never);
      expect(narrow.cold / wide.cold).toBeCloseTo(1, 6);
    },
  );

  it.each([[[]], [[2e9, 1e9]], [[1e9, 1e9]], [[NaN]]])(
    'refuses the frequencies %j',
    async (frequenciesHz) => {
      const { noise } = await rig();
      expect((await failureOf(noise.measurePowers({ ...NOISE, frequenciesHz }, never))).code).toBe(
        'out-of-range',
      );
    },
  );

  it('refuses a power that has lost its decimal point, and readings at other frequencies', async () => {
    const { noise, sims } = await rig();
    rewriteReply(sims.noise, /PHOT/, /\.(\d+E.\d\d;\+0,)/, '$1');
    expect((await failureOf(noise.measurePowers(NOISE, never))).code).toBe('bad-reply');
    rewriteReply(sims.noise, /PHOT/, '+9.000000000E+09', '+8.000000000E+09');
    expect((await failureOf(noise.measurePowers(NOISE, never))).message).toContain(
      'asked for 9 GHz, it read 8 GHz',
    );
  });
});
