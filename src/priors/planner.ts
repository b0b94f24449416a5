// How readings are planned.

/** Tuned on simulated devices: measuring to a target. */
export const PLANNER = {
  firstPoints: 12,
  /** The share of a sweep's readings that interference leaves usable. */
  survivingShare: 0.95,
  /** Aiming a little below the target mostly saves one more round. */
  aim: 0.99,
  /** A target out of reach still earns the cheap readings: those that bring the sigma this close to the best. */
  worthHaving: 1.3,
  /** A forecast from few readings is rough, so a round may take only this many times as long as they did. */
  mostGrowth: 3,
  averagingCounts: [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 128, 256],
};

/** Tuned on simulated devices: what `averages: auto` takes time to be worth. */
export const ENOUGH = {
  /** The time of one hot and cold reading must take at least this share off the sigma of NFmin, Rn or Γopt. */
  gainPerReading: 0.0022,
  /** That holds for readings in this bandwidth, or a narrower one. */
  bandwidthHz: 4e6,
  /** Rounds are compared by the sum of their three gains. Rn and Γopt gain alike and NFmin hardly, so time counts twice. */
  timeWeight: 2,
  /** Further sweeps must also pay for the fit that follows them, which takes about as long as so many readings. */
  readingsPerFit: 8,
  /** Planned at once, each at an averaging count of its own. */
  mostRounds: 3,
  /** Beyond these, a receiver's gain wanders more than its scatter falls. */
  averagingCounts: [1, 2, 3, 4, 6, 8, 12, 16],
  /** A finer grid has no better frequencies to offer, and would only slow the planning. */
  mostFrequencies: 101,
  /** A departure from the circuit is planned for from this size on, and up to this degree. */
  departure: { leastSize: 0.02, degree: 3 },
  /** A method without a prior is planned for as if it had one this weak, which keeps the updates well conditioned. */
  leastPrecision: 0.03,
};

/** Tuned on simulated devices: how much trace noise a network analyzer's sweep may have. */
export const TRACE_NOISE = {
  /** On each part of an S-parameter. It is a quarter of an ordinary bench's residual directivity. */
  most: 0.0015,
  /** Its error in the device's gain, over the scatter of one noise reading. */
  overScatter: 0.5,
  /** Both makes of analyzer have these filters. A wider one would save next to nothing. */
  bandwidthsHz: [10, 20, 50, 100, 200, 500, 1000, 2000, 5000],
  firstBandwidthHz: 1000,
  /** A sweep is taken again if its bandwidth was more than this many times too wide. */
  tolerated: 2.5,
};
