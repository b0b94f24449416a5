import { evenSample } from '../rf/interpolate.js';
import type { PointDetail } from './model.js';

/** More than a plot can show, and as many as a station's longest sweep has. */
export const MOST_FREQUENCIES = 2001;

export function isLong({ noise }: PointDetail): boolean {
  return noise.length > MOST_FREQUENCIES;
}

/** A long sweep at evenly spread frequencies. Every outlier stays, since the plot must show what the fit left out. */
export function thinPoint(point: PointDetail): PointDetail {
  const { fit, atTips, allowance, reference } = point;
  const thin = <Row>(rows: readonly Row[]): Row[] => evenSample(rows, MOST_FREQUENCIES);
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
      measuredS: thin(fit.measuredS),
      modelledS: thin(fit.modelledS),
      intrinsicNoise: thin(fit.intrinsicNoise),
    },
  };
}
