import { describe, expect, it } from 'vitest';
import { noiseFactor } from '../../evidence/validation/score.js';
import { createBench } from '../../sims/physics/bench.js';
import { PERFECT_LAYOUT, receiver } from '../../sims/physics/chain.js';
import { noiseParametersOf } from '../../sims/physics/circuit/waves.js';
import { mean, rms } from '../../src/numerics/statistics.js';
import { absSquared, complex, distance } from '../../src/rf/complex.js';
import { availableGain, outputReflection } from '../../src/rf/two-port.js';
import { biased, exactBench, readPower, readS } from '../support/simulated-bench.js';

const FREQUENCIES_HZ = [10e6, 2e9, 13.7e9, 40e9, 50e9];
const repeat = (count, read) => Array.from({ length: count }, read);
const deviation = (values) => {
  const centre = mean(values);
  return rms(values.map((value) => value - centre));
};

function on(target) {
  const bench = exactBench();
  bench.place(target);
  return bench;
}

/** By Friis's formula and available powers, where the simulator uses noise waves. */
function expectedReading(hz, gamma, availableK) {
  const waves = receiver(hz, PERFECT_LAYOUT);
  const receiverK = 290 * (noiseFactor(noiseParametersOf(waves), gamma) - 1);
  const mismatch = (1 - absSquared(gamma)) / absSquared(complex(gamma).mul(waves.s11).sub(1));
  return (absSquared(waves.s21) * mismatch * (availableK + receiverK)) / 290;
}

describe.each(FREQUENCIES_HZ)('the receiver at %d Hz', (hz) => {
  it.each([true, false])(
    'reads the FET as its true noise and the filed path imply (source on: %s)',
    (sourceOn) => {
      const bench = biased(exactBench(), -0.4, 2);
      const { enr, sourceHot, sourceCold, inputPath } = bench.characterisation([hz]);
      const atConnector = (sourceOn ? sourceHot : sourceCold)[0].s11;
      const generatorK = sourceOn ? 290 * (1 + 10 ** (enr[0].enrDb / 10)) : 296;
      const tipK = 296 + (generatorK - 296) * availableGain(inputPath[0], atConnector);
      const tip = outputReflection(inputPath[0], atConnector);
      const s = readS(bench, hz);
      const deviceK = 290 * (noiseFactor(bench.trueNoise({ vgs: -0.4, vds: 2 }, [hz])[0], tip) - 1);
      const expected = expectedReading(
        hz,
        outputReflection(s, tip),
        availableGain(s, tip) * (tipK + deviceK),
      );
      expect(readPower(bench, hz, { sourceOn }) / expected).toBeCloseTo(1, 7);
    },
  );

  it.each(['thru', 'open', 'short', 'load', 'offset-open-a', 'offset-open-b', 'attenuator', 'short-dummy'])(
    'reads ambient noise from the passive %s, at the reflection that the analyzer sees',
    (standard) => {
      const bench = on(standard);
      for (const input of ['noise', 'second', 'none']) {
        const expected = expectedReading(hz, readS(bench, hz, { input }).s22, 296);
        expect(readPower(bench, hz, { input }) / expected).toBeCloseTo(1, 7);
      }
    },
  );

  it('is seen, like the two sources, through the thru', () => {
    const bench = on('thru');
    const { sourceCold, inputPath } = bench.characterisation([hz]);
    const cold = readS(bench, hz, { input: 'noise' });
    const second = complex(readS(bench, hz, { input: 'second' }).s22).abs();
    expect(distance(cold.s22, outputReflection(inputPath[0], sourceCold[0].s11))).toBeLessThan(1e-12);
    expect(complex(cold.s21).abs()).toBe(0);
    expect(Math.abs(second - 0.5)).toBeLessThan(0.15);
    expect(
      distance(readS(bench, hz, { output: 'receiver' }).s11, receiver(hz, PERFECT_LAYOUT).s11),
    ).toBeLessThan(1e-12);
  });
});

describe('mistakes on the bench', () => {
  it('RF left on raises the noise readings, and RF left off gives no trace', () => {
    const bench = on('thru');
    const quiet = readPower(bench, 10e9);
    expect(complex(bench.readNetwork(10e9, { ifBandwidthHz: 1e3, averages: 1 }).s11).abs()).toBe(0);
    bench.setRf({ on: true, powerDbm: -25 });
    expect(readPower(bench, 10e9) / quiet).toBeGreaterThan(1.2);
  });

  it('a receiver that is switched away does not see the noise source', () => {
    const bench = on('thru');
    bench.setInput('noise');
    const [hot, cold] = [true, false].map((sourceOn) =>
      bench.readNoise(10e9, { sourceOn, bandwidthHz: 4e6, integrationS: 1 }),
    );
    expect(hot).toBe(cold);
  });

  it('gain drift adds up', () => {
    const bench = on('thru');
    const before = readPower(bench, 10e9);
    bench.driftGain(0.3);
    bench.driftGain(0.7);
    expect(readPower(bench, 10e9) / before).toBeCloseTo(10 ** 0.1, 12);
  });
});

describe('random errors', () => {
  const exact = readPower(exactBench(), 10e9);

  it.each([1e-3, 1e-2])('follow the radiometer equation over %d s', (integrationS) => {
    const bench = createBench({ interference: 0 });
    const readings = repeat(3000, () => readPower(bench, 10e9, { integrationS }) / exact);
    expect(deviation(readings) * Math.sqrt(4e6 * integrationS)).toBeCloseTo(1, 1);
    expect(mean(readings)).toBeCloseTo(1, 2);
  });

  it('include interference in the given share of readings', () => {
    const bench = createBench({ interference: 0.1 });
    const raised = repeat(3000, () => Number(readPower(bench, 10e9) > 1.05 * exact));
    expect(Math.abs(mean(raised) - 0.1)).toBeLessThan(0.02);
  });

  it.each([
    [{ powerDbm: -30 }, 0.002],
    [{ powerDbm: -30, ifBandwidthHz: 10 }, 0.0002],
    [{ powerDbm: -30, averages: 4 }, 0.001],
    [{ powerDbm: -50 }, 0.02],
  ])('on a trace with %j are %d', (sweep, sigma) => {
    const bench = createBench();
    expect(deviation(repeat(3000, () => readS(bench, 10e9, sweep).s12.re)) / sigma).toBeCloseTo(1, 1);
  });

  it('repeat with the seed, whatever the other instruments do', () => {
    const [alone, busy, other] = [7, 7, 8].map((seed) => biased(createBench({ seed }), -0.2, 1.5));
    readS(busy, 5e9);
    expect(busy.readSupply('drain').amperes).not.toBe(busy.readSupply('drain').amperes);
    const readings = repeat(5, () => readPower(alone, 10e9));
    expect(repeat(5, () => readPower(busy, 10e9))).toEqual(readings);
    expect(repeat(5, () => readPower(other, 10e9))).not.toEqual(readings);
  });
});

describe('instrument time', () => {
  it('is counted but not waited for at a time scale of 0', async () => {
    const bench = createBench({ timeScale: 0 });
    await bench.spend(3_600_000);
    expect(bench.busyMs).toBe(3_600_000);
  });

  it('is waited for in full, also in pieces shorter than a timer resolves', async () => {
    const bench = createBench({ timeScale: 1 });
    const startMs = performance.now();
    for (let piece = 0; piece < 200; piece++) await bench.spend(0.25);
    expect(performance.now() - startMs).toBeGreaterThan(48);
  });

  it("ends with the signal's reason, and counts only what was spent", async () => {
    const bench = createBench({ timeScale: 1 });
    const controller = new AbortController();
    const waiting = bench.spend(3_600_000, controller.signal);
    controller.abort(new Error('cleared'));
    await expect(waiting).rejects.toThrow('cleared');
    expect(bench.busyMs).toBeLessThan(120_000);
  });
});
