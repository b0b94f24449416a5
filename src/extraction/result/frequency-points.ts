import type { FetModel } from '../../fet/circuit/device.js';
import { chainAt, kelvinsOf, withNoiseParameters } from '../../fet/circuit/model.js';
import { chainOf, SolverGrid, type Kelvins } from '../../fet/circuit/solver-grid.js';
import type { ChainSpectrum } from '../../fet/circuit/solver.js';
import { toNetwork } from '../../fet/circuit/spectra.js';
import { frequenciesOf, interpolated, sameFrequency } from '../../rf/interpolate.js';
import { toNoiseParameters } from '../../rf/noise.js';
import { departs, departureChain, partsInView, withDeparture, type Curves } from './departure.js';
import type { FrequencyPoint } from './quantities.js';
import type { ExtractionResult } from './schema.js';

type IntrinsicNoise = ExtractionResult['fit']['intrinsicNoise'];

/** A result's model, and its generators at each frequency. */
export interface Fitted extends Pick<ExtractionResult, 'method' | 'model'> {
  departure?: Curves;
  fit: { intrinsicNoise: IntrinsicNoise };
}

const NO_NOISE = { nfMinDb: NaN, rnOhm: NaN, gammaOpt: { re: NaN, im: NaN } };

const crossK = (tgK: number, tdK: number): number => Math.sqrt(Math.abs(tgK * tdK)) || 1;

export function intrinsicNoiseOf(
  frequenciesHz: readonly number[],
  [tg, td, re, im]: Kelvins,
): IntrinsicNoise {
  return frequenciesHz.map((frequencyHz, k) => {
    const unitK = crossK(tg[k], td[k]);
    return { frequencyHz, tgK: tg[k], tdK: td[k], correlation: { re: re[k] / unitK, im: im[k] / unitK } };
  });
}

/** The model's generators, but for where they were fitted one by one or had to be made physical. */
export function generatorsOf({ model, fit }: Fitted, frequenciesHz: readonly number[]): Kelvins {
  const tableHz = frequenciesOf(fit.intrinsicNoise);
  const [kelvins, offsetsK] = [frequenciesHz, tableHz].map((gridHz) => kelvinsOf(model.noise, gridHz));
  fit.intrinsicNoise.forEach(({ tgK, tdK, correlation: { re, im } }, k) => {
    const stated = [tgK, tdK, re * crossK(tgK, tdK), im * crossK(tgK, tdK)];
    offsetsK.forEach((own, which) => (own[k] = stated[which] - own[k]));
  });
  const [lowHz, highHz] = [tableHz[0], tableHz[tableHz.length - 1]];
  const isInBand = frequenciesHz.map((hz) => sameFrequency(hz, Math.min(highHz, Math.max(lowHz, hz))));
  return kelvins.map((own, which) => {
    const offsetK = interpolated(tableHz, offsetsK[which], frequenciesHz);
    return own.map((kelvin, k) => (isInBand[k] ? kelvin + offsetK[k] : kelvin));
  });
}

/** From a model's chain matrix and its four S-parameters. Noise parameters that do not exist are NaN. */
export function pointsFrom(
  model: FetModel,
  frequenciesHz: readonly number[],
  [tg, td, re, im]: Kelvins,
  [chain, ...s]: readonly Float64Array[],
): FrequencyPoint[] {
  return toNetwork(frequenciesHz, s).map((point, k) => {
    const noise = toNoiseParameters(chainAt(chain, k)) ?? NO_NOISE;
    return { frequencyHz: point.frequencyHz, noise, s: point, kelvins: [tg[k], td[k], re[k], im[k]], model };
  });
}

/** As in the fit, generators that give no noise parameters yield to physical ones. */
export function frequencyPoints(
  model: FetModel,
  frequenciesHz: readonly number[],
  stated = kelvinsOf(model.noise, frequenciesHz),
  departure?: ChainSpectrum,
): FrequencyPoint[] {
  const linear = new SolverGrid(frequenciesHz).solve(model);
  const kelvins = withNoiseParameters(stated, [linear]);
  const ofCircuit = chainOf(linear, kelvins);
  const chain = departure ? withDeparture(ofCircuit, departure).chain : ofCircuit;
  return pointsFrom(model, frequenciesHz, kelvins, [chain, ...linear.scattering]);
}

/** A result's noise, with its departure, in its own model or in one that is reshaped from it. */
export function pointsOf(
  result: Fitted,
  frequenciesHz: readonly number[],
  model = result.model,
): FrequencyPoint[] {
  const { departure } = result;
  const added = departs(departure)
    ? departureChain(departure, partsInView(departure, result.model, model, frequenciesHz), frequenciesHz)
    : undefined;
  return frequencyPoints(model, frequenciesHz, generatorsOf(result, frequenciesHz), added);
}

/** The error of NFmin from cutting the fingers into N slices falls as 1/N², so it is 4/3 of the change at 2N. */
export function slicingErrorDb(model: FetModel, frequencyHz: number): number {
  const { geometry, electrodes } = model;
  if (!geometry || !electrodes) return 0;
  const finer = { ...model, geometry: { ...geometry, slices: 2 * geometry.slices } };
  const [[coarse], [fine]] = [model, finer].map((each) => frequencyPoints(each, [frequencyHz]));
  return (4 / 3) * Math.abs(fine.noise.nfMinDb - coarse.noise.nfMinDb);
}
