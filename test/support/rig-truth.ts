import { expect } from 'vitest';
import { createBench } from '../../sims/physics/bench.js';
import { NOISE, SWEEP } from './rig.js';

/** The same point, read from a bench with no instrument in between. */
function truth() {
  const bench = createBench({ scatter: 0, interference: 0 });
  bench.setSupply('gate', { on: true, volts: -0.25, complianceA: 1e-3 });
  bench.setSupply('drain', { on: true, volts: 1.5, complianceA: 0.05 });
  bench.setRf({ on: true, powerDbm: -30 });
  const network = [2, 6, 10, 14, 18, 22, 26].map((ghz) => ({
    frequencyHz: ghz * 1e9,
    ...bench.readNetwork(ghz * 1e9, SWEEP),
  }));
  bench.setRf({ on: false, powerDbm: -30 });
  bench.setInput('noise');
  bench.setOutput('receiver');
  const power = (hz, sourceOn) => bench.readNoise(hz, { sourceOn, bandwidthHz: 4e6, integrationS: 1 });
  const powers = NOISE.frequenciesHz.map((hz) => ({
    frequencyHz: hz,
    hot: power(hz, true),
    cold: power(hz, false),
  }));
  return { network, powers, gate: bench.readSupply('gate'), drain: bench.readSupply('drain') };
}

/** Checks the result of `biasUp` and `measurePoint`. */
export function expectTruth(point) {
  const { network, powers, gate, drain } = truth();
  expect(point.network).toEqual(network);
  expect(point.powers.map(({ frequencyHz }) => frequencyHz)).toEqual(NOISE.frequenciesHz);
  point.powers.forEach(({ hot, cold }, index) => {
    expect(hot / powers[index].hot).toBeCloseTo(1, 6);
    expect(cold / powers[index].cold).toBeCloseTo(1, 6);
  });
  expect(point.bias).toMatchObject({ vgs: -0.25, vds: 1.5, inCompliance: { gate: false, drain: false } });
  expect(point.bias.ids / drain.amperes).toBeCloseTo(1, 5);
  expect(point.bias.igs / gate.amperes).toBeCloseTo(1, 5);
}
