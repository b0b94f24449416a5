import { GRID_HZ, randomTrial } from '../../evidence/validation/devices.js';
import { noiseFactor } from '../../evidence/validation/score.js';
import { randomStream } from '../../sims/physics/random.js';
import { polar } from '../../src/rf/complex.js';

const plain = ({ re, im }) => ({ re, im });
export const turned = (size, delayS, hz) => plain(polar(size, -2 * Math.PI * delayS * hz));

export const MATCHED = (hz) => [turned(0.06, 0.44e-9, hz)];
export const WITH_CABLE = (hz) => [...MATCHED(hz), turned(0.6, 0.63e-9, hz)];
export const TUNER = () => [0, 1, 2, 3, 4, 5, 6].map((k) => plain(polar(k && (k % 2 ? 0.7 : 0.4), k)));

/** The noise figures of these noise parameters, from the sources that `sourcesAt` gives. */
export function readingsFrom(truth, sourcesAt, sigmaDb = 0.02, seed = 1) {
  const random = randomStream(seed, 'readings');
  return truth.flatMap((row) =>
    sourcesAt(row.frequencyHz).map((gamma) => ({
      frequencyHz: row.frequencyHz,
      nfDb: 10 * Math.log10(noiseFactor(row, gamma)) + sigmaDb * random.gaussian(),
      gamma,
      sigmaDb,
    })),
  );
}

/** A PHEMT whose Rn waves by a fifth and whose Γopt is turned, which no generators of its circuit give. */
export function departingFet(seed = 3) {
  const { sParameters, truth, parasitics } = randomTrial(seed);
  const noise = truth.map(({ frequencyHz, nfMinDb, rnOhm, gammaOpt: { re, im } }) => {
    const wave = Math.sin((7 * frequencyHz) / GRID_HZ.at(-1));
    const gammaOpt = plain(polar(Math.hypot(re, im), Math.atan2(im, re) + 0.1 * wave));
    return { frequencyHz, nfMinDb, rnOhm: rnOhm * (1.1 + 0.2 * wave), gammaOpt };
  });
  return { sParameters, truth: noise, parasitics };
}
