// The model of a bench's systematic errors: their default sizes, their shapes over frequency, and when they are too large.

/** Physics: estimates for a careful lab, one sigma each. They are not measurements. */
export const ORDINARY_BUDGET = {
  enrDb: 0.08,
  pathLossDb: 0.08,
  driftDb: 0.05,
  switchDb: 0.015,
  reflection: 0.006,
  match: 0.012,
  trackingDb: 0.03,
  phaseDeg: 3,
  contactOhm: 0.1,
  elements: 0.1,
  temperatureK: 1,
};
export type Budget = typeof ORDINARY_BUDGET;
/** Physics: a perfect bench, and an exact device file. */
export const NO_BUDGET = Object.fromEntries(Object.keys(ORDINARY_BUDGET).map((line) => [line, 0])) as Budget;

/**
 * Physics: a bench that is itself this cold measures from a cold source, such as an attenuator beside the device, and
 * knows its temperature as well as a diode sensor gives it.
 */
export const CRYOGENIC = { belowK: 120, temperatureK: 0.25 };

/** Textbook: with given parasitics, a drift of a port's phase is fitted once the S-parameters show it at so many sigmas. */
export const PHASE_DRIFT_SIGMAS = 2;
/** Judgement: a worn probe adds some ohms. That is tried at the first number of sigmas, and believed at the second. */
export const WORN_CONTACT = {
  spreadOhm: 5,
  triedSigmas: 1,
  sigmas: 3,
  leastOhm: 1,
  /** Judgement: against the wafer's other dies it must exceed each of these, and take that share of the power that it should. The first so many of them are kept. */
  amongDies: {
    leastOhm: 2,
    leastShare: 0.2,
    leastAbsorbedShare: 0.5,
    sigmas: 4,
    alikeWithin: 0.25,
    fewestDies: 3,
    mostDies: 50,
  },
};

/** Physics: the network analyzer's residuals are those at the top of the band, and fall to this share at 0 Hz. */
export const RESIDUALS_AT_0_HZ = 0.5;

/** How an error's variance is shared. What is `rough` changes too fast to be fitted, and counts as scatter. */
export interface ErrorSpectrum {
  /** Of the Legendre polynomials over the band: a level, a tilt, and so on. */
  degrees: readonly number[];
  waves: number;
  rough: number;
  /** Of the waves, over the band. Less than one apart, they stand for all between them. */
  periods: readonly number[];
}

/** Physics: each has the shape of its cause. */
export const SPECTRA = {
  /** A table's or a gain's error is mostly a level, with a tilt and slow waves. */
  slow: { degrees: [0.6, 0.15], waves: 0.25, rough: 0, periods: [1, 1.67, 2.33, 3] },
  /** A mismatch turns with a delay that nobody knows. */
  mismatch: { degrees: [0.15, 0.15], waves: 0.35, rough: 0.35, periods: [1, 1.67, 2.33, 3] },
  /** So does each part of a residual reflection. Fewer waves do, since its effect is smaller. */
  residual: { degrees: [0.2, 0.15], waves: 0.25, rough: 0.4, periods: [1.2] },
  /** A switch's contact changes its loss alike at all frequencies. */
  flat: { degrees: [1], waves: 0, rough: 0, periods: [] },
} satisfies Record<string, ErrorSpectrum>;

/** Physics: a device changes slowly with frequency, so a sweep that is longer than any of a station is fitted in bins. */
export const LONG_SWEEP = {
  aboveFrequencies: 2001,
  bins: 400,
  /** A bin spans at most this share of its frequency, and so much of the source's reflection. */
  widestShare: 0.1,
  widestReflection: 0.04,
  /** The fit keeps the generators physical at so many frequencies besides the bins'. */
  physicalAt: 16,
};

/** The share of a parameter's variance that is common to all points that are fitted together. */
export const COMMON = {
  /** Physics: FETs of one process depart from the noise prior alike, so many of them do not average that out. */
  noiseSources: 0.75,
  /** Physics: a receiver drifts while a wafer is measured, and hardly within a job. */
  driftOverWafer: 0.5,
  /** Physics: all points share the calibration's scatter and the rough errors, so more than this many say no more. */
  mostPoints: 8,
};

/** Textbook: by χ², errors this many sigmas beyond the budget widen their lines, and that many are flagged; so is a residual of so many. */
export const BEYOND_BUDGET = {
  widenedSigmas: 1,
  flaggedSigmas: 4,
  residualSigmas: 3,
  /** The readings decide about half of a level. With this, two sigma covers what the fit then leaves of it. */
  widenedLevelSigmas: 1.5,
  /** A level that the readings decide less than this is not judged by how little they could have moved it. */
  leastDecided: 0.25,
  /** A misfit is taken for the bench's if slow shapes leave no more than this share of its variance. */
  leftBySlowError: 0.2,
  /** Judgement: how often the level of the source or of the gain is wrong by about so many times its budget. */
  ofLevels: { probability: 0.03, widening: 6 },
};
/** Physics: a step of gain is mostly the receiver's. Each other cause has one chance in four, and so this sigma. */
export const OTHER_CAUSE_OF_STEP = 0.5;
/** Textbook: an element this many tolerances from its value in the device file is not that file's. */
export const WRONG_ELEMENT_SIGMAS = 5;
