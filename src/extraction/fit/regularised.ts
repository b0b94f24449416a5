import { sum } from '../../numerics/statistics.js';
import { fitTerms, type Estimate } from './fit-terms.js';
import { DEFAULT_ORDER, priorFor, type Prior } from './generator-priors.js';
import { isPhysical, TD, type Term } from './generators.js';
import type { NoiseProblem } from './noise-problem.js';
import { huber, OUTLIER_SIGMAS, rejecting } from './robust-fit.js';

/** An unphysical fit is tried again with the prior this much firmer. */
const FIRMNESS_STEPS = [2, 4, 10, 30, 100, 1e3, 1e4, 1e6];
/** The prior with a steep td must make the readings twenty times as probable. */
const PRICE_OF_STEEP_DRAIN = 2 * Math.log(20);

function fitWith(problem: NoiseProblem, prior: Prior, firmness = 1): Estimate {
  const precision = ({ source, degree }: Term): number => (source === TD && degree === 0 ? 1 : firmness);
  const estimate = fitTerms(problem, {
    ...prior,
    precision,
    losses: [huber, rejecting],
    allowSmoothError: true,
  });
  return { ...estimate, constrained: firmness > 1, plausible: prior.terms };
}

function physical({ kelvins }: Estimate): boolean {
  return kelvins[0].every((_, index) => isPhysical(kelvins, index));
}

/** Minus twice the log of the readings' probability under the fit's prior, by Laplace's approximation. */
function surprise({ fit }: Estimate, repeats: number): number {
  const ofReadings = fit.residualsDb.map((residualDb, row) => {
    const sigmaDb = fit.sigmaDb[row];
    return 2 * Math.log(sigmaDb) + Math.min(OUTLIER_SIGMAS ** 2, (residualDb / sigmaDb) ** 2);
  });
  const ofUnknowns = fit.amounts.map((amount, j) => amount ** 2 + 2 * Math.log(fit.system.r[j][j]));
  return sum([...ofReadings]) / repeats + sum([...ofUnknowns]);
}

/** The paper's fit, drawn towards Pospieszalski's model wherever the readings say nothing. */
export function regularised(problem: NoiseProblem, order?: number): Estimate {
  const prior = priorFor(problem, order);
  const usual = fitWith(problem, prior);
  if (problem.freeSources.includes(TD) && order !== 0) {
    const steep = fitWith(problem, priorFor(problem, order, 'steep'));
    const repeats = Math.min(usual.fit.repeats, steep.fit.repeats);
    const likelier = surprise(steep, repeats) + PRICE_OF_STEEP_DRAIN < surprise(usual, repeats);
    if (likelier && physical(steep)) return steep;
  }
  // A constant fit may still be wrong by a slope.
  const plausible = priorFor(problem, Math.max(DEFAULT_ORDER, order ?? 0)).terms;
  if (physical(usual)) return { ...usual, plausible };
  for (const firmness of FIRMNESS_STEPS) {
    const firmer = fitWith(problem, prior, firmness);
    if (physical(firmer)) return { ...firmer, plausible };
  }
  // The readings lie below the circuit's own thermal noise.
  return { ...usual, noise: problem.start, kelvins: problem.kelvins(problem.start), constrained: true };
}
