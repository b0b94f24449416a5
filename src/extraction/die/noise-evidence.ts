import type { Circuit } from '../../fet/circuit/device.js';
import { addScaled, combine, Qr, scaled } from '../../numerics/qr.js';
import { projectedResiduals } from '../fit/circuit-fit.js';
import type { DeviceFit } from '../fit/fit-device.js';
import { changed, valueAt } from '../result/covariance.js';

/** What a point's noise figures say of its circuit, made linear in the elements about its own fit. */
export interface NoiseEvidence {
  paths: string[];
  values: number[];
  /** By columns, for each unit of an element. */
  jacobian: Float64Array[];
  residuals: Float64Array;
}

/** The share of a sigma by which an element is perturbed. */
const STEP = 1e-4;

export function noiseEvidenceOf({ circuitFit: { circuit, errors }, noiseFit }: DeviceFit): NoiseEvidence {
  // An error's last path is its own element's. The currents stay as the point's own fit has them.
  const sigmas = errors
    .map(({ change }) => Object.entries(change)[Object.keys(change).length - 1])
    .filter(([path, sigma]) => sigma > 0 && !/^(ports|leakage)\.|\.noiseCurrent$/.test(path));
  const residualsIn = projectedResiduals(noiseFit);
  const here = residualsIn(circuit);
  const system = new Qr(
    sigmas.map(([path, sigma]) =>
      scaled(addScaled(residualsIn(changed(circuit, { [path]: sigma }, STEP)), -1, here), 1 / (STEP * sigma)),
    ),
  );
  const paths = sigmas.map(([path]) => path);
  return {
    paths,
    values: paths.map((path) => valueAt(circuit, path)),
    jacobian: system.r,
    residuals: system.project(here),
  };
}

export function noiseResidualsIn(
  { paths, values, jacobian, residuals }: NoiseEvidence,
  circuit: Circuit,
): Float64Array {
  return combine(
    residuals,
    paths.map((path, j) => valueAt(circuit, path) - values[j]),
    jacobian,
  );
}
