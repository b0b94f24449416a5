import { F50Error, type ErrorCode } from '../../base/errors.js';
import type { FetModel } from '../../fet/circuit/device.js';
import { inOtherSurroundings } from '../../fet/circuit/other-surroundings.js';
import { holdsGateApart, withoutPads } from '../../fet/circuit/reshape.js';
import { JACOBIAN_FREQUENCIES, PAD_LOSS_IN_GATE } from '../../priors/prediction.js';
import { frequenciesOf, linearGrid } from '../../rf/interpolate.js';
import { sigmaBy } from '../../rf/sigma.js';
import type { NoisePoint } from '../../rf/types.js';
import { departs } from './departure.js';
import { pointsOf } from './frequency-points.js';
import { QUANTITIES, type NoiseRow } from './quantities.js';
import type { ExtractionResult } from './schema.js';
import { circuitMismatch, restate, rowsAtTips } from './views.js';

export function needsCircuit(wanted: string, code: ErrorCode = 'bad-usage'): F50Error {
  return new F50Error(code, `${wanted} needs a circuit, and the method model-free fits none`);
}

export function circuitOf({ method, model }: ExtractionResult, wanted: string): FetModel {
  if (method !== 'model-free') return model;
  throw needsCircuit(wanted);
}

/** The model of what lies behind the result's plane. */
export function modelAtPlane({ model, plane }: ExtractionResult): FetModel {
  return plane === 'device' ? withoutPads(model) : model;
}

/** Whether `noise` has more than the noise of `model`. */
export const hasDeparture = ({ departure, prediction }: ExtractionResult): boolean =>
  departs(departure) || prediction?.departureSize !== undefined;

/** The result's noise parameters between its rows too, where it holds what they follow from. */
export function finerNoise(result: ExtractionResult): NoisePoint[] {
  const { noise, prediction, plane } = result;
  if (prediction || noise.length < 2) return noise;
  const gridHz = linearGrid(
    noise[0].frequencyHz,
    noise[noise.length - 1].frequencyHz,
    JACOBIAN_FREQUENCIES.evaluated,
  );
  const points = pointsOf(result, gridHz, plane === 'device' ? modelAtPlane(result) : undefined);
  return points.map(({ frequencyHz, noise: own }) => ({ frequencyHz, ...own }));
}

export function fittedPart({ frequencyHz, nfMinDb, rnOhm, gammaOpt, sigma }: NoiseRow): NoiseRow {
  return { frequencyHz, nfMinDb, rnOhm, gammaOpt, sigma: sigmaBy((key) => sigma[key]) };
}

function moved(fit: ExtractionResult['fit'], from: FetModel, to: FetModel): ExtractionResult['fit'] {
  const [measuredS, modelledS] = [fit.measuredS, fit.modelledS].map((s) => inOtherSurroundings(s, from, to));
  return { ...fit, measuredS, modelledS };
}

/** The result as it was fitted: at the probe tips, and with the noise parameters alone. */
export function asFitted({ atTips, reference, ...result }: ExtractionResult): ExtractionResult {
  if (result.plane !== 'device') return { ...result, noise: result.noise.map(fittedPart) };
  if (!atTips) throw new F50Error('bad-data', 'The result is at the device plane, but its atTips is missing');
  return { ...result, ...atTips, plane: 'tips', fit: moved(result.fit, modelAtPlane(result), result.model) };
}

export const quantityKeys = (): string[] => QUANTITIES.map(({ key }) => key);

export function atTips(given: ExtractionResult): ExtractionResult {
  if (given.method === 'model-free') return given;
  const result = asFitted(given);
  return { ...result, plane: 'tips', quantities: quantityKeys(), noise: rowsAtTips(result) };
}

export function atDevice(given: ExtractionResult): ExtractionResult {
  const result = asFitted(given);
  const mismatch = Math.hypot(
    holdsGateApart(circuitOf(result, 'The device plane')) ? 0 : PAD_LOSS_IN_GATE,
    circuitMismatch(result),
  );
  const { noise, budget } = restate(result, {
    reshape: withoutPads,
    frequenciesHz: frequenciesOf(result.noise),
    mismatchAt: () => mismatch,
  });
  return {
    ...result,
    plane: 'device',
    quantities: quantityKeys(),
    noise,
    budget,
    atTips: { noise: result.noise, budget: result.budget },
    fit: moved(result.fit, result.model, withoutPads(result.model)),
  };
}
