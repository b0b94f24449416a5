import { solveFet } from '../../sims/physics/circuit/fet-circuit.js';
import { hasSigma, QUANTITIES } from '../../src/extraction/result/quantities.js';
import { spotsOf } from '../../src/extraction/result/spots.js';
import { distance } from '../../src/rf/complex.js';

/** As the last release stored it. */
export function asReleased({ covariance, plane, quantities, noise, ...result }) {
  const rows = noise.map(({ frequencyHz, nfMinDb, rnOhm, gammaOpt, sigma }) => ({
    ...{ frequencyHz, nfMinDb, rnOhm, gammaOpt },
    sigma: { nfMinDb: sigma.nfMinDb, rnOhm: sigma.rnOhm, gammaOpt: sigma.gammaOpt },
  }));
  return { ...result, noise: rows };
}

/** For each quantity with a sigma, its errors in sigmas. The truth is the simulator's, for each pair's model. */
export function scoresOf(pairs) {
  const scored = pairs.flatMap(([{ noise }, model]) => {
    const solved = solveFet(
      model,
      noise.map(({ frequencyHz }) => frequencyHz),
    );
    const truth = spotsOf(model, solved.noise, { noise: solved.noise, s: solved.sParameters });
    return noise.map((row, at) => [row, truth[at]]);
  });
  return QUANTITIES.filter(hasSigma).map(({ key, of, isComplex }) => [
    key,
    scored.map(
      ([row, spot]) =>
        (isComplex ? distance(row[key], of(spot)) : Math.abs(row[key] - of(spot))) / row.sigma[key],
    ),
  ]);
}
