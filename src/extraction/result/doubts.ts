import type { FetModel } from '../../fet/circuit/device.js';
import { absSquared } from '../../rf/complex.js';
import { blendNumbers } from '../../rf/interpolate.js';
import { minus } from '../../rf/plain-complex.js';
import type { ComplexValue, Sigma } from '../../rf/types.js';
import { nudgedModels } from './covariance.js';
import { NOISE_PARAMETERS, type Quantity, type Spot } from './quantities.js';
import type { Covariance, ExtractionResult } from './schema.js';
import { placesIn, spotsOf, type Place } from './spots.js';

/** The share of a sigma by which things are moved, to find their slopes. */
export const STEP = 1e-4;
/** Sigmas change slowly with frequency, so they are worked out at no more than this many. */
const MOST_NODES = 9;

/** How a device may differ from its model at one frequency. */
export interface Doubt {
  place: Place;
  spot: Spot;
  /** The spot, moved by `STEP` along each independent error of the fit. */
  nudged: Spot[];
  /** What else its noise parameters may be off by. */
  allowance: Sigma;
}

export type Reshape = (model: FetModel) => FetModel;

/** Some of these ascending frequencies, with both ends, and closer together at the bottom. */
export function nodesAmong(frequenciesHz: readonly number[]): number[] {
  if (frequenciesHz.length <= MOST_NODES) return [...frequenciesHz];
  const topHz = frequenciesHz[frequenciesHz.length - 1];
  const nodesHz = Array.from({ length: MOST_NODES }, (_, node) => {
    const wantedHz =
      blendNumbers(Math.cbrt(frequenciesHz[0]), Math.cbrt(topHz), node / (MOST_NODES - 1)) ** 3;
    return node === 0 ? frequenciesHz[0] : (frequenciesHz.find((each) => each >= wantedHz) ?? topHz);
  });
  return [...new Set([...nodesHz, topHz])];
}

/** Straight lines between the finite values of an ascending table, and level beyond them. */
export function curveThrough(
  table: readonly { frequencyHz: number }[],
  values: readonly number[],
  withoutAny = NaN,
): (frequencyHz: number) => number {
  const kept = [...values.keys()].filter((at) => Number.isFinite(values[at]));
  if (kept.length === 0) return () => withoutAny;
  return (frequencyHz) => {
    let [low, high] = [0, kept.length - 1];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (table[kept[middle]].frequencyHz <= frequencyHz) low = middle;
      else high = middle;
    }
    const [lowHz, highHz] = [table[kept[low]].frequencyHz, table[kept[high]].frequencyHz];
    const share = highHz > lowHz ? Math.min(1, Math.max(0, (frequencyHz - lowHz) / (highHz - lowHz))) : 0;
    return blendNumbers(values[kept[low]], values[kept[high]], share);
  };
}

export function sigmaBy(value: (key: keyof Sigma, quantity: Quantity) => number): Sigma {
  const [nfMinDb, rnOhm, gammaOpt] = NOISE_PARAMETERS.map((quantity) => value(quantity.key, quantity));
  return { nfMinDb, rnOhm, gammaOpt };
}

export function sigmaThrough(
  table: readonly { frequencyHz: number }[],
  sigmas: readonly Sigma[],
): (frequencyHz: number) => Sigma {
  const [nfMinDb, rnOhm, gammaOpt] = NOISE_PARAMETERS.map(({ key }) =>
    curveThrough(
      table,
      sigmas.map((sigma) => sigma[key]),
    ),
  );
  return (atHz) => ({ nfMinDb: nfMinDb(atHz), rnOhm: rnOhm(atHz), gammaOpt: gammaOpt(atHz) });
}

/** A result's sigmas at any frequency. */
export function sigmaCurve({ noise }: ExtractionResult): (frequencyHz: number) => Sigma {
  return sigmaThrough(
    noise,
    noise.map(({ sigma }) => sigma),
  );
}

/** The size of a quantity's change for one sigma of each error. */
export function changesOf({ of }: Quantity, spot: Spot, nudged: readonly Spot[], value = of(spot)): number[] {
  const sizeOfChange = (moved: typeof value): number =>
    typeof value === 'number'
      ? Math.abs((moved as number) - value)
      : Math.sqrt(absSquared(minus(moved as ComplexValue, value)));
  return nudged.map((other) => sizeOfChange(of(other)) / STEP);
}

export function inQuadrature(sizes: readonly number[]): number {
  return Math.sqrt(sizes.reduce((total, size) => total + size * size, 0));
}

function fittedSigma({ spot, nudged }: Pick<Doubt, 'spot' | 'nudged'>): Sigma {
  return sigmaBy((_, quantity) => inQuadrature(changesOf(quantity, spot, nudged)));
}

export function totalSigma(doubt: Doubt): Sigma {
  const fitted = fittedSigma(doubt);
  return sigmaBy((key) => Math.hypot(fitted[key], doubt.allowance[key]));
}

/** A model in another shape, and what each of its errors makes of that. */
export function nudgedAt(
  model: FetModel,
  covariance: Covariance | undefined,
  places: readonly Place[],
  reshape: Reshape = (same) => same,
): Omit<Doubt, 'allowance'>[] {
  const spots = spotsOf(reshape(model), places);
  const s = spots.map((spot) => spot.s);
  const moved = (covariance ? nudgedModels(model, covariance, STEP) : []).map((other) => {
    const isSameCircuit = Object.entries(other).every(
      ([key, part]) => key === 'noise' || part === model[key as keyof FetModel],
    );
    return spotsOf(reshape(other), places, isSameCircuit ? { s } : {});
  });
  return spots.map((spot, node) => ({ place: places[node], spot, nudged: moved.map((each) => each[node]) }));
}

/** The doubts of a result at the probe tips. Whatever of its sigmas the covariance does not hold is allowance. */
export function doubtsOf(result: ExtractionResult, frequenciesHz: readonly number[]): Doubt[] {
  const sigmaAt = sigmaCurve(result);
  return nudgedAt(result.model, result.covariance, placesIn(result, frequenciesHz)).map((node) => {
    const [total, fitted] = [sigmaAt(node.spot.frequencyHz), fittedSigma(node)];
    return {
      ...node,
      allowance: sigmaBy((key) => Math.sqrt(Math.max(0, total[key] ** 2 - fitted[key] ** 2))),
    };
  });
}
