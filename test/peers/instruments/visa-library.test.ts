import { describe, expect, it } from 'vitest';
import { expectTruth } from '../../support/rig-truth.js';
import {
  biasUp,
  failureOf,
  measurePoint,
  never,
  NOISE,
  received,
  rig,
  SWEEP,
  VNA_ROUTE,
} from '../../support/rig.js';
import { sharedBusCases } from '../../support/shared-bus.js';
import { buildVisaLibrary, overVisa } from '../support/visa-bridge.js';

// The simulators run on this event loop, so a call that blocked it would never get its reply.
async function visaRig({ bus = 'GPIB', edit = () => {}, ...options } = {}) {
  const library = await buildVisaLibrary();
  return rig({ ...options, edit: (config) => edit(Object.assign(config, overVisa(config, library, bus))) });
}

describe('a VISA library', () => {
  sharedBusCases(visaRig);

  it.each(['GPIB', 'USB', 'ASRL'])('carries a bias point over %s', async (bus) => {
    const station = await visaRig({
      bus,
      models: { noise: 'n8975a', bias: 'k2400' },
      edit: ({ bias }) => (bias.gate.baudRate = 57_600),
    });
    await biasUp(station.bias);
    expectTruth(await measurePoint(station));
    expect((await station.vna.identify(never))[0].address).toMatch(new RegExp(`^${bus}`));
  });

  it.each(['GPIB', 'ASRL'])('reads a trace longer than one viRead, with 0x0A in it, over %s', async (bus) => {
    const { vna, switch: relays, bench, sims } = await visaRig({ bus });
    bench.place('thru');
    await relays.select(VNA_ROUTE, never);
    let reply;
    sims.vna.inject({ kind: 'rewritten-reply', match: /SDATA/, rewrite: (bytes) => (reply = bytes) });
    const points = await vna.measureReflection(2, { ...SWEEP, points: 5001 }, never);
    expect(reply.length).toBeGreaterThan(1 << 16);
    expect(reply.indexOf(0x0a)).toBeLessThan(reply.length - 100);
    bench.setRf({ on: true, powerDbm: -30 });
    expect(points.map(({ s11 }) => s11)).toEqual(
      points.map(({ frequencyHz }) => bench.readNetwork(frequencyHz, SWEEP).s22),
    );
  });

  it.each(['GPIB', 'ASRL'])('waits through several reads for a slow reply over %s', async (bus) => {
    const { bias, sims } = await visaRig({ bus });
    await bias.setVoltage('gate', -0.1, never);
    sims.gate.inject({ kind: 'late-reply', delayMs: 800 });
    expect(await bias.readState('gate', never)).toEqual({ on: false, volts: -0.1 });
  });

  it('turns a missing reply into a time-out, and the next query gets its own answer', async () => {
    const { bias, sims } = await visaRig({ timeoutMs: 1000 });
    await bias.setVoltage('gate', -0.1, never);
    sims.gate.inject({ kind: 'late-reply', match: /SOUR1:VOLT\?/, delayMs: 1500 });
    expect((await failureOf(bias.readState('gate', never))).code).toBe('timeout');
    expect(await bias.readState('drain', never)).toEqual({ on: false, volts: 0 });
  });

  it('ends a sweep when aborted, and closes every session that it gives up', async () => {
    const { noise, sims } = await visaRig({ bench: { timeScale: 1 } });
    // The library has 16 sessions.
    for (let round = 0; round < 20; round++) {
      const stop = new AbortController();
      sims.noise.log.length = 0;
      const sweep = failureOf(noise.measurePowers({ ...NOISE, averages: 10_000 }, stop.signal));
      await received(sims.noise, /INIT:IMM/);
      stop.abort('stop');
      expect(await sweep).toBe('stop');
    }
    expect(await noise.measurePowers({ ...NOISE, averages: 1 }, never)).toHaveLength(4);
  });

  it('quotes its status for a lost link, a bad name and a bad setting', async () => {
    const { vna, noise, bias, sims } = await visaRig({
      bus: 'ASRL',
      edit: (config) => {
        config.noise.address = 'ASRL99999::INSTR';
        config.bias.baudRate = 1234;
      },
    });
    sims.vna.inject({ kind: 'drop-link', match: /OUTP/ });
    expect(await failureOf(vna.ensureRfOff(never))).toMatchObject({
      code: 'connection-failed',
      message: expect.stringContaining('0xBFFF00A6: VI_ERROR_CONN_LOST'),
    });
    await vna.ensureRfOff(never);
    expect((await failureOf(noise.identify(never))).code).toBe('bad-address');
    expect((await failureOf(bias.identify(never))).message).toContain('0xBFFF001E');
  });
});
