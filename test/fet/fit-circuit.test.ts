import { describe, expect, it } from 'vitest';
import { GRID_HZ } from '../../evidence/validation/devices.js';
import { randomPackagedModel } from '../../evidence/validation/technologies/packaged.js';
import { electrodesFromLayout } from '../../src/fet/circuit/electrodes.js';
import { modelSParameters } from '../../src/fet/circuit/model.js';
import { linearGrid } from '../../src/rf/interpolate.js';
import {
  fitCircuit,
  deviceFile,
  exactCase,
  measuredCase,
  REFERENCE_DEVICES,
} from '../support/reference-cases.js';

const truth = deviceFile('phemt-4x15', 'device.json');
const { input: exact } = await exactCase('phemt-4x15');
const { input: measured } = await measuredCase('phemt-4x15');

function expectElements(found, wanted, digits) {
  for (const key of Object.keys(wanted)) expect(found[key] / wanted[key], key).toBeCloseTo(1, digits);
}

describe('the circuit fit', () => {
  it.each(REFERENCE_DEVICES)('finds the intrinsic elements of %s inside its shell', async (name) => {
    const { input } = await exactCase(name);
    const { circuit, spikesHz } = fitCircuit(input.sParameters, input.device);
    expectElements(circuit.intrinsic, deviceFile(name, 'device.json').intrinsic, 5);
    expect(circuit).toMatchObject(input.device);
    expect(circuit.package).toBeUndefined();
    expect(spikesHz).toEqual([]);
  });

  it('holds any subset of the elements fixed, even at wrong values', () => {
    const device = { pads: { cpg: 20e-15, ls: 0 }, access: { rs: 5 }, intrinsic: { tau: 0, ri: 4 } };
    const { circuit, extracted, relativeError } = fitCircuit(measured.sParameters, device);
    expect(circuit).toMatchObject(device);
    expect(extracted).toContain('pads.cpd');
    expect(extracted).not.toContain('pads.cpg');
    expect(relativeError).toBeLessThan(0.02);
  });

  it('extracts an electrode value that is left out', () => {
    const electrodes = { ...truth.electrodes, rgg: undefined };
    expect(fitCircuit(exact.sParameters, { ...truth, electrodes }).circuit.electrodes.rgg).toBeCloseTo(
      8e5,
      -1,
    );
  });

  it('takes the electrodes from a layout, but for those that are given', () => {
    const layout = { gateStripWidth: 0.2e-6 };
    const { circuit } = fitCircuit(exact.sParameters, { ...exact.device, layout, electrodes: { rgg: 8e5 } });
    expect(circuit.electrodes).toEqual({ ...electrodesFromLayout(layout), rgg: 8e5 });
  });

  it('reports a misprinted row, and is not moved by it', () => {
    const spiked = measured.sParameters.with(20, { ...measured.sParameters[20], s21: { re: 2, im: 2 } });
    const fit = fitCircuit(spiked, measured.device);
    expect(fit.spikesHz).toEqual([GRID_HZ[20]]);
    expectElements(
      fit.circuit.intrinsic,
      fitCircuit(measured.sParameters, measured.device).circuit.intrinsic,
      2,
    );
  });

  it('adds no package to a bare chip', () => {
    const fit = fitCircuit(measured.sParameters);
    expect(fit.circuit.package).toBeUndefined();
    expect(fit.systematicError).toBeLessThan(0.001);
  });

  it.each([101, 102, 103, 104])('finds a random package from the S-parameters alone (%i)', (seed) => {
    const model = randomPackagedModel(seed);
    const fit = fitCircuit(modelSParameters(model, linearGrid(1e9, 18e9, 18)));
    expect(fit.relativeError).toBeLessThan(1e-3);
    expect(fit.circuit.package).toBeDefined();
  });

  it('finds lossy pads', () => {
    const none = Object.fromEntries(Object.keys(randomPackagedModel(1).package).map((key) => [key, 0]));
    const lossy = {
      ...truth,
      electrodes: undefined,
      pads: { ...truth.pads, cpg: 40e-15, cpd: 40e-15 },
      package: { ...none, rpg: 300, rpd: 300, cg: 10e-15, cd: 10e-15 },
    };
    const { circuit } = fitCircuit(modelSParameters(lossy, linearGrid(2e9, 40e9, 20)));
    expectElements(circuit.package, { rpg: 300, rpd: 300 }, 1);
  });

  it('names what a distributed model lacks, and a value that is no number', () => {
    expect(() => fitCircuit(exact.sParameters, {}, 'distributed')).toThrow(/geometry\.fingers/);
    expect(() => fitCircuit([{ ...exact.sParameters[0], s12: { re: NaN, im: 0 } }])).toThrow(
      /2 GHz is not a number/,
    );
    expect(() => fitCircuit([])).toThrow(/no S-parameters/);
  });
});
