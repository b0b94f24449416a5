import { solveFet } from '../../sims/physics/circuit/fet-circuit.js';
import { hasSigma, QUANTITIES } from '../../src/extraction/result/quantities.js';
import { changed, errorsIn } from '../../src/extraction/result/covariance.js';
import { frequencyPoints, pointsOf } from '../../src/extraction/result/frequency-points.js';
import { distance } from '../../src/rf/complex.js';
import { frequenciesOf } from '../../src/rf/interpolate.js';

const perturbedModels = (model, covariance, step) =>
  errorsIn(covariance).map(({ change }) => changed(model, change, step));

/** As the first release stored it. */
export function asReleased({ covariance, allowance, plane, quantities, noise, ...result }) {
  const rows = noise.map(({ frequencyHz, nfMinDb, rnOhm, gammaOpt, sigma }) => ({
    ...{ frequencyHz, nfMinDb, rnOhm, gammaOpt },
    sigma: { nfMinDb: sigma.nfMinDb, rnOhm: sigma.rnOhm, gammaOpt: sigma.gammaOpt },
  }));
  return { ...result, noise: rows };
}

/** For each quantity with a sigma, its errors in sigmas. The truth is the simulator's, for each pair's model. */
export function scoresOf(pairs) {
  const scored = pairs.flatMap(([{ noise }, model]) => {
    const gridHz = noise.map(({ frequencyHz }) => frequencyHz);
    const solved = solveFet(model, gridHz);
    const truth = frequencyPoints(model, gridHz).map((point, at) => ({
      ...point,
      noise: solved.noise[at],
      s: solved.sParameters[at],
    }));
    return noise.map((row, at) => [row, truth[at]]);
  });
  return QUANTITIES.filter(hasSigma).map(({ key, of, isComplex }) => [
    key,
    scored.map(
      ([row, point]) =>
        (isComplex ? distance(row[key], of(point)) : Math.abs(row[key] - of(point))) / row.sigma[key],
    ),
  ]);
}

/** A result's points, and then the same after a step along each independent error of its model and its departure. */
export function perturbedPoints(result, step) {
  const [whole, gridHz] = [{ ...result.model, departure: result.departure }, frequenciesOf(result.noise)];
  return [whole, ...perturbedModels(whole, result.covariance, step)].map(({ departure, ...model }) =>
    pointsOf({ model, departure, fit: { intrinsicNoise: [] } }, gridHz),
  );
}
