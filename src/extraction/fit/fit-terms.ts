import type { ChainSpectrum } from '../../fet/circuit/solver.js';
import { combine, Qr, weighted } from '../../numerics/qr.js';
import type { Prior } from './generator-priors.js';
import { addTerms, type Kelvins, type NoisePolynomials, type Term } from './generators.js';
import type { NoiseProblem } from './noise-problem.js';
import { DB_PER_NEPER, excessNoiseAt, type Source } from './readings.js';
import { fitRobustly, type Loss, type RobustFit } from './robust-fit.js';

/**
 * No model follows a real noise figure perfectly. Without this allowance for a smooth error, very exact readings
 * from a source without ripple would turn the least such error into large ones in the noise parameters.
 */
const SMOOTH_ERROR = { degrees: 6, leastDb: 0.003, dbPerSError: 1, perDegree: 0.7 };

/** How errors pass through an estimator, all of which are linear near their answer. */
export interface Response {
  /** The change in the estimated noise when the readings' noise factors change. */
  respond: (factorChanges: Float64Array) => ChainSpectrum;
  /** Independent one-sigma errors from the readings' scatter. */
  scatterErrors: ChainSpectrum[];
}

/** The unknowns of a fit, so that its errors can be foreseen for readings not yet taken. */
export interface Design {
  /** What a unit of each of the first unknowns adds to the device's noise; the others are no part of it. */
  chains: readonly ChainSpectrum[];
  /** What a unit of each unknown adds to the noise factor at these sources. */
  columnsAt: (sources: readonly Source[]) => Float64Array[];
  precisions: readonly number[];
}

export interface Estimate extends Response {
  noise: NoisePolynomials;
  kelvins: Kelvins;
  fit: RobustFit;
  design: Design;
  /** The ways in which the real sources may differ from the fit's start, whether or not it fitted them. */
  plausible: readonly Term[];
  /** The prior had to be made firmer to keep the sources physical. */
  constrained: boolean;
}

/** One sigma of each shape of the smooth error, in noise factor at each source. */
export function smoothErrors(
  { band, circuitFit }: NoiseProblem,
  sources: readonly Source[],
  excess: Float64Array,
): Float64Array[] {
  const sigmaDb = Math.hypot(SMOOTH_ERROR.leastDb, SMOOTH_ERROR.dbPerSError * circuitFit.systematicError);
  return Array.from({ length: SMOOTH_ERROR.degrees }, (_, degree) => {
    const shape = band.values(degree);
    const size = (sigmaDb * SMOOTH_ERROR.perDegree ** degree) / DB_PER_NEPER;
    return excess.map((value, row) => (1 + value) * size * shape[sources[row].index]);
  });
}

export function linearResponse(
  { system, weights }: Pick<RobustFit, 'system' | 'weights'>,
  chains: readonly ChainSpectrum[],
  frequencies: number,
): Response {
  const none = new Float64Array(4 * frequencies);
  const toChain = (amounts: Float64Array): ChainSpectrum => combine(none, amounts, chains);
  // The scatter reaches Qᵀb with covariance Q₁ᵀQ₁ = RᵀR, Q₁ being the readings' rows of Q.
  const { r } = new Qr(system.q.map((column) => column.slice(0, weights.length)));
  const rowOfR = (row: number): Float64Array => Float64Array.from(r, (column) => column[row]);
  return {
    respond: (changes) => toChain(system.solve(weighted(changes, weights, system.q.length))),
    scatterErrors: r.map((_, row) => toChain(system.backSubstitute(rowOfR(row)))),
  };
}

interface Recipe extends Prior {
  /** How firmly each term is held at zero: 1 for its prior. */
  precision: (term: Term) => number;
  losses: readonly Loss[];
  allowSmoothError?: boolean;
}

export function fitTerms(problem: NoiseProblem, recipe: Recipe): Omit<Estimate, 'plausible' | 'constrained'> {
  const { centre, terms, precision, losses, allowSmoothError = false } = recipe;
  const chains = terms.map((term) => problem.termChain(term));
  const chain = problem.chain(problem.kelvins(centre));
  const columnsAt = (sources: readonly Source[]): Float64Array[] => {
    const excessNoise = excessNoiseAt(sources);
    const smooth = allowSmoothError ? smoothErrors(problem, sources, excessNoise(chain)) : [];
    return [...chains.map(excessNoise), ...smooth];
  };
  const columns = columnsAt(problem.readings);
  const precisions = columns.map((_, j) => (j < terms.length ? precision(terms[j]) : 1));
  const fit = fitRobustly(problem, { start: problem.excessNoise(chain), columns, precisions }, losses);
  const noise = addTerms(centre, problem.band, terms, fit.amounts);
  return {
    ...linearResponse(fit, chains, problem.gridHz.length),
    noise,
    kelvins: problem.kelvins(noise),
    fit,
    design: { chains, columnsAt, precisions },
  };
}
