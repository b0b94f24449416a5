import { sum } from '../../numerics/statistics.js';
import { ENOUGH, PLANNER } from '../../priors/planner.js';
import type { Costs } from './candidates.js';

/** When the planner has enough. The variances are those of NFmin, Rn and Γopt, or of NFmin alone. */
export interface StoppingRule {
  averagingCounts: readonly number[];
  /** Whether to add a reading that takes these shares off the sigmas in each second. */
  wants: (sharesPerS: readonly number[], variances: readonly number[]) => boolean;
  /** Of sweeps that take so long. Less is better, and those of infinite loss are not taken. */
  loss: (before: readonly number[], after: readonly number[], seconds: number) => number;
}

/**
 * Readings go on for as long as they pay for their time in any of the three sigmas. One in a wider bandwidth holds as
 * much as several usual ones, and must gain as much as they: so the sigmas end where they would have, and sooner.
 */
export function worthItsTime({ perReadingS }: Costs, bandwidthHz = ENOUGH.bandwidthHz): StoppingRule {
  const pricePerS = (ENOUGH.gainPerReading * Math.max(1, bandwidthHz / ENOUGH.bandwidthHz)) / perReadingS;
  return {
    averagingCounts: ENOUGH.averagingCounts,
    wants: (sharesPerS) => Math.max(...sharesPerS) > pricePerS,
    loss: (before, after, seconds) =>
      before.some((variance, at) => Math.log(variance / after[at]) / 2 > pricePerS * seconds)
        ? sum(after.map(Math.log)) / 2 + ENOUGH.timeWeight * pricePerS * seconds
        : Infinity,
  };
}

/** The quickest readings that bring the sigma of NFmin down to this; failing that, those that bring it lowest. */
export function untilTarget(sigmaDb: number): StoppingRule {
  return {
    averagingCounts: PLANNER.averagingCounts,
    wants: (_, [variance]) => variance > sigmaDb ** 2,
    loss: (_, [variance], seconds) => (variance > sigmaDb ** 2 ? variance : -1 / seconds),
  };
}
