import { expect } from 'vitest';
import { rms } from '../../src/numerics/statistics.js';
import { distance } from '../../src/rf/complex.js';
import { startLab } from './lab.js';

/** A band that every simulated analyzer but the two smallest covers. */
const SHARED_SWEEP = { startHz: 2e9, stopHz: 20e9, points: 37 };
/** The bandwidth that they all have. */
const SHARED_NOISE = { bandwidthHz: 4e6 };
/** Both benches share their systematic errors, so only the scatter may part them. */
const NO_BUDGET = { enrDb: 0, pathLossDb: 0, reflection: 0, temperatureK: 0 };

/** Calibrates a new station and measures the nominal die. */
export async function measureNominal(options, sweep = SHARED_SWEEP) {
  const lab = await startLab({
    ...options,
    calibrated: false,
    sections: { sweep, noise: SHARED_NOISE, recipes: {} },
  });
  const { error } = await lab.calibrate();
  if (error) throw new Error(`${error.message} [${error.code}]`);
  const result = await lab.measure({ budget: NO_BUDGET });
  expect(result).toMatchObject({ passed: true, biasOff: true });
  const addresses = Object.values(result.provenance.instruments).flatMap((role) =>
    role.map(({ address }) => address),
  );
  return { ...lab.seen('point')[0], addresses };
}

/** The rms difference of two results, in their combined sigmas. */
export function disagreement(one, other) {
  const inSigmas = (key, apart) =>
    rms(
      one.noise.map((a, index) => {
        const b = other.noise[index];
        return apart(a[key], b[key]) / Math.hypot(a.sigma[key], b.sigma[key]);
      }),
    );
  return {
    nfMinDb: inSigmas('nfMinDb', (a, b) => a - b),
    rnOhm: inSigmas('rnOhm', (a, b) => a - b),
    gammaOpt: inSigmas('gammaOpt', distance),
  };
}
