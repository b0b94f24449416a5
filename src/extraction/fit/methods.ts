import type { ChainSpectrum } from '../../fet/circuit/solver.js';
import { weighted } from '../../numerics/qr.js';
import type { ExtractionOptions } from '../result/options.js';
import { fitTerms, type Estimate } from './fit-terms.js';
import { DEFAULT_ORDER, priorFor } from './generator-priors.js';
import { TD, type Term } from './generators.js';
import type { NoiseProblem } from './noise-problem.js';
import { DB_PER_NEPER } from './readings.js';
import { regularised } from './regularised.js';
import { huber, rejecting, type Loss } from './robust-fit.js';

/** A prior this weak leaves the pseudo-inverse: the least-squares solution of least norm. */
const NO_PRIOR = 1e-5;

function withoutPrior(problem: NoiseProblem, terms: readonly Term[], losses: readonly Loss[]): Estimate {
  const order = Math.max(DEFAULT_ORDER, ...terms.map(({ degree }) => degree));
  const estimate = fitTerms(problem, { centre: problem.start, terms, precision: () => NO_PRIOR, losses });
  return { ...estimate, plausible: priorFor(problem, order).terms, constrained: false };
}

/** Equations 4 and 5 as the paper has them. */
function paper(problem: NoiseProblem, order?: number): Estimate {
  return withoutPrior(problem, priorFor(problem, order).terms, [huber]);
}

/** Equation 6, with td a polynomial. */
function pospieszalski(problem: NoiseProblem, order?: number): Estimate {
  const terms = priorFor(problem, order).terms.filter(({ source }) => source === TD);
  return withoutPrior(problem, terms, [huber, rejecting]);
}

/** Equation 6 at each frequency on its own. The fitted td fills in where there is no reading. */
function pospieszalskiDirect(problem: NoiseProblem, order?: number): Estimate {
  const fitted = pospieszalski(problem, order);
  if (!problem.freeSources.includes(TD)) return fitted;
  const { readings, usable, gridHz } = problem;
  const perKelvin = problem.excessNoise(problem.basis.intrinsic[TD]);
  const factors = problem.excessNoise(problem.chain(fitted.kelvins)).map((excess) => 1 + excess);
  const information = perKelvin.map((slope, row) => {
    const sigmaK = (Math.max(1, factors[row]) * fitted.fit.sigmaDb[row]) / (DB_PER_NEPER * slope);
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
  (problem: NoiseProblem, order?: number) => Estimate
> = { regularised, paper, pospieszalski, 'pospieszalski-direct': pospieszalskiDirect };
