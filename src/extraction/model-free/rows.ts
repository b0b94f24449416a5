import { addScaled, Qr, rowOf } from '../../numerics/qr.js';
import { rounded } from '../../numerics/rounding.js';
import { AT_FULL_MISMATCH, FREE_CURVES } from '../../priors/noise.js';
import { noiseParametersOf } from '../../rf/noise.js';
import { inQuadrature, sigmaBy } from '../../rf/sigma.js';
import type { ComplexValue, NoiseParameters, Sigma, TwoPortPoint } from '../../rf/types.js';
import { SIGMA_DIGITS } from '../result/propagate.js';
import {
  DERIVED,
  hasSigma,
  NOISE_PARAMETERS,
  type FrequencyPoint,
  type NoiseRow,
  type Quantity,
} from '../result/quantities.js';

/** Those that need no circuit. */
export const FREE_QUANTITIES = [...NOISE_PARAMETERS, ...DERIVED].filter(
  ({ restsOn }) => restsOn !== 'generators',
);

/** Of a + b, which keeps Rn above zero. */
const LEAST_NOISE = 1e-7;
/** They keep a factor square, however few the errors are. */
const NONE = Array.from({ length: 4 }, () => [0, 0, 0, 0]);

/** Scatter may leave a to d without noise parameters. These are then the nearest that have them. */
export function withinChart([a, b, c, d]: readonly number[]): number[] {
  const { mostGamma } = FREE_CURVES;
  const lacking = Math.max(
    0,
    LEAST_NOISE - a - b,
    (Math.hypot(c, d) * (1 + mostGamma ** 2)) / (2 * mostGamma) - a - b,
  );
  return [a, b + lacking, c, d];
}

const partsOf = (value: number | ComplexValue): number[] =>
  typeof value === 'number' ? [value] : [value.re, value.im];

function unsettledSigma({ nfMinDb, rnOhm }: NoiseParameters): Sigma {
  const sizes = { nfMinDb: Math.hypot(1, nfMinDb), rnOhm, gammaOpt: 1 };
  return sigmaBy((key) => AT_FULL_MISMATCH[key] * sizes[key]);
}

/** Every quantity at one frequency, and each line's sigmas there, from the independent errors of a to d in each line. */
export function rowAt(
  { frequencyHz, ...s }: TwoPortPoint,
  fitted: readonly number[],
  errors: ReadonlyMap<string, readonly number[][]>,
  isSettled: boolean,
): { row: NoiseRow; lines: Map<string, Sigma> } {
  const pointAt = (terms: readonly number[]): FrequencyPoint =>
    ({ frequencyHz, s, noise: noiseParametersOf(withinChart(terms)) }) as FrequencyPoint;
  const [terms, point] = [withinChart(fitted), pointAt(fitted)];
  // Near the edge of the chart a slope has no bound, so each error is followed to two sigma, both ways.
  const spreadBy = (changes: readonly number[][]): ((quantity: Quantity) => number) => {
    const { r } = new Qr(
      [0, 1, 2, 3].map((part) => Float64Array.from([...changes, ...NONE], (change) => change[part])),
    );
    const moved = r.flatMap((_, at) =>
      [-2, 2].map((sigmas) => pointAt([...addScaled(Float64Array.from(terms), sigmas, rowOf(r, at))])),
    );
    return ({ of }) => {
      const before = partsOf(of(point));
      const steps = moved.flatMap((each) => partsOf(of(each)).map((after, part) => after - before[part]));
      return Math.hypot(...steps) / Math.sqrt(8);
    };
  };
  const noiseSigma = (sigmaOf: (quantity: Quantity) => number): Sigma => {
    const [nfMinDb, rnOhm, gammaOpt] = NOISE_PARAMETERS.map(sigmaOf);
    return inQuadrature({ nfMinDb, rnOhm, gammaOpt });
  };
  const sigmaOf = spreadBy([...errors.values()].flat());
  const [ofFit, allowance] = [
    noiseSigma(sigmaOf),
    isSettled ? sigmaBy(() => 0) : unsettledSigma(point.noise),
  ];
  const lines = new Map(Array.from(errors, ([line, changes]) => [line, noiseSigma(spreadBy(changes))]));
  lines.set('model', allowance);
  const row: NoiseRow = { frequencyHz, ...point.noise, sigma: inQuadrature(ofFit, allowance) };
  const widening = Math.max(...NOISE_PARAMETERS.map(({ key }) => row.sigma[key] / ofFit[key] || 1));
  for (const quantity of DERIVED.filter((each) => FREE_QUANTITIES.includes(each))) {
    const [value, sigma] = [
      quantity.of(point),
      hasSigma(quantity) ? widening * sigmaOf(quantity) : undefined,
    ];
    if (![...partsOf(value), sigma ?? 0].every(Number.isFinite)) continue;
    Object.assign(row, { [quantity.key]: value });
    if (sigma !== undefined) row.sigma[quantity.key] = rounded(sigma, SIGMA_DIGITS);
  }
  return { row, lines };
}
