import { GENERATORS } from '../fet/circuit/model.js';
import type { ChainSpectrum } from '../fet/circuit/solver.js';
import { combine, dot, padded, Qr, scaled } from '../numerics/qr.js';
import { sum } from '../numerics/statistics.js';
import { UNUSUAL } from '../priors/noise.js';
import type { DeviceFit } from './fit/fit-device.js';
import type { Term } from './fit/noise-problem.js';
import { excessNoiseAt } from './fit/readings.js';
import type { ModelChange } from './result/covariance.js';

interface UnusualError {
  chain: ChainSpectrum;
  change: ModelChange;
}

/** Terms that a device of one unusual kind would add to those of the fit. */
function termsOf({ problem, noiseFit }: DeviceFit, kind: (typeof UNUSUAL.kinds)[number]): Term[] {
  return problem.freeGenerators.flatMap((generator) =>
    (kind[GENERATORS[generator]] ?? []).map((spread, degree) => ({
      generator,
      degree,
      spreadK: spread * noiseFit.unitsK[generator],
    })),
  );
}

/** The odds that the device has these terms, and what they would add to the estimate, with its independent errors. */
function weigh(
  { problem, noiseFit, observations, chain }: DeviceFit,
  further: readonly Term[],
): { logOdds: number; errorsAt: (probability: number) => UnusualError[] } {
  const { fit, design, terms } = noiseFit;
  const chains = further.map((term) => problem.termChain(term));
  const excessNoise = excessNoiseAt(observations.rows);
  const unknowns = fit.amounts.length;
  const none = new Float64Array(chain.length);
  // The fit's own unknowns give way to each further term. What they cannot take up is left to tell.
  const left = chains.map((term) => fit.whiten(excessNoise(term), unknowns));
  const givenWay = left.map((column) => scaled(fit.system.solve(column), -1));
  const residuals = padded(fit.target, unknowns);
  fit.system.project(residuals);
  const ones = residuals.map(() => 1);
  const system = Qr.withPrior(left, ones, () => 1);
  const projected = system.project(padded(residuals, chains.length));
  const logOdds =
    dot(projected, projected) / 2 -
    sum(system.r.map((column, j) => Math.log(column[j]))) -
    Math.log(UNUSUAL.odds);
  return {
    logOdds,
    errorsAt: (probability) =>
      [system.backSubstitute(projected), ...system.errorDirections()].map((direction) => {
        const own = scaled(direction, Math.sqrt(probability));
        const amounts = [...own, ...combine(new Float64Array(unknowns), own, givenWay)];
        return {
          chain: combine(none, amounts, [...chains, ...design.chains]),
          change: problem.termsChange([...further, ...terms], amounts),
        };
      }),
  };
}

/**
 * A fit that is free to move the bench could put a device's unusual noise down to it. So each unusual kind of device is
 * tried on what the fit leaves, and adds to the error as far as the readings make it probable.
 */
export function unusualNoiseErrors(deviceFit: DeviceFit): UnusualError[] {
  const kinds = UNUSUAL.kinds.map((kind) => weigh(deviceFit, termsOf(deviceFit, kind)));
  return kinds.flatMap(({ logOdds, errorsAt }) =>
    errorsAt(1 / sum([0, ...kinds.map((other) => other.logOdds)].map((each) => Math.exp(each - logOdds)))),
  );
}
