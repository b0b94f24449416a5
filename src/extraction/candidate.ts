import type { ComplexValue } from '../rf/types.js';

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

export function varianceDb2({ sigmaPerReadingDb, sigmaFloorDb }: Candidate, readings: number): number {
  return sigmaFloorDb ** 2 + sigmaPerReadingDb ** 2 / readings;
}
