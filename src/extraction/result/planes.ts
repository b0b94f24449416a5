import { F50Error } from '../../base/errors.js';
import type { FetModel } from '../../fet/circuit/device.js';
import { inOtherSurroundings } from '../../fet/circuit/other-surroundings.js';
import { holdsGateApart, withoutPads } from '../../fet/circuit/reshape.js';
import { NEARLY_MATCHED, PAD_LOSS_IN_GATE } from '../../priors/prediction.js';
import { absSquared } from '../../rf/complex.js';
import type { NoisePoint, Sigma } from '../../rf/types.js';
import { deriveRows } from './derive.js';
import { doubtsOf, nodesAmong, sigmaBy } from './doubts.js';
import { QUANTITIES, type NoiseRow } from './quantities.js';
import { restate } from './restate.js';
import type { ExtractionResult } from './schema.js';
import { placesIn, spotsOf } from './spots.js';

/** The model of what lies behind the result's plane. */
export function modelAtPlane({ model, plane }: ExtractionResult): FetModel {
  return plane === 'device' ? withoutPads(model) : model;
}

export function fittedPart({
  frequencyHz,
  nfMinDb,
  rnOhm,
  gammaOpt,
  sigma,
}: NoiseRow): NoisePoint & { sigma: Sigma } {
  return { frequencyHz, nfMinDb, rnOhm, gammaOpt, sigma: sigmaBy((key) => sigma[key]) };
}

function moved(fit: ExtractionResult['fit'], from: FetModel, to: FetModel): ExtractionResult['fit'] {
  const [measuredS, modelledS] = [fit.measuredS, fit.modelledS].map((s) => inOtherSurroundings(s, from, to));
  return { ...fit, measuredS, modelledS };
}

/** The result as it was fitted: at the probe tips, and with the noise parameters alone. */
export function asFitted({ atTips, ...result }: ExtractionResult): ExtractionResult {
  if (result.plane !== 'device') return { ...result, noise: result.noise.map(fittedPart) };
  if (!atTips) throw new F50Error('bad-data', 'The result is at the device plane, but its atTips is missing');
  return { ...result, ...atTips, plane: 'tips', fit: moved(result.fit, modelAtPlane(result), result.model) };
}

export const quantityKeys = (): string[] => QUANTITIES.map(({ key }) => key);

export function atTips(given: ExtractionResult): ExtractionResult {
  const result = asFitted(given);
  const { model, noise, covariance, fit } = result;
  const frequenciesHz = noise.map(({ frequencyHz }) => frequencyHz);
  const rows = deriveRows(
    spotsOf(model, placesIn(result, frequenciesHz), { noise }),
    noise.map(({ sigma }) => sigma),
    doubtsOf(result, nodesAmong(frequenciesHz)),
    {
      areCorrelated: !covariance,
      spareT50: fit.noiseFigures.some(({ gamma }) => absSquared(gamma) < NEARLY_MATCHED ** 2),
    },
  );
  return { ...result, plane: 'tips', quantities: quantityKeys(), noise: rows };
}

export function atDevice(given: ExtractionResult): ExtractionResult {
  const result = asFitted(given);
  const frequenciesHz = result.noise.map(({ frequencyHz }) => frequencyHz);
  const mismatch = holdsGateApart(result.model) ? 0 : PAD_LOSS_IN_GATE;
  const { noise, budget } = restate(result, {
    reshape: withoutPads,
    frequenciesHz,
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
