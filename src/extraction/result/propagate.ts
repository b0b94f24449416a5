import { F50Error } from '../../base/errors.js';
import { rounded } from '../../numerics/rounding.js';
import { median } from '../../numerics/statistics.js';
import { JACOBIAN_FREQUENCIES } from '../../priors/prediction.js';
import { matchedTemperatureK } from '../../rf/figures-of-merit.js';
import { nodesAmong } from '../../rf/interpolate.js';
import { inQuadrature, overBand } from '../../rf/sigma.js';
import type { Sigma } from '../../rf/types.js';
import { DB_PER_RELATIVE, formatGhz, T0_K } from '../../rf/units.js';
import { errorsIn } from './covariance.js';
import { pointsOf, type Fitted } from './frequency-points.js';
import { DERIVED, hasSigma, type FrequencyPoint, type NoiseRow, type Quantity } from './quantities.js';
import type { BudgetLine, Covariance } from './schema.js';
import { Sensitivity, type View } from './sensitivity.js';

/** What the noise parameters may be off by, besides the errors of the model's parameters. */
export interface Allowance {
  /** At each frequency of the view. */
  sigmas: readonly Sigma[];
  /** It holds errors of the fit too, which are correlated in a way that is not known. So the worst is assumed. */
  isCorrelated: boolean;
  /** The noise was measured from 50 Ω, so what the model leaves out moves that noise figure no more than NFmin. */
  sparesT50: boolean;
  /** The same for the device as it was measured, if that is another. No plane or size changes its generators. */
  measured?: { sensitivity: Sensitivity; sigmas: readonly Sigma[] };
}

export interface Propagated {
  points: FrequencyPoint[];
  sensitivity: Sensitivity;
  /** Each line of the covariance, as rms over the band, and all of them together at each frequency. */
  lines: BudgetLine[];
  fitted: Sigma[];
  /** Every quantity that exists at each frequency, with its total sigma. */
  rows: (allowance: Allowance) => NoiseRow[];
}

/** A sigma from slopes has no more. */
export const SIGMA_DIGITS = 4;

/** Gives what an allowance adds to the sigma of a further quantity, at each frequency. */
function allowed(
  own: Sensitivity,
  { sigmas, isCorrelated }: Allowance,
): (quantity: Quantity) => Float64Array {
  const [ofNfMin, ofRn, ...ofGamma] = own.effectsOfNoise(sigmas);
  const typical = nodesAmong(own.nodesHz, JACOBIAN_FREQUENCIES.typical).map((node) => own.nodes[node]);
  return (quantity) => {
    const [byNfMin, byRn, byGamma] = [[ofNfMin], [ofRn], ofGamma].map((each) => own.sigmas(each, quantity));
    const added = isCorrelated
      ? byNfMin.map((sigma, k) => sigma + byRn[k] + Math.SQRT2 * byGamma[k])
      : own.sigmas([ofNfMin, ofRn, ...ofGamma], quantity);
    // Where the noise parameters hardly show a generator, it is still held by the rest of the band.
    const most = quantity.restsOn === 'generators' ? median(typical.map((k) => added[k])) : Infinity;
    return added.map((sigma) => Math.min(most, sigma));
  };
}

/** The one way from a result's covariance C to an error bar: σ² = J·C·Jᵀ, for any quantity, plane or size. */
export function propagate(result: Fitted & { covariance?: Covariance }, view: View): Propagated {
  const [{ frequenciesHz }, model] = [view, view.reshape?.(result.model) ?? result.model];
  const points = pointsOf(result, frequenciesHz, model);
  const lackingHz = points.find(({ noise }) => Number.isNaN(noise.rnOhm))?.frequencyHz;
  if (lackingHz)
    throw new F50Error('bad-device', `The model has no real noise parameters at ${formatGhz(lackingHz)}`);
  const [sensitivity, errors] = [new Sensitivity(result, view), errorsIn(result.covariance)];
  const effects = sensitivity.effectsOf(errors.map(({ change }) => change));
  const fitted = sensitivity.noiseSigmas(effects);
  const lines = [...new Set(errors.map(({ line }) => line))].map((source) => {
    const own = effects.filter((_, at) => errors[at].line === source);
    return { source, sigma: overBand(sensitivity.noiseSigmas(own)) };
  });
  const rows = (allowance: Allowance): NoiseRow[] => {
    const { sigmas, measured, sparesT50, isCorrelated } = allowance;
    const ofNoise = allowed(sensitivity, allowance);
    const ofGenerators = measured ? allowed(measured.sensitivity, { ...allowance, ...measured }) : ofNoise;
    const ofT50 = (k: number): number =>
      ((T0_K + matchedTemperatureK(points[k].noise)) * sigmas[k].nfMinDb) / DB_PER_RELATIVE;
    const totals = DERIVED.map((quantity) => {
      if (!hasSigma(quantity)) return undefined;
      const added = (quantity.restsOn === 'generators' ? ofGenerators : ofNoise)(quantity);
      const isSpared = sparesT50 && !isCorrelated && quantity.key === 't50K';
      return sensitivity
        .sigmas(effects, quantity)
        .map((own, k) => Math.sqrt(own ** 2 + (isSpared ? ofT50(k) : added[k]) ** 2));
    });
    return points.map((point, k) => {
      const [{ frequencyHz }, { nfMinDb, rnOhm, gammaOpt }] = [point, point.noise];
      const row: NoiseRow = {
        frequencyHz,
        nfMinDb,
        rnOhm,
        gammaOpt,
        sigma: inQuadrature(fitted[k], sigmas[k]),
      };
      DERIVED.forEach(({ key, of }, which) => {
        const [value, sigma] = [of(point), totals[which]?.[k]];
        if (!Number.isFinite((typeof value === 'number' ? value : value.re + value.im) + (sigma ?? 0)))
          return;
        (row as Record<typeof key, unknown>)[key] = value;
        if (sigma !== undefined) row.sigma[key] = rounded(sigma, SIGMA_DIGITS);
      });
      return row;
    });
  };
  return { points, sensitivity, lines, fitted, rows };
}
