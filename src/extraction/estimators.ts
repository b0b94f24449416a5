import type { ChainSpectrum } from '../fet/solver.js';
import { combine, Qr, weighted } from '../rf/qr.js';
import type { ExtractionOptions } from './options.js';
import type { NoiseProblem } from './problem.js';
import { DB_PER_NEPER } from './readings.js';
import { fitRobustly, huber, rejecting, type Loss, type RobustFit } from './robust-fit.js';
import type { Scatter } from './scatter.js';
import {
  addTerms,
  isPhysical,
  priorTerms,
  TD,
  type Kelvins,
  type NoisePolynomials,
  type Term,
} from './sources.js';

export const DEFAULT_ORDER = 1;

/** A prior this weak leaves the pseudo-inverse: the least-squares solution of least norm. */
const NO_PRIOR = 1e-5;
/** An unphysical regularised fit is tried again with the prior this much firmer. */
const FIRMNESS_STEPS = [1, 2, 4, 10, 30, 100, 1e3, 1e4, 1e6];

/** How errors pass through an estimator, all of which are linear near their answer. */
export interface Response {
  /** The change in the estimated noise when the readings' noise factors change. */
  respond: (factorChanges: Float64Array) => ChainSpectrum;
  /** Independent one-sigma errors from the readings' scatter. */
  scatterErrors: ChainSpectrum[];
}

export interface Estimate extends Response {
  noise: NoisePolynomials;
  kelvins: Kelvins;
  scatter: Scatter;
  /** One over the sigma of each reading's noise factor; 0 for one left out. */
  weights: Float64Array;
  /** The prior had to be made firmer to keep the sources physical. */
  constrained: boolean;
}

/** The unknowns of the regularised fit, which are also what any estimator may be wrong about. */
export function plausibleTerms(problem: NoiseProblem, order: number): Term[] {
  const { temperature } = problem.circuit;
  const drainK = problem.kelvins(problem.start)[TD][problem.gridHz.length >> 1];
  return priorTerms(problem.freeSources, order, temperature, Math.max(temperature, drainK));
}

export function linearResponse(
  { system, weights }: Pick<RobustFit, 'system' | 'weights'>,
  chains: readonly ChainSpectrum[],
  frequencies: number,
): Response {
  const toChain = (amounts: Float64Array): ChainSpectrum =>
    combine(new Float64Array(4 * frequencies), amounts, chains);
  // The scatter reaches Qᵀb with covariance Q₁ᵀQ₁ = RᵀR, Q₁ being the readings' rows of Q.
  const { r } = new Qr(system.q.map((column) => column.slice(0, weights.length)));
  const rowOfR = (row: number): Float64Array => Float64Array.from(r, (column) => column[row]);
  return {
    respond: (changes) => toChain(system.solve(weighted(changes, weights, system.q.length))),
    scatterErrors: r.map((_, row) => toChain(system.backSubstitute(rowOfR(row)))),
  };
}

function fitTerms(
  problem: NoiseProblem,
  terms: readonly Term[],
  precision: (term: Term) => number,
  losses: readonly Loss[],
): Estimate {
  const chains = terms.map((term) => problem.termChain(term));
  const model = {
    start: problem.excessNoise(problem.chain(problem.kelvins(problem.start))),
    columns: chains.map(problem.excessNoise),
    precisions: terms.map(precision),
  };
  const fit = fitRobustly(problem, model, losses);
  const noise = addTerms(problem.start, problem.band, terms, fit.amounts);
  return {
    ...linearResponse(fit, chains, problem.gridHz.length),
    noise,
    kelvins: problem.kelvins(noise),
    scatter: fit,
    weights: fit.weights,
    constrained: false,
  };
}

/** Equations 4 and 5 as the paper has them. */
function paper(problem: NoiseProblem, order: number): Estimate {
  return fitTerms(problem, plausibleTerms(problem, order), () => NO_PRIOR, [huber]);
}

function regularised(problem: NoiseProblem, order: number): Estimate {
  const terms = plausibleTerms(problem, order);
  const attempt = (firmness: number): Estimate => {
    const precision = ({ source, degree }: Term): number => (source === TD && degree === 0 ? 1 : firmness);
    return { ...fitTerms(problem, terms, precision, [huber, rejecting]), constrained: firmness > 1 };
  };
  for (const firmness of FIRMNESS_STEPS) {
    const estimate = attempt(firmness);
    if (problem.gridHz.every((_, index) => isPhysical(estimate.kelvins, index))) return estimate;
  }
  // The readings lie below the circuit's own thermal noise.
  return { ...attempt(1), noise: problem.start, kelvins: problem.kelvins(problem.start), constrained: true };
}

/** Equation 6, with td a polynomial. */
function pospieszalski(problem: NoiseProblem, order: number): Estimate {
  const terms = plausibleTerms(problem, order).filter(({ source }) => source === TD);
  return fitTerms(problem, terms, () => NO_PRIOR, [huber, rejecting]);
}

/** Equation 6 at each frequency on its own. The fitted td fills in where there is no reading. */
function pospieszalskiDirect(problem: NoiseProblem, order: number): Estimate {
  const fitted = pospieszalski(problem, order);
  if (!problem.freeSources.includes(TD)) return fitted;
  const { readings, usable, gridHz } = problem;
  const perKelvin = problem.excessNoise(problem.basis.intrinsic[TD]);
  const factors = problem.excessNoise(problem.chain(fitted.kelvins)).map((excess) => 1 + excess);
  const information = perKelvin.map((slope, row) => {
    const sigmaK = (Math.max(1, factors[row]) * fitted.scatter.sigmaDb[row]) / (DB_PER_NEPER * slope);
    return usable[row] ? sigmaK ** -2 : 0;
  });
  const byFrequency = (values: Float64Array): Float64Array => {
    const totals = new Float64Array(gridHz.length);
    readings.forEach(({ index }, row) => (totals[index] += values[row]));
    return totals;
  };
  const total = byFrequency(information);
  const average = (rowsK: Float64Array): Float64Array =>
    byFrequency(weighted(rowsK, information)).map((value, index) => value / total[index]);
  const orFitted = (own: ChainSpectrum, filler: ChainSpectrum): ChainSpectrum =>
    own.map((value, k) => (total[k >> 2] > 0 ? value : filler[k]));
  const drainK = average(problem.directDrainK(problem.start));
  const none = new Float64Array(4 * gridHz.length);
  const sigmaK = total.map((value) => value ** -0.5);
  return {
    ...fitted,
    kelvins: fitted.kelvins.with(
      TD,
      drainK.map((value, index) => (total[index] > 0 ? value : fitted.kelvins[TD][index])),
    ),
    respond: (changes) => {
      const changesK = average(changes.map((change, row) => change / perKelvin[row]));
      return orFitted(problem.sourceChain(TD, changesK), fitted.respond(changes));
    },
    scatterErrors: [
      orFitted(problem.sourceChain(TD, sigmaK), none),
      ...fitted.scatterErrors.map((error) => orFitted(none, error)),
    ],
  };
}

export const ESTIMATORS: Record<
  NonNullable<ExtractionOptions['method']>,
  (problem: NoiseProblem, order: number) => Estimate
> = { regularised, paper, pospieszalski, 'pospieszalski-direct': pospieszalskiDirect };
