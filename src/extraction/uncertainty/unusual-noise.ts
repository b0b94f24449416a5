import { GENERATORS } from '../../fet/circuit/model.js';
import { combine, dot, padded, Qr, scaled } from '../../numerics/qr.js';
import { sum } from '../../numerics/statistics.js';
import { UNUSUAL } from '../../priors/noise.js';
import type { NoiseFit } from '../fit/noise-fit.js';
import type { Term } from '../problem/noise-model.js';
import { sumOfChanges, type ModelChange } from '../result/covariance.js';

/** The odds that the device is of this kind, and what its further terms would add to the estimate, with their errors. */
function weigh(
  { linearisation, fit, parameters, terms, unitsK }: NoiseFit,
  kind: (typeof UNUSUAL.kinds)[number],
): { logOdds: number; errorsAt: (probability: number) => ModelChange[] } {
  const termsOf = (generator: number): Term[] =>
    (kind[GENERATORS[generator]] ?? []).map((share, degree) => ({
      generator,
      degree,
      spreadK: share * unitsK[generator],
    }));
  const further = linearisation.ofNoise(linearisation.model.freeGenerators.flatMap(termsOf));
  // Variable projection: the fit's own parameters are eliminated from each further column, and from the residuals.
  const jacobian = further.map((each) => fit.whiten(each.jacobian, parameters.length));
  const eliminated = jacobian.map((column) => scaled(fit.system.solve(column), -1));
  const residuals = padded(fit.target, parameters.length);
  fit.system.project(residuals);
  const system = Qr.withPrior(jacobian);
  const projected = system.project(padded(residuals, further.length));
  const logDeterminant = sum(system.r.map((column, j) => Math.log(column[j])));
  const [none, all] = [
    new Float64Array(parameters.length),
    [...further, ...parameters.slice(0, terms.length)],
  ];
  return {
    logOdds: dot(projected, projected) / 2 - logDeterminant - Math.log(UNUSUAL.odds),
    errorsAt: (probability) =>
      [system.backSubstitute(projected), ...system.errorDirections()]
        .map((direction) => scaled(direction, Math.sqrt(probability)))
        .map((own) => sumOfChanges([...own, ...combine(none, own, eliminated)], all)),
  };
}

/**
 * A fit that is free to move the bench could put a device's unusual noise down to it. So each unusual kind of device is
 * tried on what the fit leaves, and adds to the error as far as the readings make it probable.
 */
export function unusualNoiseErrors(noiseFit: NoiseFit): ModelChange[] {
  if (noiseFit.bench.every(({ lasts }) => lasts === 'point')) return [];
  const kinds = UNUSUAL.kinds.map((kind) => weigh(noiseFit, kind));
  return kinds.flatMap(({ logOdds, errorsAt }) =>
    errorsAt(1 / sum([0, ...kinds.map((other) => other.logOdds)].map((each) => Math.exp(each - logOdds)))),
  );
}
