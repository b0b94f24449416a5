import type { FetModel } from '../../fet/circuit/device.js';
import {
  generatorAt,
  GENERATORS,
  modelNoise,
  modelSParameters,
  nearestPhysical,
} from '../../fet/circuit/model.js';
import { blendNumbers, resample, sameFrequency } from '../../rf/interpolate.js';
import type { NoiseParameters } from '../../rf/types.js';
import type { Spot } from './quantities.js';
import type { ExtractionResult } from './schema.js';

/** A frequency at which to look at a result's model. */
export interface Place {
  frequencyHz: number;
  /** The result's generators less the model's, where they were fitted one by one or had to be made physical. */
  departureK?: readonly number[];
}

/** A smaller departure is rounding, as in a report's six digits. */
const ROUNDING = 1e-5;

export function kelvinsAt({ noise }: FetModel, { frequencyHz, departureK }: Place): number[] {
  return GENERATORS.map((name, which) => generatorAt(noise, name, frequencyHz) + (departureK?.[which] ?? 0));
}

export function placesIn({ model, fit }: ExtractionResult, frequenciesHz: readonly number[]): Place[] {
  const table = fit.intrinsicNoise.map(({ frequencyHz, tgK, tdK, correlation }) => {
    const crossK = Math.sqrt(Math.abs(tgK * tdK)) || 1;
    const modelled = kelvinsAt(model, { frequencyHz });
    const departureK = [tgK, tdK, correlation.re * crossK, correlation.im * crossK].map(
      (kelvin, which) => kelvin - modelled[which],
    );
    return { frequencyHz, departureK, departs: Math.hypot(...departureK) > ROUNDING * crossK };
  });
  if (!table.some(({ departs }) => departs)) return frequenciesHz.map((frequencyHz) => ({ frequencyHz }));
  const [lowHz, highHz] = [table[0].frequencyHz, table[table.length - 1].frequencyHz];
  return frequenciesHz.map((frequencyHz) => {
    if (!sameFrequency(frequencyHz, Math.min(highHz, Math.max(lowHz, frequencyHz)))) return { frequencyHz };
    const [{ departs, departureK }] = resample(table, [frequencyHz], 'the result', (low, high, share) => ({
      departs: low.departs || high.departs,
      departureK: low.departureK.map((kelvin, which) => blendNumbers(kelvin, high.departureK[which], share)),
    }));
    return departs ? { frequencyHz, departureK } : { frequencyHz };
  });
}

function withKelvins(model: FetModel, kelvins: readonly number[]): FetModel {
  const constants = Object.fromEntries(GENERATORS.map((name, which) => [name, [kelvins[which]]]));
  return { ...model, noise: { ...model.noise, tdFlicker: 0, ...constants } };
}

/** Undefined unless the model has noise parameters at every frequency. */
function realNoise(model: FetModel, frequenciesHz: readonly number[]): NoiseParameters[] | undefined {
  try {
    const noise = modelNoise(model, frequenciesHz);
    return noise.every(({ nfMinDb }) => nfMinDb >= 0) ? noise : undefined;
  } catch {
    return undefined;
  }
}

/** As in the fit itself, generators that give no noise parameters yield to physical ones close to them. */
function noiseOf(model: FetModel, places: readonly Place[]): NoiseParameters[] {
  const frequenciesHz = places.map(({ frequencyHz }) => frequencyHz);
  const together = places.every(({ departureK }) => departureK) ? undefined : realNoise(model, frequenciesHz);
  return places.map((place, index) => {
    if (together && !place.departureK) return together[index];
    const [kelvins, alone] = [kelvinsAt(model, place), [place.frequencyHz]];
    const own = realNoise(withKelvins(model, kelvins), alone);
    return (own ?? modelNoise(withKelvins(model, nearestPhysical(kelvins)), alone))[0];
  });
}

/** What is already `known` of them is not worked out again. */
export function spotsOf(
  model: FetModel,
  places: readonly Place[],
  known: { noise?: readonly NoiseParameters[]; s?: readonly Spot['s'][] } = {},
): Spot[] {
  const frequenciesHz = places.map(({ frequencyHz }) => frequencyHz);
  const { noise = noiseOf(model, places), s = modelSParameters(model, frequenciesHz) } = known;
  return places.map((place, index) => ({
    frequencyHz: place.frequencyHz,
    noise: noise[index],
    s: s[index],
    kelvins: kelvinsAt(model, place),
    model,
  }));
}
