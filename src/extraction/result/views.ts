import type { FetModel } from '../../fet/circuit/device.js';
import { difference } from '../../numerics/qr.js';
import { NEARLY_MATCHED, ROUGH_CIRCUIT, UNSTATED_ELEMENTS } from '../../priors/prediction.js';
import { absSquared, complex, Complex } from '../../rf/complex.js';
import { frequenciesOf } from '../../rf/interpolate.js';
import { inQuadrature, overBand, sigmaBy, sigmasAt } from '../../rf/sigma.js';
import type { NoiseParameters, Sigma } from '../../rf/types.js';
import { DB_PER_RELATIVE, fromDb } from '../../rf/units.js';
import type { ModelChange } from './covariance.js';
import { pointsOf } from './frequency-points.js';
import { propagate, type Allowance, type Propagated } from './propagate.js';
import { NOISE_PARAMETERS, type FrequencyPoint, type NoiseRow } from './quantities.js';
import type { ExtractionResult } from './schema.js';
import { Sensitivity, type View } from './sensitivity.js';

/** A view that goes beyond what was measured. */
export interface Extrapolation extends View {
  /** Errors of the model that the measurement cannot see, and the covariance therefore lacks. */
  unseen?: ModelChange[];
  /** One sigma of Tmin, Rn and Yopt, as a share of each. */
  mismatchAt: (frequencyHz: number) => number;
}

/** Of a result at the probe tips. One that has none stored has only its total sigmas to tell it by. */
function allowanceOf(
  result: ExtractionResult,
  frequenciesHz: readonly number[],
  atTips?: Propagated,
): Allowance {
  const { allowance, covariance, method, noise, fit } = result;
  const notFitted = (): NonNullable<typeof allowance> =>
    (atTips ?? propagate(result, { frequenciesHz: frequenciesOf(noise) })).fitted.map((fitted, k) => ({
      frequencyHz: noise[k].frequencyHz,
      ...sigmaBy((key) => Math.sqrt(Math.max(0, noise[k].sigma[key] ** 2 - fitted[key] ** 2)) || 0),
    }));
  return {
    sigmas: sigmasAt(allowance?.length ? allowance : notFitted(), frequenciesHz),
    isCorrelated: !covariance || method === 'pospieszalski-direct',
    sparesT50: fit.noiseFigures.some(({ gamma }) => absSquared(gamma) < NEARLY_MATCHED ** 2),
  };
}

/** The rows of a result at the probe tips, with every quantity. Its noise parameters and their sigmas stay as they are. */
export function rowsAtTips(result: ExtractionResult, atTips?: Propagated): NoiseRow[] {
  const [{ noise }, frequenciesHz] = [result, frequenciesOf(result.noise)];
  atTips ??= propagate(result, { frequenciesHz });
  atTips.points.forEach((point, index) => (point.noise = noise[index]));
  const rows = atTips.rows(allowanceOf(result, frequenciesHz, atTips));
  rows.forEach((row, index) => Object.assign(row.sigma, noise[index].sigma));
  return rows;
}

const NOT_PARASITICS = ['geometry', 'intrinsic', 'leakage', 'noise'];

/**
 * For a result with no covariance, each parasitic element is uncertain by a share of itself. Such a result does not
 * say whether they were given, but only given ones leave its line `model` at zero.
 */
function elementErrors({ model, budget }: ExtractionResult): ModelChange[] {
  const wereGiven = budget.some(({ source, sigma }) => source === 'model' && sigma.nfMinDb === 0);
  const share = wereGiven ? UNSTATED_ELEMENTS.given : UNSTATED_ELEMENTS.fitted;
  return Object.entries(model)
    .filter(([section, values]) => typeof values === 'object' && !NOT_PARASITICS.includes(section))
    .flatMap(([section, values]) =>
      Object.entries(values as FetModel['pads']).map(([key, own]) => ({
        [`${section}.${key}`]: share * own,
      })),
    );
}

/** The fit would have made up for these errors where the device was measured, so only what they do beyond that counts. */
function unseenSigmas(errors: ModelChange[], measured: Sensitivity, viewed: Sensitivity): Sigma[] {
  const before = measured.effectsOf(errors);
  for (const ofRn of before.map((effect) => measured.partOf(effect, NOISE_PARAMETERS[1])))
    ofRn.forEach((_, k) => (ofRn[k] *= viewed.points[k].noise.rnOhm / measured.points[k].noise.rnOhm));
  return viewed.noiseSigmas(viewed.effectsOf(errors).map((after, error) => difference(after, before[error])));
}

/** An allowance keeps its share of the noise, and its distance on the Smith chart as a lossless network would move it. */
function carried(sigma: Sigma, from: NoiseParameters, to: NoiseParameters): Sigma {
  const grown = (after: number, before: number, own: number): number =>
    own && own * Math.max(1, (after + own) / (before + own));
  return {
    nfMinDb: grown(to.nfMinDb, from.nfMinDb, sigma.nfMinDb),
    rnOhm: (sigma.rnOhm * to.rnOhm) / from.rnOhm,
    gammaOpt: grown(1 - absSquared(to.gammaOpt), 1 - absSquared(from.gammaOpt), sigma.gammaOpt),
  };
}

function mismatched({ nfMinDb, rnOhm, gammaOpt }: NoiseParameters, share: number): Sigma {
  return {
    nfMinDb: share * DB_PER_RELATIVE * (1 - fromDb(-nfMinDb)),
    rnOhm: share * rnOhm,
    gammaOpt: (share * Complex.ONE.sub(complex(gammaOpt).mul(gammaOpt)).abs()) / 2,
  };
}

/** The readings vouch for the noise as it was measured. Any other plane or size rests on the circuit. */
export function circuitMismatch({ flags, fit: { sError = 0 } }: ExtractionResult): number {
  const isRough = flags.some(({ code }) => code === 'rough-circuit');
  return isRough ? Math.max(ROUGH_CIRCUIT.least, ROUGH_CIRCUIT.perSError * sError) : 0;
}

/** The noise of a result at the probe tips, with its uncertainty, in another view. */
export function restate(
  result: ExtractionResult,
  view: Extrapolation,
): Pick<Propagated, 'points'> & Pick<ExtractionResult, 'noise' | 'budget'> {
  const { frequenciesHz, unseen = [], mismatchAt } = view;
  const { points, sensitivity, lines, fitted, rows } = propagate(result, view);
  const [lowHz, highHz] = [result.noise[0].frequencyHz, result.noise[result.noise.length - 1].frequencyHz];
  const nearestHz = frequenciesHz.map((frequencyHz) => Math.min(highHz, Math.max(lowHz, frequencyHz)));
  const before = pointsOf(result, nearestHz);
  const asMeasured = new Sensitivity(result, { frequenciesHz: nearestHz }, sensitivity.nodes);
  const ofUnseen = unseenSigmas(
    [...unseen, ...(result.covariance ? [] : elementErrors(result))],
    asMeasured,
    sensitivity,
  );
  const allowance = allowanceOf(result, nearestHz);
  const extrapolated = ({ noise }: FrequencyPoint, k: number): Sigma =>
    inQuadrature(
      carried(allowance.sigmas[k], before[k].noise, noise),
      mismatched(noise, mismatchAt(frequenciesHz[k])),
    );
  const sigmas = points.map((point, k) => inQuadrature(extrapolated(point, k), ofUnseen[k]));
  const measured = { sensitivity: asMeasured, sigmas: before.map(extrapolated) };
  return {
    points,
    noise: rows({ ...allowance, sigmas, sparesT50: false, measured }),
    budget: [
      { source: 'fit', sigma: overBand(fitted), ...(result.covariance?.lines && { lines }) },
      { source: 'model', sigma: overBand(sigmas) },
    ],
  };
}
