import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { BandedSystem } from '../../sims/physics/circuit/banded.js';
import { fetNetwork, solveFet } from '../../sims/physics/circuit/fet-circuit.js';
import { distance } from '../../src/rf/complex.js';
import { passiveNoiseWaves } from '../support/closed-forms.js';
import { fixture } from '../support/paths.js';
import { numericRows, TRUTH_CASES, truthModel } from '../support/simulated-bench.js';

const table = (...path) => numericRows(readFileSync(fixture(...path), 'utf8'));

describe.each(TRUTH_CASES)('the nodal solver on %s', (name) => {
  const exact = table(name, 'exact.s2p');
  const solved = solveFet(
    truthModel(name),
    exact.map(([ghz]) => ghz * 1e9),
  );

  it('gives the S-parameters that ngspice gave', () => {
    expect(exact).toHaveLength(77);
    solved.sParameters.forEach(({ s11, s21, s12, s22 }, row) => {
      [s11, s21, s12, s22].forEach((value, k) => {
        expect(distance(value, { re: exact[row][1 + 2 * k], im: exact[row][2 + 2 * k] })).toBeLessThan(1e-8);
      });
    });
  });

  it('gives the noise parameters that ngspice gave', () => {
    const truth = table(name, 'truth-noise.csv');
    solved.noise.forEach(({ nfMinDb, rnOhm, gammaOpt }, row) => {
      const [, trueNfMinDb, trueRnOhm, re, im] = truth[row];
      expect(Math.abs(nfMinDb - trueNfMinDb)).toBeLessThan(1e-5);
      expect(Math.abs(rnOhm / trueRnOhm - 1)).toBeLessThan(1e-5);
      expect(distance(gammaOpt, { re, im })).toBeLessThan(1e-6);
    });
  });
});

describe('the nodal solver', () => {
  const model = truthModel('phemt-4x15');
  const zeroed = (group) => Object.fromEntries(Object.keys(group).map((key) => [key, 0]));

  it.each([10e6, 1e9, 50e9])('gives a FET in equilibrium the noise that its S implies at %d Hz', (hz) => {
    const waves = fetNetwork({
      ...model,
      intrinsic: { ...model.intrinsic, gm: 0 },
      noise: { tg: [296], td: [296], tcRe: [0], tcIm: [0] },
    })(hz);
    const [c11, c12, , c22] = passiveNoiseWaves(waves, 296);
    expect(waves.c11).toBeCloseTo(c11.re, 6);
    expect(waves.c22).toBeCloseTo(c22.re, 6);
    expect(distance(waves.c12, c12)).toBeLessThan(1e-6);
  });

  it("gives Pospieszalski's closed form for a bare lumped FET whose parasitics are all zero", () => {
    const { cgs, ri, gm, rds } = model.intrinsic;
    const bare = {
      temperature: 296,
      pads: zeroed(model.pads),
      access: zeroed(model.access),
      intrinsic: { ...model.intrinsic, cgd: 0, rgd: 0 },
      noise: { tg: [300], td: [2000], tcRe: [0], tcIm: [0] },
    };
    const x = (((2 * Math.PI * 20e9 * cgs) / gm) * ri * 2000) / rds;
    const minimumK = 2 * ((2 * Math.PI * 20e9 * cgs) / gm) * (Math.sqrt((ri * 300 * 2000) / rds + x * x) + x);
    expect(solveFet(bare, [20e9]).noise[0].nfMinDb).toBeCloseTo(10 * Math.log10(1 + minimumK / 290), 5);
  });

  it('takes electrodes with no impedance for no electrodes', () => {
    const [ideal, lumped] = [zeroed(model.electrodes), undefined].map(
      (electrodes) => solveFet({ ...model, electrodes }, [30e9]).sParameters[0].s21,
    );
    expect(distance(ideal, lumped)).toBeLessThan(1e-5);
  });

  it('solves band systems that cannot be solved without pivoting', () => {
    const values = fc.array(fc.integer({ min: -9, max: 9 }), { minLength: 80, maxLength: 80 });
    const property = fc.property(values, (entries) => {
      const system = new BandedSystem(8, 2, 1);
      for (let row = 0; row < 8; row++) {
        for (let column = Math.max(0, row - 2); column <= Math.min(7, row + 2); column++) {
          if (column === row) continue;
          const at = 2 * (5 * row + column - row + 2);
          const [re, im] = [entries[at] + (column === (row ^ 1) ? 100 : 0), entries[at + 1]];
          system.add(row, column, re, im);
          system.sidesRe[row] += re * column - im;
          system.sidesIm[row] += im * column + re;
        }
      }
      system.solve();
      system.sidesRe.forEach((re, row) => {
        expect(distance({ re, im: system.sidesIm[row] }, { re: row, im: 1 })).toBeLessThan(1e-10);
      });
    });
    fc.assert(property, { seed: 1, numRuns: 50 });
  });
});
