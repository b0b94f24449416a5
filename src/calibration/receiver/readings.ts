import { F50Error } from '../../base/errors.js';
import { sum, trimmedSigma } from '../../numerics/statistics.js';
import { REPEATS } from '../../priors/calibration.js';
import { describeRange, sameFrequency } from '../../rf/interpolate.js';
import type { NoiseSweep } from '../../rf/types.js';
import { DB_PER_RELATIVE, formatGhz } from '../../rf/units.js';

export interface Sample {
  power: number;
  averages: number;
}

export interface Pooled extends Sample {
  kept: number;
  rejected: number;
  /** Of the rejected. */
  lower: number;
}

export interface Samples {
  hot: Sample[];
  cold: Sample[];
}

/** The distinct frequencies of some sweeps, ascending. */
export function gridOf(sweeps: readonly NoiseSweep[]): number[] {
  return sweeps
    .flatMap((sweep) => sweep.readings.map((reading) => reading.frequencyHz))
    .sort((a, b) => a - b)
    .filter((frequencyHz, index, all) => index === 0 || !sameFrequency(frequencyHz, all[index - 1]));
}

function indexOnGrid(gridHz: readonly number[], frequencyHz: number): number | undefined {
  let [low, high] = [0, gridHz.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (gridHz[middle] <= frequencyHz) low = middle;
    else high = middle;
  }
  return [low, high].find((index) => sameFrequency(gridHz[index], frequencyHz));
}

/** Sorts the readings by grid frequency, leaving out those that hold no power. */
export function samplesOnGrid(
  sweeps: readonly NoiseSweep[],
  gridHz: readonly number[],
  name: string,
): Samples[] {
  const collected = gridHz.map((): Samples => ({ hot: [], cold: [] }));
  for (const { averages, readings } of sweeps) {
    if (!(averages > 0 && Number.isFinite(averages))) {
      throw new F50Error('bad-data', `A sweep of ${name} has ${averages} averages`);
    }
    for (const reading of readings) {
      const index = indexOnGrid(gridHz, reading.frequencyHz);
      if (index === undefined) {
        throw new F50Error(
          'calibration-mismatch',
          `A sweep of ${name} has a reading at ${formatGhz(reading.frequencyHz)}, which is not one of ` +
            `the calibration's ${gridHz.length} frequencies from ${describeRange(gridHz)}`,
        );
      }
      for (const state of ['hot', 'cold'] as const) {
        const power = reading[state];
        if (power !== null && power > 0 && power < Infinity)
          collected[index][state].push({ power, averages });
      }
    }
  }
  return collected;
}

/** The relative difference of two readings, scaled to that of one reading at an averaging of one. */
function scaledDifference(a: Sample, b: Sample): number {
  return Math.log(a.power / b.power) / Math.sqrt(1 / a.averages + 1 / b.averages);
}

/** The relative scatter of one reading, from groups of repeats; undefined with too few of them. */
export function scatterOfRepeats(groups: readonly Sample[][]): number | undefined {
  const differences = groups.flatMap((group) =>
    group.slice(1).map((sample, index) => scaledDifference(sample, group[index])),
  );
  if (differences.length < REPEATS.fewestPairs) return undefined;
  return trimmedSigma(differences, 0, trimmedSigma(differences));
}

/** The mean of the largest set of repeats that agree. Interference only adds power, so a tie goes to the lowest. */
export function pool(samples: readonly Sample[], scatter: number): Pooled | undefined {
  const agree = (a: Sample, b: Sample): boolean =>
    Math.abs(scaledDifference(a, b)) <= REPEATS.agreeingSigmas * scatter ||
    Math.abs(Math.log(a.power / b.power)) <= REPEATS.alwaysAgreeDb / DB_PER_RELATIVE;
  let kept: Sample[] = [];
  for (const centre of [...samples].sort((a, b) => a.power - b.power)) {
    const agreeing = samples.filter((sample) => agree(sample, centre));
    if (agreeing.length > kept.length) kept = agreeing;
    if (kept.length === samples.length) break;
  }
  if (kept.length === 0) return undefined;
  const averages = sum(kept.map((sample) => sample.averages));
  const power = sum(kept.map((sample) => sample.power * sample.averages)) / averages;
  const lower = samples.filter((sample) => sample.power < power && !kept.includes(sample)).length;
  return { power, averages, kept: kept.length, rejected: samples.length - kept.length, lower };
}
