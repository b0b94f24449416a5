import { sum } from '../rf/statistics.js';
import type { ComplexValue, NoiseFigurePoint } from '../rf/types.js';

/** A source and frequency at which the bench can read the noise figure. */
export interface Candidate {
  /** Candidates of one source can share a sweep. */
  source: string | number;
  frequencyHz: number;
  gamma: ComplexValue;
  /** Taken so far: the sum of the averaging counts. */
  readings: number;
  /** The scatter of one reading without averaging. */
  sigmaPerReadingDb: number;
  /** The calibration's own scatter, which does not average down. */
  sigmaFloorDb: number;
}

/** Sweeps that differ by more than this many sigmas cannot both be right. */
const DISCORDANT_SIGMAS = 3.5;

export function varianceDb2({ sigmaPerReadingDb, sigmaFloorDb }: Candidate, readings: number): number {
  return sigmaFloorDb ** 2 + sigmaPerReadingDb ** 2 / readings;
}

/**
 * One noise figure from the sweeps that visited a candidate. A mean would thin a burst of interference into an
 * error too small to find, so a sweep well above another is left out: interference only ever adds power.
 */
export function poolReadings(
  candidate: Candidate,
  visits: readonly { nfDb: number; averages: number }[],
): NoiseFigurePoint {
  const kept = visits.filter((visit) =>
    visits.every((other) => {
      const apartDb = candidate.sigmaPerReadingDb * Math.sqrt(1 / visit.averages + 1 / other.averages);
      return visit.nfDb - other.nfDb <= DISCORDANT_SIGMAS * apartDb;
    }),
  );
  const readings = sum(kept.map(({ averages }) => averages));
  return {
    frequencyHz: candidate.frequencyHz,
    gamma: candidate.gamma,
    nfDb: sum(kept.map(({ nfDb, averages }) => nfDb * averages)) / readings,
    sigmaDb: Math.sqrt(varianceDb2(candidate, readings)),
  };
}
