import type { Circuit } from '../../fet/circuit/device.js';
import { BIAS_DEPENDENT, rowsOf } from '../../fet/circuit/elements.js';
import { OVER_BIAS } from '../../priors/prediction.js';
import { valueAt } from '../result/covariance.js';
import type { Samples } from './surfaces.js';

/** An element that changes with bias, at the measured biases, and the range that it must keep to. */
export interface ElementSamples extends Samples {
  path: string;
  least: number;
  most: number;
}

/** Those that any of the circuits has. */
export function elementSamples(circuits: readonly Circuit[]): ElementSamples[] {
  return BIAS_DEPENDENT.flatMap((section) =>
    Object.entries(rowsOf(section)).flatMap(([name, { range, unit }]): ElementSamples[] => {
      const path = `${section}.${name}`;
      if (!circuits.some((circuit) => name in (circuit[section] ?? {}))) return [];
      // Shot noise has no sign.
      const isCurrent = unit === 'A';
      const values = Float64Array.from(circuits, (circuit) =>
        (isCurrent ? Math.abs : Number)(valueAt(circuit, path)),
      );
      const [lowest, highest] = [Math.min(...values), Math.max(...values)];
      const hasLog = lowest > highest / OVER_BIAS.widestRatio;
      const ofCurrent = highest > 0 ? [OVER_BIAS.leastCurrentShare * highest] : [undefined];
      const offsets = isCurrent
        ? ofCurrent
        : range === 'positive'
          ? [0]
          : hasLog
            ? [undefined, 0]
            : [undefined];
      return [
        { path, values, offsets, least: lowest < 0 ? -Infinity : 0, most: range === 'share' ? 1 : Infinity },
      ];
    }),
  );
}
