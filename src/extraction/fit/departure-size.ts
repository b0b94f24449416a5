import { marginalCost } from '../../numerics/marginal-likelihood.js';
import { padded, Qr, scaled } from '../../numerics/qr.js';
import { sum } from '../../numerics/statistics.js';
import { BEYOND_BUDGET, SPECTRA } from '../../priors/bench.js';
import { DEPARTURE } from '../../priors/noise.js';
import type { BenchError, Linearisation, Parameter } from '../problem/parameters.js';
import { departureBlock, departurePriors, type DeparturePrior } from '../problem/problem.js';
import type { RobustFit } from './robust-fit.js';

export interface AllowedDeparture extends DeparturePrior {
  /** Where that is more than the readings show: the independent errors of its terms that they leave possible. */
  directions?: Float64Array[];
}

export interface DepartureSize {
  /** The median of the posterior, under which the departure is fitted; absent if that is zero. */
  likely?: DeparturePrior;
  /** Its rms, which the error bars allow for. */
  allowed: AllowedDeparture;
}

interface Fitted {
  linearisation: Linearisation;
  fit: RobustFit;
  parameters: readonly Parameter[];
  precisions: readonly number[];
  bench: readonly BenchError[];
}

/** What the readings say of the departure's size, by the marginal likelihood under this fit's weights. */
export function departureSize({ linearisation, fit, parameters, precisions, bench }: Fitted): DepartureSize {
  const kept = [...parameters.keys()].filter((j) => !parameters[j].lines.departure);
  const others =
    kept.length === parameters.length
      ? fit.system
      : Qr.withPrior(
          kept.map((j) => fit.whiten(parameters[j].jacobian)),
          undefined,
          (at) => precisions[kept[at]],
        );
  const priors = departurePriors(linearisation.model);
  // The last has the most terms.
  const terms = departureBlock(priors[priors.length - 1]).map((term) => ({ ...term, spread: 1 }));
  const columns = linearisation.ofDeparture(terms).map(({ jacobian }) => fit.whiten(jacobian, kept.length));
  const levels = bench
    .filter(({ spectrum }) => spectrum === SPECTRA.slow)
    .map(({ parameters: [level] }) => fit.whiten(level.jacobian, kept.length));
  const target = padded(fit.target, kept.length);
  // Variable projection: the other parameters are eliminated.
  for (const column of [...columns, ...levels, target]) others.project(column);
  const costOf = marginalCost(
    [...columns, ...levels].map((column) => column.slice()),
    target,
  );

  const spreadsOf = (prior: DeparturePrior): number[] => {
    const block = departureBlock(prior);
    return [...terms, ...levels].map((_, j) => block.at(j)?.spread ?? 0);
  };
  const costs = priors.map(
    (prior) => (prior.size && costOf(spreadsOf(prior))) - 2 * Math.log(prior.probability),
  );
  // A bench that is far beyond its budget must not pass for a device that departs.
  const { widening, probability } = BEYOND_BUDGET.ofLevels;
  const ofBench = costOf([...terms.map(() => 0), ...levels.map(() => widening)]);
  costs[0] += Math.min(0, ofBench - 2 * Math.log(probability));
  const weights = costs.map((cost) => Math.exp((Math.min(...costs) - cost) / 2));
  const meanOf = (of: (prior: DeparturePrior) => number): number =>
    sum(priors.map((prior, at) => weights[at] * of(prior))) / sum(weights);
  const size = priors.find((own) => meanOf((prior) => Number(prior.size <= own.size)) >= 0.5)?.size ?? 0;
  const ofSize = costs.map((cost, at) => (priors[at].size === size ? cost : Infinity));
  const variance = meanOf((prior) => prior.size ** 2) || 0;
  const { decay } = priors[Math.max(0, ofSize.indexOf(Math.min(...ofSize)))];
  // One source shows one combination of the parts. What else is known of the device says how large the others may be.
  const { fitted, circuit } = linearisation.model;
  const ofPackage = fitted.parasiticsAreFitted && circuit.package ? DEPARTURE.leastIfPackaged : 0;
  const unseen = linearisation.model.isSettled()
    ? 0
    : Math.max(ofPackage, DEPARTURE.sizePerSError * fitted.unexplainedError);
  const allowed: AllowedDeparture = { size: Math.max(size, Math.sqrt(variance), unseen), decay };
  // A fit without it would magnify what exact readings have already ruled out.
  if (kept.length === parameters.length && unseen === allowed.size && unseen > 0) {
    const own = departureBlock(allowed).map(({ spread }, j) => scaled(columns[j], spread));
    allowed.directions = Qr.withPrior(own).errorDirections();
  }
  return { ...(size > 0 && { likely: { size, decay } }), allowed };
}
