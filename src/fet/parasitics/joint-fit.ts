import { LevenbergMarquardt, type ResidualBlock } from '../../numerics/levenberg-marquardt.js';
import { toValue, type Prior } from '../../numerics/prior.js';
import { FINEST_CORRECTION } from '../../priors/parasitics.js';
import type { Circuit } from '../circuit/device.js';
import type { SpectrumMatrix } from '../circuit/spectra.js';
import { scatteringResidualsOf, weigh, type MeasuredScattering } from '../fit/misfit.js';

const MOST_STEPS = 80;

export type Priors = Record<string, Prior>;
export type ElementValues = Record<string, number>;

/** One sweep, with the elements that belong to it alone. */
export interface SweepModel {
  measured: MeasuredScattering;
  own: Priors;
  scattering: (parasitics: Circuit, own: ElementValues) => SpectrumMatrix;
}

export interface ParasiticsModel {
  shared: Priors;
  circuit: (values: ElementValues) => Circuit;
}

export interface JointFit {
  values: ElementValues;
  sigmas: ElementValues;
  /** The residuals of each sweep's S-parameters. */
  scattering: Float64Array[];
}

/** Without scores, the priors' centres. */
export function valuesAt(priors: Priors, scores?: Float64Array): ElementValues {
  return Object.fromEntries(
    Object.entries(priors).map(([name, prior], j) => [name, toValue(prior, scores?.[j] ?? 0)]),
  );
}

/** Fits all sweeps at once, each weighted by its own misfit. The unknowns are the shared ones, then each sweep's own. */
export function fitJointly({ shared, circuit }: ParasiticsModel, sweeps: readonly SweepModel[]): JointFit {
  const priors = Object.values(shared);
  const ofShared = [...priors.keys()];
  const blocks = sweeps.map(({ measured, own, scattering }): ResidualBlock => {
    const first = priors.length;
    const unknowns = [...ofShared, ...Object.values(own).map((prior) => priors.push(prior) - 1)];
    return {
      parameters: unknowns,
      residualsAt: (scores) =>
        scatteringResidualsOf(
          measured,
          scattering(circuit(valuesAt(shared, scores)), valuesAt(own, scores.subarray(first))),
        ),
      weigh: (residuals) => ({
        weights: weigh(measured, residuals, unknowns.length).weights.map((weight) =>
          Math.min(1 / FINEST_CORRECTION, weight),
        ),
      }),
    };
  });
  const fit = new LevenbergMarquardt(priors, blocks).run(MOST_STEPS);
  const directions = fit.linearise().system.errorDirections();
  const values = valuesAt(shared, fit.scores);
  const sigmas = Object.entries(shared).map(([name, { spread }], j): [string, number] => [
    name,
    Math.hypot(...directions.map((direction) => direction[j])) * spread * values[name],
  ]);
  return { values, sigmas: Object.fromEntries(sigmas), scattering: fit.residuals };
}
