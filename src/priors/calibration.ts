// The thresholds of the receiver's calibration, of its checks, and of readings through it. Each states its origin.

/** The fit of the receiver's gain and noise at each frequency. */
export const RECEIVER = {
  /** Physics: no analyzer repeats better than this, and weights must stay finite. */
  leastScatter: 1e-4,
  /** Physics: a smaller step from cold to hot through the thru is no noise source. */
  leastYFactorDb: 0.2,
  /** Judgement: the standards' geometry may magnify their errors so much. */
  worstConditioning: 10,
  /** Textbook: a gain within this many sigmas of zero is no gain. */
  gainSigmas: 3,
  /** Textbook: the standards disagree where χ² is as unlikely as this many sigmas. */
  disagreeSigmas: 3.5,
  /** Textbook: the relative error of a variance taken from a median, times the root of its degrees of freedom. */
  medianVarianceError: 2.3,
};

/** Judgement: which repeats of a reading agree, and how many pairs of them tell the scatter. */
export const REPEATS = {
  agreeingSigmas: 4,
  /** Repeats this close agree whatever the scatter: slow gain wander is not interference. */
  alwaysAgreeDb: 0.05,
  fewestPairs: 4,
  /** Interference can account for this share of one standard's repeats, or else for this many. */
  mostRejectedShare: 0.2,
  mostRejected: 3,
};

/** Judgement: a gain this far above its neighbours' is interference, if there are enough of them. */
export const GAIN_SPIKE = { leastDb: 0.2, sigmas: 5, fewestFrequencies: 8 };

/** Judgement: interpolation across frequencies at which the standards do not fix the receiver. */
export const BRIDGING = {
  farthestSteps: 4,
  fewestTrials: 3,
  /** Trials come from this many grid steps on each side, as roughness changes along the band. */
  trialSteps: 40,
  /** The five errors are correlated but enter as if independent. Widening by √5 covers any correlation. */
  widening: Math.sqrt(5),
};

/** Judgement: when a calibration is doubted, and when it is refused. */
export const USABLE = {
  /** Misfit that ordinary errors in the standards' reflections can cause, and misfit that they cannot. */
  ordinaryMisfitDb: 0.06,
  mostMisfitDb: 0.1,
  /** What chance could add to the misfit, at this many sigmas, is first taken off. */
  misfitSigmas: 2.5,
  /** Shares of the band. */
  notableShare: 0.1,
  mostSpoiltShare: 0.25,
  mostGainSigmaDb: 0.5,
  fewestDegreesOfFreedom: 2,
};

/** Judgement: the search for the standard that explains a disagreement. */
export const SUSPECT = {
  mostFrequencies: 100,
  assumedMisfitDb: 0.01,
  ignoredWorstShare: 0.1,
  /** An explanation must leave no more than this share of the disagreement, or bring it down to the scatter. */
  mostUnexplainedShare: 0.1,
  /** It must leave a physical receiver over this share of the band. */
  leastPhysicalShare: 0.75,
  /** Explanations within this factor of the best are as good as it. */
  asGoodFactor: 2,
};

/** The input path, the thru and the noise source. */
export const PATH = {
  /** Physics: medians over the band that no working path or thru goes beyond. */
  credible: { leastPathGainDb: -20, leastThruGainDb: -6, mostGainDb: 0.5, mostReflection: 0.6 },
  /** Judgement: a thru's reflection within this many sigmas of the network analyzer's residuals is theirs. */
  residualSigmas: 1.5,
  /** Judgement: beyond this difference in reflection, the files no longer describe the path. */
  mostDisagreement: 0.05,
  /** Physics: by how much a noise source's reflection may change as it fires, where no file says. */
  unknownFiringStep: 0.05,
  /** Textbook: an ENR table states its uncertainty at 95 %. */
  enrCertificateSigmas: 2,
};

/** Judgement: a drift check or a verification. */
export const CHECK = {
  mostSubBands: 4,
  fewestInSubBand: 8,
  /** A pass must be inside the tolerance by this many sigmas, and a failure outside it by this many. */
  passSigmas: 2,
  failSigmas: 3.5,
  /** A pass needs readings at this share of the frequencies. */
  leastCoverage: 0.75,
};

/**
 * Physics: F cannot be below 1. A reading this many sigmas lower is a fault of the bench: it is flagged, and never
 * reaches the result. Nearer ones stay, since dropping them would bias the fit high. The noise fit's own limit is a
 * different test: it is in dB, on readings from any source, and only keeps a reading out of that fit.
 */
export const FAULTY_READING_SIGMAS = 4;

/** The gain that a device's hot readings show, against the calibration's. */
export const GAIN_CHANGE = {
  /** Textbook: scatter explains a change of up to this many of its sigmas. */
  scatterSigmas: 3,
  /** Textbook: of good benches, one in two thousand is further outside its budget. */
  budgetSigmas: 3.5,
  /** Physics: a smaller change is within what probe contacts repeat to, whatever the budget says. */
  notableDb: 0.1,
  /** Judgement: the least compression to report, and the readings that it takes to tell. */
  compression: { notableDb: 0.05, fewestReadings: 9, fewestStrong: 4 },
};

/** A receiver is too noisy where both hold, at this share of the readings. */
export const NOISY_RECEIVER = {
  /** Judgement: its noise at the device's input is this many times the device's, which makes the scatter four times as large. */
  overDevice: 3,
  /** Physics: a broadband amplifier ahead of it would do better than this noise figure. */
  leastDb: 12,
  /** Judgement. */
  shareOfReadings: 0.1,
  /** Judgement: the share of the device's noise that the gain which is advised leaves to it. */
  advisedShare: 0.1,
};

/** Physics: what no working bench reads. */
export const IMPLAUSIBLE = {
  /** No probe contact or ordinary drift changes the gain by this much, at this many sigmas, over this share of the band. */
  gainDb: 1,
  sigmas: 3,
  share: 0.5,
  /** Enough frequencies to judge by, and few enough to take no time. */
  mostFrequencies: 24,
  /** No FET, working or not, is a matched load over its whole band. */
  noSignal: 0.03,
  /** Lifted probes, an open and a short pass less than the first, and reflect more than the second. */
  onePort: { transmission: 0.1, reflection: 0.7 },
};

/** Judgement: when sources cover the Smith chart well enough to settle four noise parameters with no circuit. */
export const COVERAGE = {
  /** Even tuner states give 2 to 4, and a cable that turns too little between frequencies over 15. */
  worstConditioning: 12,
  /** Of the grid. */
  leastShare: 0.9,
  /** For the advice: a termination that reflects less is weak, and steps this close to a whole or half turn repeat. */
  leastReflection: 0.3,
  turnsApart: 0.06,
};
