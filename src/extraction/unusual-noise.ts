import { GENERATORS } from '../fet/circuit/model.js';
import type { ChainSpectrum } from '../fet/circuit/solver.js';
import { combine, dot, padded, Qr, scaled } from '../numerics/qr.js';
import { sum } from '../numerics/statistics.js';
import { UNUSUAL } from '../priors/noise.js';
import type { DeviceFit } from './fit/fit-device.js';
import { excessNoiseAt } from './fit/readings.js';

/** Terms that a device of one unusual kind would add to those of the fit. */
function termsOf({ problem, noiseFit }: DeviceFit, kind: (typeof UNUSUAL.kinds)[number]): ChainSpectrum[] {
  return problem.freeGenerators.flatMap((generator) =>
    (kind[GENERATORS[generator]] ?? []).map((spread, degree) =>
      problem.termChain({ generator, degree, spreadK: spread * noiseFit.unitsK[generator] }),
    ),
  );
}

/** The odds that the device has these terms, and what they would add to the estimate, with its independent errors. */
function weigh(
  { noiseFit: { fit, design }, observations, chain }: DeviceFit,
  chains: readonly ChainSpectrum[],
): { logOdds: number; errors: ChainSpectrum[] } {
  const excessNoise = excessNoiseAt(observations.rows);
  const unknowns = fit.amounts.length;
  const none = new Float64Array(chain.length);
  // The fit's own unknowns give way to each further term. What they cannot take up is left to tell.
  const left = chains.map((term) => fit.whiten(excessNoise(term), unknowns));
  const net = left.map((column, j) =>
    combine(chains[j], scaled(fit.system.solve(column), -1), design.chains),
  );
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
    errors: [system.backSubstitute(projected), ...system.errorDirections()].map((amounts) =>
      combine(none, amounts, net),
    ),
  };
}

/**
 * A fit that is free to move the bench could put a device's unusual noise down to it. So each unusual kind of device is
 * tried on what the fit leaves, and adds to the error as far as the readings make it probable.
 */
export function unusualNoiseErrors(deviceFit: DeviceFit): ChainSpectrum[] {
  const kinds = UNUSUAL.kinds.map((kind) => weigh(deviceFit, termsOf(deviceFit, kind)));
  return kinds.flatMap(({ logOdds, errors }) => {
    const probability =
      1 / sum([0, ...kinds.map((other) => other.logOdds)].map((each) => Math.exp(each - logOdds)));
    return errors.map((error) => scaled(error, Math.sqrt(probability)));
  });
}
