import { inverse, Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { LevenbergMarquardt } from '../../src/numerics/levenberg-marquardt.js';
import { around, toValue } from '../../src/numerics/prior.js';
import { sum } from '../../src/numerics/statistics.js';

const SIGMA = 0.1;
const signed = { ...around(0, 1), signed: true };

/** Readings of Σ slope·parameter, over some of the parameters. */
const linearBlock = (parameters, rows) => ({
  parameters,
  rows,
  residualsAt: (scores) =>
    Float64Array.from(
      rows,
      ([value, ...slopes]) => sum(slopes.map((slope, at) => slope * scores[parameters[at]])) - value,
    ),
  weigh: (residuals) => ({ weights: residuals.map(() => 1 / SIGMA) }),
});

test.each([
  [
    'one block',
    [
      linearBlock(
        [0, 1, 2],
        [
          [1, 1, 0.5, 0],
          [0.3, 0, 1, -1],
          [-0.4, 2, 0, 1],
          [0.9, 1, 1, 1],
        ],
      ),
    ],
  ],
  [
    'blocks that share a parameter',
    [
      linearBlock(
        [0, 1],
        [
          [1, 1, 0.5],
          [0.2, 0.05, 1],
        ],
      ),
      linearBlock([0, 2], [[-0.4, 0.1, 1]]),
    ],
  ],
])('%s: a linear fit gives the Gaussian posterior, with each prior counted once', (_, blocks) => {
  const rows = blocks.flatMap(({ parameters, rows }) =>
    rows.map(([value, ...slopes]) => [value, ...[0, 1, 2].map((j) => slopes[parameters.indexOf(j)] ?? 0)]),
  );
  const design = new Matrix(rows.map((row) => row.slice(1))).div(SIGMA);
  const covariance = inverse(design.transpose().mmul(design).add(Matrix.eye(3)));
  const centre = covariance
    .mmul(design.transpose())
    .mmul(Matrix.columnVector(rows.map(([value]) => value / SIGMA)));

  const fit = new LevenbergMarquardt([signed, signed, signed], blocks, new Float64Array(3)).run(50);
  const directions = fit.linearise().system.errorDirections();
  for (const j of [0, 1, 2]) {
    expect(fit.scores[j]).toBeCloseTo(centre.get(j, 0), 4);
    expect(sum(directions.map((direction) => direction[j] ** 2))).toBeCloseTo(covariance.get(j, j), 7);
  }
});

test('a parameter that the data pull below zero stops at zero, and the other makes up for it', () => {
  const priors = [around(1, 1), signed];
  // Unbounded, the values would be −2 and 3.
  const block = linearBlock(
    [0, 1],
    [
      [-3, 1, 0],
      [0, 1, 1],
    ],
  );
  const { scores } = new LevenbergMarquardt(priors, [block], new Float64Array(2)).run(50);
  expect(toValue(priors[0], scores[0])).toBe(0);
  expect(scores[1]).toBeCloseTo(1 / (1 + SIGMA ** 2), 4);
});
