import { F50Error } from '../../base/errors.js';
import type { FetModel } from '../../fet/circuit/device.js';
import { inOtherSurroundings } from '../../fet/circuit/other-surroundings.js';
import { holdsGateApart, withoutPads } from '../../fet/circuit/reshape.js';
import { PAD_LOSS_IN_GATE } from '../../priors/prediction.js';
import { frequenciesOf } from '../../rf/interpolate.js';
import { sigmaBy } from '../../rf/sigma.js';
import { QUANTITIES, type NoiseRow } from './quantities.js';
import type { ExtractionResult } from './schema.js';
import { restate, rowsAtTips } from './views.js';

/** The model of what lies behind the result's plane. */
export function modelAtPlane({ model, plane }: ExtractionResult): FetModel {
  return plane === 'device' ? withoutPads(model) : model;
}

export function fittedPart({ frequencyHz, nfMinDb, rnOhm, gammaOpt, sigma }: NoiseRow): NoiseRow {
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
  return { ...result, plane: 'tips', quantities: quantityKeys(), noise: rowsAtTips(result) };
}

export function atDevice(given: ExtractionResult): ExtractionResult {
  const result = asFitted(given);
  const mismatch = holdsGateApart(result.model) ? 0 : PAD_LOSS_IN_GATE;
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
