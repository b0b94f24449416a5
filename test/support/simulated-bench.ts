import { readFileSync } from 'node:fs';
import { createBench } from '../../sims/physics/bench.js';
import { fixture } from './paths.js';

export const TRUTH_CASES = ['phemt-4x15', 'phemt-4x15-uncorrelated', 'phemt-2x150'];

export const truthModel = (name) => JSON.parse(readFileSync(fixture(name, 'truth-model.json'), 'utf8'));

/** The rows of a text table that begin with a digit. */
export const numericRows = (text) =>
  text
    .split('\n')
    .filter((line) => /^\s*\d/.test(line))
    .map((line) =>
      line
        .trim()
        .split(/[\s,]+/)
        .map(Number),
    );

export const exactBench = (options = {}) => createBench({ scatter: 0, ...options });

const COMPLIANCE_A = { gate: 0.002, drain: 0.05 };

/** Switches an output on at 0 V and ramps it up. */
export function rampUp(bench, terminal, volts, complianceA = COMPLIANCE_A[terminal]) {
  const steps = Math.ceil(Math.abs(volts) / 0.1) || 1;
  for (let step = 0; step <= steps; step++) {
    bench.setSupply(terminal, { on: true, volts: (volts * step) / steps, complianceA });
  }
}

export function rampOff(bench, terminal, fromVolts, complianceA = COMPLIANCE_A[terminal]) {
  for (let step = 20; step >= 0; step--) {
    bench.setSupply(terminal, { on: true, volts: (fromVolts * step) / 20, complianceA });
  }
  bench.setSupply(terminal, { on: false, volts: 0, complianceA });
}

export function biased(bench, vgs, vds) {
  rampUp(bench, 'gate', vgs);
  rampUp(bench, 'drain', vds);
  return bench;
}

export function readS(bench, frequencyHz, { input = 'vna', output = 'vna', powerDbm = -25, ...sweep } = {}) {
  bench.setInput(input);
  bench.setOutput(output);
  bench.setRf({ on: true, powerDbm });
  const s = bench.readNetwork(frequencyHz, { ifBandwidthHz: 1e3, averages: 1, ...sweep });
  bench.setRf({ on: false, powerDbm });
  return s;
}

export function readPower(bench, frequencyHz, { input = 'noise', ...settings } = {}) {
  bench.setInput(input);
  bench.setOutput('receiver');
  return bench.readNoise(frequencyHz, { sourceOn: false, bandwidthHz: 4e6, integrationS: 0.01, ...settings });
}

export function placeDie(bench, kind) {
  bench.place(bench.dies.find((die) => die.kind === kind));
  return bench;
}
