import { dummyNetwork, fetNetwork } from '../../sims/physics/circuit/fet-circuit.js';
import { scatteringOf } from '../../sims/physics/circuit/waves.js';
import { NOMINAL_TRAITS, Phemt, PARASITICS } from '../../sims/physics/phemt.js';
import { linearGrid } from '../../src/rf/interpolate.js';
import { seeded } from '../calibration/wave-bench.js';

const GRID = linearGrid(1e9, 40e9, 40);
export const LAYOUT_ONLY = { geometry: PARASITICS.geometry, electrodes: PARASITICS.electrodes };
const phemt = new Phemt('depletion', NOMINAL_TRAITS);

/** Sweeps of the simulator's PHEMT, whose nodal solver shares nothing with the fit, in any shell. */
export function coldBench({ seed = 1, traceNoise = 0.002, parasitics = PARASITICS } = {}) {
  const { gauss } = seeded(seed);
  const blur = ({ re, im }) => ({ re: re + traceNoise * gauss(), im: im + traceNoise * gauss() });
  const sweep = (network) =>
    GRID.map((frequencyHz) => {
      const { s11, s12, s21, s22 } = scatteringOf(network(frequencyHz));
      return { frequencyHz, s11: blur(s11), s12: blur(s12), s21: blur(s21), s22: blur(s22) };
    });
  const at = (vgs, vds = 0) => ({
    bias: { vgs, vds },
    network: sweep(fetNetwork({ ...phemt.circuit({ vgs, vds }), ...parasitics })),
  });
  return {
    at,
    cold: { pinchedOff: [at(-2), at(-1.5)], forward: [at(0.7), at(0.76)] },
    dummies: {
      openDummy: sweep(dummyNetwork(parasitics, 'open')),
      shortDummy: sweep(dummyNetwork(parasitics, 'short')),
    },
    intrinsicAt: (vgs, vds) => phemt.circuit({ vgs, vds }).intrinsic,
  };
}
