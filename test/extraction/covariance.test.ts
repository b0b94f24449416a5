import { expect, it } from 'vitest';
import { randomTrial, sweep } from '../../evidence/validation/devices.js';
import { extract } from '../../src/extraction/extract.js';
import { rms } from '../../src/numerics/statistics.js';
import { distance } from '../../src/rf/complex.js';
import { perturbedPoints } from '../support/scored-sigmas.js';

const STEP = 1e-4;

it.each([
  ['with a device file', true],
  ['without one', false],
])("each line of a result's covariance gives its line of the budget again, %s", (_, isGiven) => {
  const trial = randomTrial(3);
  const result = extract({
    sParameters: trial.sParameters,
    noiseFigures: sweep(trial, trial.sources[0]),
    device: isGiven ? trial.parasitics : {},
  });
  const { covariance, noise, budget, allowance } = result;
  const [, ...moved] = perturbedPoints(result, STEP).map((points) => points.map((point) => point.noise));
  const apart = { nfMinDb: (a, b) => a - b, rnOhm: (a, b) => a - b, gammaOpt: distance };
  const lines = budget.filter(({ source }) => !['model', 'gate-current'].includes(source));
  expect(new Set(covariance.lines)).toEqual(
    new Set(lines.filter(({ sigma }) => sigma.rnOhm > 0).map(({ source }) => source)),
  );
  for (const [key, between] of Object.entries(apart)) {
    const sigmasOf = (own) =>
      noise.map((row, k) => Math.hypot(...own.map((rows) => between(rows[k][key], row[key]))) / STEP);
    for (const { source, sigma } of lines) {
      const own = moved.filter((_, row) => covariance.lines[row] === source);
      expect(Math.abs(rms(sigmasOf(own)) - sigma[key]), `${source} ${key}`).toBeLessThanOrEqual(
        0.01 * sigma[key],
      );
    }
    sigmasOf(moved).forEach((fitted, k) =>
      expect(Math.hypot(fitted, allowance[k][key]) / noise[k].sigma[key]).toBeCloseTo(1, 2),
    );
  }
});
