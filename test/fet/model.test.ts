import { describe, expect, it } from 'vitest';
import { GRID_HZ, randomTrial } from '../../evidence/validation/devices.js';
import { randomPackagedModel } from '../../evidence/validation/technologies/packaged.js';
import { noiseFactor } from '../../evidence/validation/score.js';
import { solveFet } from '../../sims/physics/circuit/fet-circuit.js';
import { electrodeCapacitance, lumpedEquivalent } from '../../src/fet/circuit/lumped.js';
import { modelNoise, modelSParameters } from '../../src/fet/circuit/model.js';
import { toNoiseParameters } from '../../src/rf/noise.js';
import { sToZ } from '../../src/rf/two-port.js';
import { BOLTZMANN_J_PER_K, ELECTRON_CHARGE_C, T0_K, toDb } from '../../src/rf/units.js';
import { passiveChainCorrelation, toChainCorrelation } from '../support/closed-forms.js';
import {
  deviceFile,
  exactCase,
  REFERENCE_DEVICES,
  worstNoiseError,
  worstSError,
} from '../support/reference-cases.js';

const wide = deviceFile('phemt-2x150', 'truth-model.json');
const withSlices = (model, slices) => ({ ...model, geometry: { ...model.geometry, slices } });

describe('the sliced model', () => {
  it.each(REFERENCE_DEVICES)('gives the values that ngspice computed for %s', async (name) => {
    const model = deviceFile(name, 'truth-model.json');
    const { input, truth } = await exactCase(name);
    const noise = modelNoise(model, GRID_HZ);
    expect(worstSError(modelSParameters(model, GRID_HZ), input.sParameters)).toBeLessThan(1e-7);
    for (const error of Object.values(worstNoiseError(noise, truth))) expect(error).toBeLessThan(1e-5);
    input.noiseFigures.forEach(({ gamma, nfDb }, k) =>
      expect(toDb(noiseFactor(noise[k], gamma))).toBeCloseTo(nfDb, 5),
    );
  });

  it.each([1, 2, 3, 4, 5])(
    'agrees with a nodal solver from 10 MHz to 110 GHz, up to 0.5 mm a finger (%i)',
    (seed) => {
      const gridHz = [1e7, 1e9, 30e9, 110e9];
      const { model } = randomTrial(seed, []);
      const long = { ...model, geometry: { fingers: 2, fingerWidth: seed * 100e-6, slices: 7 * seed } };
      const solved = solveFet(long, gridHz);
      expect(worstSError(modelSParameters(long, gridHz), solved.sParameters)).toBeLessThan(1e-7);
      expect(worstNoiseError(modelNoise(long, gridHz), solved.noise).nfMinDb).toBeLessThan(1e-4);
    },
  );

  it('has the noise of its S-parameters alone when it is passive and in equilibrium', () => {
    const passive = {
      ...wide,
      package: { ...randomPackagedModel(1).package, rg: 2, rpg: 40, rpd: 70 },
      intrinsic: { ...wide.intrinsic, gm: 0 },
      noise: { tg: [296], td: [296], tcRe: [0], tcIm: [0] },
    };
    const bosma = modelSParameters(passive, GRID_HZ).map((s) =>
      toNoiseParameters(passiveChainCorrelation(s, 296)),
    );
    expect(worstNoiseError(modelNoise(passive, GRID_HZ), bosma).nfMinDb).toBeLessThan(1e-8);
  });

  it('converges as 1/N²', () => {
    const [coarse, middle, fine] = [8, 16, 32].map((n) => modelNoise(withSlices(wide, n), [40e9])[0].nfMinDb);
    expect((coarse - middle) / (middle - fine)).toBeCloseTo(4, 1);
  });

  it("shows a third of a finger's gate resistance, over the finger count", () => {
    const inputOhm = (rgg) =>
      sToZ(
        modelSParameters(
          {
            ...withSlices(wide, 128),
            pads: { ...wide.pads, cpg: 0 },
            intrinsic: { ...wide.intrinsic, gm: 0 },
            electrodes: { ...wide.electrodes, rgg },
          },
          [1e8],
        )[0],
      )[0].re;
    expect(inputOhm(8e5) - inputOhm(0)).toBeCloseTo((8e5 * 150e-6) / 3 / 2, 1);
  });

  it('is its lumped equivalent where the fingers are short', () => {
    const { model } = randomTrial(1, []);
    const electrodes = { ...model.electrodes, cgs: 0, cgd: 0, cds: 0 };
    const short = { ...model, electrodes, geometry: { fingers: 1, fingerWidth: 10e-6, slices: 64 } };
    const errorOf = (other) => worstSError(modelSParameters(short, [10e9]), modelSParameters(other, [10e9]));
    expect(electrodeCapacitance(short).cgs).toBe(0);
    expect(errorOf(lumpedEquivalent(short))).toBeLessThan(errorOf({ ...short, electrodes: undefined }) / 100);
  });

  it('adds the shot noise of the gate current to the input noise current', () => {
    const [quiet, leaky] = [0, -1e-6].map(
      (gateCurrent) => toChainCorrelation(modelNoise({ ...wide, leakage: { gateCurrent } }, [1e8])[0]).ii,
    );
    expect(((leaky - quiet) * 4 * BOLTZMANN_J_PER_K * T0_K) / (2 * ELECTRON_CHARGE_C * 1e-6)).toBeCloseTo(
      1,
      2,
    );
  });

  it('has S-parameters at 0 Hz', () => {
    expect(worstSError(modelSParameters(wide, [0]), modelSParameters(wide, [1]))).toBeLessThan(1e-8);
  });

  it('refuses sources that admit no noise parameters', () => {
    const negative = { ...wide, noise: { ...wide.noise, td: [-9000] } };
    expect(() => modelNoise(negative, [2e9])).toThrow(/no real noise parameters at 2 GHz/);
  });
});
