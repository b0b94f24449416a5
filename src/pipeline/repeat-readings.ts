import type { Reading } from '../extraction/problem/readings.js';
import type { RaisedReadings } from '../extraction/diagnosis/raised-readings.js';
import { FEWEST_CHECKABLE } from '../priors/noise.js';
import { evenSample } from '../rf/interpolate.js';
import type { CalibratedPoint } from './point.js';
import type { NoiseSource } from './raw-sweep.js';

export interface WantedSweep {
  source: NoiseSource;
  frequenciesHz: number[];
  averages: number;
  coldOnly?: true;
}

/** Each with its neighbours, which tell a line from a band. */
function withNeighbours(doubtedHz: readonly number[], gridHz: readonly number[]): number[] {
  const doubted = new Set(doubtedHz);
  const isNear = (index: number): boolean => [-1, 0, 1].some((step) => doubted.has(gridHz[index + step]));
  const chosen = new Set(gridHz.filter((_, index) => isNear(index)));
  // The guards judge each sweep by its majority, which must not be the doubted readings.
  const lacking = Math.max(FEWEST_CHECKABLE, 2 * doubted.size + 1) - chosen.size;
  const others = gridHz.filter((frequencyHz) => !chosen.has(frequencyHz));
  for (const frequencyHz of lacking > 0 ? evenSample(others, Math.max(2, lacking)) : [])
    chosen.add(frequencyHz);
  return gridHz.filter((frequencyHz) => chosen.has(frequencyHz));
}

/** The sweeps that tell interference from the device's own noise: repeats first, and at the end some with bias off. */
export function repeatsFor(
  { unrepeated, lasting }: RaisedReadings,
  { bySource }: CalibratedPoint,
  gridHz: readonly number[],
  averages: number,
): { sweeps: WantedSweep[]; withoutBias: WantedSweep[] } {
  const sweepsOf = (readings: readonly Reading[], widen: (ownHz: number[]) => number[]): WantedSweep[] => {
    const details = new Set(readings.map(({ detail }) => detail));
    return [...bySource].flatMap(([source, figures]) => {
      const ownHz = figures.filter(({ detail }) => details.has(detail)).map((one) => one.frequencyHz);
      return ownHz.length > 0 ? [{ source, frequenciesHz: widen(ownHz), averages }] : [];
    });
  };
  return {
    sweeps: sweepsOf(unrepeated, (ownHz) => withNeighbours(ownHz, gridHz)),
    // Twice, so that a burst is outvoted.
    withoutBias: sweepsOf(lasting, (ownHz) => ownHz).flatMap((sweep) => [sweep, sweep]),
  };
}
