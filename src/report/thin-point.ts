import { evenSample } from '../rf/interpolate.js';
import type { AnyPoint } from './model.js';

/** More than a plot can show, and as many as a station's longest sweep has. */
export const MOST_FREQUENCIES = 2001;

const thin = <Row>(rows: readonly Row[]): Row[] => evenSample(rows, MOST_FREQUENCIES);

export function isLong(point: AnyPoint): boolean {
  return ('noise' in point ? point.noise : point.fit.measuredS).length > MOST_FREQUENCIES;
}

/** A long sweep at evenly spread frequencies. Every outlier stays, since the plot must show what the fit left out. */
export function thinPoint(point: AnyPoint): AnyPoint {
  const networks = { measuredS: thin(point.fit.measuredS), modelledS: thin(point.fit.modelledS) };
  if (!('noise' in point)) return { ...point, fit: { ...point.fit, ...networks } };
  const { fit, atTips, allowance, reference } = point;
  const readHz = [...new Set(fit.noiseFigures.map(({ frequencyHz }) => frequencyHz))];
  const keptHz = new Set(thin(readHz));
  return {
    ...point,
    noise: thin(point.noise),
    ...(allowance && { allowance: thin(allowance) }),
    ...(reference && { reference: { ...reference, noise: thin(reference.noise) } }),
    ...(atTips && { atTips: { ...atTips, noise: thin(atTips.noise) } }),
    fit: {
      ...fit,
      noiseFigures: fit.noiseFigures.filter(({ frequencyHz, outlier }) => outlier || keptHz.has(frequencyHz)),
      ...networks,
      intrinsicNoise: thin(fit.intrinsicNoise),
    },
  };
}
