export const BOLTZMANN_J_PER_K = 1.380649e-23;
export const ELECTRON_CHARGE_C = 1.602176634e-19;
export const T0_K = 290;
export const DEFAULT_AMBIENT_K = 296;
/** From a helium cryostat to a hot chuck. */
export const DEVICE_RANGE_K = [4, 500] as const;
export const Z0_OHM = 50;
/** Decibels for each unit of a small relative change in power. */
export const DB_PER_RELATIVE = 10 / Math.LN10;

export function toDb(powerRatio: number): number {
  return 10 * Math.log10(powerRatio);
}

export function fromDb(db: number): number {
  return 10 ** (db / 10);
}

export function formatGhz(frequencyHz: number): string {
  return `${Number((frequencyHz / 1e9).toPrecision(7))} GHz`;
}

/** A drift of phase is that of a delay, and is stated at this frequency. */
export const PHASE_DRIFT_AT_HZ = 40e9;
