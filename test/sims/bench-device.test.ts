import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { createBench } from '../../sims/physics/bench.js';
import { solveFet } from '../../sims/physics/circuit/fet-circuit.js';
import { NOMINAL_TRAITS, Phemt } from '../../sims/physics/phemt.js';
import { STANDARDS } from '../../sims/physics/types.js';
import { createWafer } from '../../sims/physics/wafer.js';
import { deviceSchema } from '../../src/fet/circuit/device.js';
import { mean } from '../../src/numerics/statistics.js';
import { distance } from '../../src/rf/complex.js';
import { sToY, sToZ } from '../../src/rf/two-port.js';
import { biased, exactBench, placeDie, rampUp, readS, truthModel } from '../support/simulated-bench.js';

const drainA = (vgs, vds, options) => biased(exactBench(options), vgs, vds).readSupply('drain').amperes;
const between = (min, max) => fc.double({ min, max, noNaN: true });

describe('the nominal FET', () => {
  it('is the 4 x 15 µm reference device at its reference bias', () => {
    const bench = biased(exactBench(), -0.2, 1.5);
    expect(bench.readSupply('drain').amperes).toBeCloseTo(17.4e-3, 4);
    for (const hz of [2e9, 20e9, 40e9]) {
      const reference = solveFet(truthModel('phemt-4x15'), [hz]);
      expect(distance(readS(bench, hz).s21, reference.sParameters[0].s21)).toBeLessThan(0.01);
      expect(bench.trueNoise({ vgs: -0.2, vds: 1.5 }, [hz])[0].nfMinDb).toBeCloseTo(
        reference.noise[0].nfMinDb,
        2,
      );
    }
  });

  it.each([
    ['depletion', -0.9, -0.2],
    ['enhancement', 0.3, 0.87],
  ])('in %s mode pinches off near %d V and conducts at %d V', (mode, offV, onV) => {
    expect(drainA(offV, 1.5, { mode })).toBeLessThan(0.4e-3);
    expect(drainA(offV + 0.2, 1.5, { mode })).toBeGreaterThan(2e-3);
    expect(drainA(onV, 1.5, { mode })).toBeGreaterThan(17e-3);
  });

  it.each([
    [-0.7, 2.5],
    [-0.2, 1.5],
    [0, 0.3],
    [-0.3, -0.4],
  ])('has the slopes of its DC curves as its Y at 10 MHz, at %d V and %d V', (vgs, vds) => {
    const [, , y21, y22] = sToY(readS(biased(exactBench(), vgs, vds), 10e6));
    const gm = (drainA(vgs + 1e-3, vds) - drainA(vgs - 1e-3, vds)) / 2e-3;
    const gds = (drainA(vgs, vds + 1e-3) - drainA(vgs, vds - 1e-3)) / 2e-3;
    expect(y21.re / gm).toBeCloseTo(1, 2);
    expect(y22.re / gds).toBeCloseTo(1, 2);
  });

  it('is quietest at a low current that is well above pinch-off', () => {
    const gateV = Array.from({ length: 19 }, (_, step) => -0.9 + 0.05 * step);
    const nfMinDb = gateV.map((vgs) => exactBench().trueNoise({ vgs, vds: 1.5 }, [12e9])[0].nfMinDb);
    const bestA = drainA(gateV[nfMinDb.indexOf(Math.min(...nfMinDb))], 1.5);
    expect(bestA).toBeGreaterThan(2e-3);
    expect(bestA).toBeLessThan(8e-3);
  });

  it('has physical noise at any rated bias and any frequency', () => {
    const modes = fc.constantFrom('depletion', 'enhancement');
    const property = fc.property(
      modes,
      between(-3, 1),
      between(0, 4),
      between(7, 10.7),
      (mode, vgs, vds, decade) => {
        const [{ nfMinDb, rnOhm, gammaOpt }] = exactBench({ mode }).trueNoise({ vgs, vds }, [10 ** decade]);
        expect(nfMinDb).toBeGreaterThan(0);
        expect(rnOhm).toBeGreaterThan(0);
        expect(Math.hypot(gammaOpt.re, gammaOpt.im)).toBeLessThan(1);
      },
    );
    fc.assert(property, { seed: 2, numRuns: 200 });
  });

  it('adds the shot noise of its gate leakage', () => {
    const [sound, leaky] = [0, 5e-6].map((leakageA) => {
      const fet = new Phemt('depletion', { ...NOMINAL_TRAITS, leakageA });
      const [{ rnOhm, gammaOpt: g }] = solveFet(fet.circuit({ vgs: -0.33, vds: 1.2 }), [100e6]).noise;
      const yOptSquared = ((1 - g.re) ** 2 + g.im ** 2) / ((1 + g.re) ** 2 + g.im ** 2) / 2500;
      return { currentNoise: 4 * 1.380649e-23 * 290 * rnOhm * yOptSquared, igs: fet.load(-0.33, 1.2).igs };
    });
    const schottky = 2 * 1.602177e-19 * Math.abs(leaky.igs);
    expect((leaky.currentNoise - sound.currentNoise) / schottky).toBeCloseTo(1, 1);
  });

  it('has parasitics that are a valid device file without the answers', () => {
    const parasitics = deviceSchema.parse(exactBench().characterisation([1e9]).parasitics);
    expect(parasitics).toEqual({ ...truthModel('phemt-4x15'), intrinsic: undefined, noise: undefined });
  });
});

describe('the cold FET', () => {
  it('pinched off, shows equal capacitances from gate to source and to drain', () => {
    const [y11, y12, y21] = sToY(readS(biased(exactBench(), -2, 0), 1e9));
    const femtofarads = (y) => (y.im / (2 * Math.PI * 1e9)) * 1e15;
    const toDrain = -femtofarads(y12) - 3;
    expect(femtofarads(y11.add(y12)) - 14 - 3.6).toBeCloseTo(toDrain, 1);
    expect(distance(y12, y21)).toBeLessThan(1e-9);
  });

  it("driven forward, follows Dambrine's equations", () => {
    const bench = biased(exactBench(), 0.81, 0);
    const igs = bench.readSupply('gate').amperes;
    const [z11, z12, , z22] = sToZ(readS(bench, 100e6)).map((z) => z.re);
    const channelOhm = z22 - 7.6 - 9.3;
    expect(igs).toBeGreaterThan(1e-3);
    expect(channelOhm).toBeCloseTo(6.2, 0);
    expect(z12).toBeCloseTo(7.6 + channelOhm / 2, 0);
    expect(z11).toBeCloseTo(1.3 + 7.6 + channelOhm / 3 + (1.4 * 0.02551) / igs, 0);
  });

  it('has pads that the dummies show alone', () => {
    const bench = exactBench();
    bench.place('open-dummy');
    const open = sToY(readS(bench, 20e9));
    bench.place('short-dummy');
    const [a, b, c, d] = sToY(readS(bench, 20e9)).map((y, entry) => y.sub(open[entry]));
    const omega = 2 * Math.PI * 20e9;
    expect(open[0].im / omega / 14e-15).toBeCloseTo(1, 6);
    expect(distance(d.div(a.mul(d).sub(b.mul(c))), { re: 0.4, im: omega * 36e-12 })).toBeLessThan(1e-6);
  });
});

describe('the supplies', () => {
  it('fold back to the compliance current', () => {
    const bench = biased(exactBench(), -0.2, 0);
    rampUp(bench, 'drain', 1.5, 0.01);
    const { volts, amperes, inCompliance } = bench.readSupply('drain');
    expect(inCompliance).toBe(true);
    expect(amperes).toBeCloseTo(0.01, 9);
    expect(drainA(-0.2, volts)).toBeCloseTo(0.01, 9);
  });

  it('hold the gate at 0 V while its output is off', () => {
    const bench = exactBench();
    bench.setSupply('gate', { on: false, volts: -2, complianceA: 1e-3 });
    rampUp(bench, 'drain', 1.5);
    expect(bench.readSupply('drain').amperes).toBeCloseTo(drainA(0, 1.5), 9);
    expect(bench.readSupply('gate')).toEqual({ volts: 0, amperes: 0, inCompliance: false });
  });

  it('are at their setting or their limit whatever is set and whatever is under the probes', () => {
    const bench = exactBench();
    const supply = fc.record({
      volts: between(-20, 20),
      complianceA: fc.constantFrom(1e-6, 1e-4, 2e-3, 0.05, 1),
    });
    const targets = fc.constantFrom(...STANDARDS, ...bench.dies);
    const property = fc.property(targets, supply, supply, (target, gate, drain) => {
      bench.place(target);
      bench.setSupply('gate', { on: true, ...gate });
      bench.setSupply('drain', { on: true, ...drain });
      for (const [terminal, set] of Object.entries({ gate, drain })) {
        const { volts, amperes, inCompliance } = bench.readSupply(terminal);
        expect(Math.abs(amperes)).toBeLessThan(set.complianceA * 1.0001);
        if (inCompliance) expect(amperes / set.complianceA).toBeCloseTo(Math.sign(set.volts - volts), 4);
        else expect(volts).toBeCloseTo(set.volts, 5);
      }
    });
    fc.assert(property, { seed: 3, numRuns: 1000 });
  });
});

describe('the wafer', () => {
  it.each([1, 2, 3, 4, 5])('has every kind of die by default, with seed %d', (seed) => {
    const { dies } = createBench({ seed });
    expect(dies).toHaveLength(37);
    expect(dies[0].kind).toBe('good');
    expect(new Set(dies.map(({ kind }) => kind)).size).toBe(5);
  });

  it('scales to 5,000 dies with a trend across them', () => {
    const dies = createWafer({ seed: 1, waferDiameterDies: 80 }, 1, 0);
    const average = (trait, where) => mean(dies.filter(where).map(({ traits }) => traits[trait]));
    const central = ({ x, y }) => Math.hypot(x - 40, y - 40) < 20;
    expect(new Set(dies.map(({ x, y }) => `${x},${y}`)).size).toBeGreaterThan(5000);
    expect(average('thresholdShiftV', ({ x }) => x > 60)).toBeGreaterThan(0.03);
    expect(average('thresholdShiftV', ({ x }) => x < 20)).toBeLessThan(-0.03);
    expect(average('heatingScale', central)).toBeLessThan(average('heatingScale', () => true) - 0.05);
    expect(average('currentScale', central)).toBeGreaterThan(average('currentScale', () => true) + 0.02);
  });

  it('has faulty dies that show their fault at the supplies', () => {
    const at = (kind) => biased(placeDie(exactBench(), kind), -0.2, 1.5);
    expect(Math.abs(at('open').readSupply('drain').amperes)).toBeLessThan(1e-9);
    expect(at('shorted').readSupply('drain').inCompliance).toBe(true);
    expect(at('leaky').readSupply('gate').amperes).toBeLessThan(-200e-6);
    const unstable = at('unstable');
    const readings = Array.from({ length: 30 }, () => unstable.readSupply('drain').amperes);
    readings
      .slice(1)
      .forEach((amperes, k) => expect(Math.abs(amperes / readings[k] - 1)).toBeGreaterThan(0.014));
  });

  it('refuses a die that it lacks, truth without a FET, and options out of range', () => {
    const bench = exactBench();
    expect(() => bench.place({ x: 0, y: 0 })).toThrow(expect.objectContaining({ code: 'not-found' }));
    bench.place('thru');
    expect(() => bench.trueNoise({ vgs: 0, vds: 1 }, [1e9])).toThrow(/not in contact/);
    expect(() => createBench({ waferDiameterDies: 0 })).toThrow(/waferDiameterDies/);
  });
});
