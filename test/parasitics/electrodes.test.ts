import fc from 'fast-check';
import { Matrix, EigenvalueDecomposition } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { electrodesFromLayout, layoutSchema } from '../../src/fet/circuit/electrodes.js';

const LIGHT_M_PER_S = 299792458;
const THIN = { gateThickness: 1e-9, metalThickness: 1e-9, substrateThickness: 0.01 };
const inductances = (e) =>
  new Matrix([
    [e.lgg, e.mgd, e.mgs],
    [e.mgd, e.ldd, e.mds],
    [e.mgs, e.mds, e.lss],
  ]);
const loopInductance = (e, currents) => Matrix.rowVector(currents).mmul(inductances(e)).dot(currents);

describe('electrodes from a layout', () => {
  it('have the resistance of their cross-section', () => {
    const { rgg, rdd, rss } = electrodesFromLayout({
      ...{ gateStripWidth: 0.5e-6, gateThickness: 0.2e-6, metalThickness: 1e-6 },
      ...{ sourceWidth: 10e-6, drainWidth: 20e-6, conductivity: 4e7 },
    });
    expect([rgg, rdd, rss].map(Math.round)).toEqual([250000, 1250, 2500]);
  });

  it('are a coplanar waveguide in the even mode', () => {
    // With k = 1/√2, K(k) = K(k′), and the line's impedance is a quarter of free space's over √εeff.
    const gap = (Math.SQRT2 - 1) * 5e-6;
    const sides = { sourceWidth: 300e-6, drainWidth: 300e-6, gateSourceGap: gap, gateDrainGap: gap };
    const e = electrodesFromLayout({ ...THIN, ...sides, gateStripWidth: 10e-6, substratePermittivity: 13 });
    const [l, c] = [loopInductance(e, [1, -0.5, -0.5]), e.cgs + e.cgd];
    expect(Math.sqrt(l / c) / (376.73 / 4 / Math.sqrt(7))).toBeCloseTo(1, 2);
    expect(Math.sqrt(l * c) * LIGHT_M_PER_S).toBeCloseTo(Math.sqrt(7), 2);
  });

  it('are coplanar strips in the odd mode', () => {
    // With k = 1/√2 again, the pair has the impedance of free space.
    const width = (Math.SQRT2 - 1) * 10e-6;
    const sides = { sourceWidth: width, drainWidth: width, gateSourceGap: 10e-6, gateDrainGap: 10e-6 };
    const e = electrodesFromLayout({ ...THIN, ...sides, gateStripWidth: 1e-9 });
    expect((loopInductance(e, [0, 1, -1]) * LIGHT_M_PER_S) / 376.73).toBeCloseTo(1, 2);
  });

  it('are passive, and mirror with the layout', () => {
    const microns = (min, max) => fc.double({ min, max, noNaN: true }).map((value) => value * 1e-6);
    const layouts = fc.record({
      gateStripWidth: microns(0.05, 5),
      gateThickness: microns(0.05, 2),
      metalThickness: microns(0.05, 5),
      sourceWidth: microns(2, 100),
      drainWidth: microns(2, 100),
      gateSourceGap: microns(0.2, 5),
      gateDrainGap: microns(0.2, 5),
      substrateThickness: microns(50, 700),
    });
    const holds = (layout) => {
      const e = electrodesFromLayout(layout);
      const mirrored = electrodesFromLayout({
        ...layout,
        ...{ sourceWidth: layout.drainWidth, drainWidth: layout.sourceWidth },
        ...{ gateSourceGap: layout.gateDrainGap, gateDrainGap: layout.gateSourceGap },
      });
      expect(Math.min(...Object.values(e))).toBeGreaterThan(0);
      expect(Math.min(...new EigenvalueDecomposition(inductances(e)).realEigenvalues)).toBeGreaterThan(0);
      expect(mirrored.mgs / e.mgd).toBeCloseTo(1, 9);
      expect(mirrored.lss / e.ldd).toBeCloseTo(1, 9);
    };
    fc.assert(fc.property(layouts, holds), { seed: 1 });
  });

  it('refuse a length in micrometres, and an unknown key', () => {
    expect(layoutSchema.safeParse({ sourceWidth: 15 }).error.issues[0].message).toMatch(/metres/);
    expect(layoutSchema.safeParse({ gap: 1e-6 }).success).toBe(false);
  });
});
