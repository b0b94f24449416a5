import { around, type Prior } from '../numerics/prior.js';

// The noise fit's priors and thresholds, and those of its error bars. Its losses are textbook ones,
// in numerics/statistics.ts.

/** Textbook: the paper's polynomials are straight lines. */
export const DEFAULT_ORDER = 1;
/** The gate's temperature is in units of ambient, the drain's of its first estimate. */
export const GENERATOR_PRIORS = {
  /** Physics: Pospieszalski's model, with a channel a little hotter than ambient. Tuned on simulated devices: the spreads. */
  parasiticsGiven: { gate: around(1.1, 0.25), correlation: around(0, 0.15) },
  /** Tuned on measured devices. A wrong split of resistance among rg, ri and rs acts as a correlation. */
  parasiticsFitted: { gate: around(1, 0.3), correlation: around(0, 0.25) },
  /** Physics: a hot channel warms the gate's source however cold the chuck. So it is at least the first of these shares of the drain's, and may be the second, up to room temperature. */
  gateOverDrain: [0.03, 0.05],
  /** Textbook: Pospieszalski's model leaves it free. */
  drain: around(1, 10),
  /** Tuned on simulated devices: the change from mid-band to the edge, and the share of it for each further degree. */
  slope: { temperature: 0.1, correlation: 0.05, perDegree: 0.5 },
};
/** How a prior differs from the usual one, and the odds against a device of its kind. */
export interface RivalPrior {
  odds: number;
  /** On the slopes of the drain's temperature and of the correlation. */
  slopeFactor?: number;
  drainOrder?: number;
  flickerCornerHz?: number;
  /** In place of the gate's temperature, and of the imaginary part of the correlation. */
  pucelR?: Prior;
  quadrature?: Prior;
  /** How strongly the usual fit must hint at it. */
  triedAboveSigmas?: number;
}
/** Physics: known departures from Pospieszalski's model. The readings choose among these and the usual prior. */
export const RIVAL_PRIORS = {
  /** Tuned on measured devices: traps and impact ionisation make some drain noise steep. */
  steepDrain: { odds: 20, slopeFactor: 4, drainOrder: 2 },
  /** Physics: the 1/f noise of a GaAs channel meets its white noise at some hundreds of MHz, and at times above 1 GHz. */
  flicker: { odds: 3, flickerCornerHz: 1e9, triedAboveSigmas: 2 },
  /** Textbook: where the channel induces the gate's noise, Pucel's R lies from about 0.1 to 0.6, whatever ri is. Its correlation is real here. */
  inducedGate: { odds: 1, pucelR: around(0.35, 0.13), quadrature: around(0, 0.05), triedAboveSigmas: 0.3 },
} satisfies Record<string, RivalPrior>;
/** Tuned on measured devices, where not said otherwise: how a device's noise may depart from its circuit's. A size of 1 is one sigma of each part's weight, as rms over the band. */
export const DEPARTURE = {
  /** Tuned on measured devices: how far Fmin, the curvature and each part of Γopt depart, beside one another. */
  weights: [1, 1.4, 0.75, 0.75],
  /** Tuned on measured devices: so many polynomials for each part. The readings choose how fast they fall off. */
  degrees: 10,
  decays: [0.5, 0.65, 0.8],
  /** Those below this share of the first are left out. */
  leastTerm: 0.02,
  /** The readings choose among these. */
  sizes: [0.025, 0.05, 0.1, 0.2, 0.4, 0.8],
  /** Tuned on measured devices: the usual size of one that departs, and within what factor. */
  usualSize: 0.15,
  factor: 2,
  /** Judgement: the odds that a device departs. One whose parasitics are known is mostly on a wafer, and better described. Exact ones are mostly a simulator's. */
  odds: { parasiticsExact: 0.05, parasiticsGiven: 0.2, parasiticsFitted: 1 },
  /** Tuned on measured devices: a circuit that misses the S-parameters is less likely to be right, and further off. */
  sErrorOfDoubledOdds: 0.005,
  sizePerSError: 4,
  /** Tuned on measured devices: every packaged part departs, also where one source does not show it. The bars allow for this much. */
  leastIfPackaged: 0.12,
  /** Tuned on measured devices: from this size on, one source leaves errors that the bars do not cover. */
  largeSize: 0.4,
  /** Physics: a departure is cut back until this multiple of it would still leave noise parameters. */
  margin: 1.05,
  /** Judgement: where less than this share of it is left, the readings are not physical. Scatter may do that over so much of the band. */
  leastShare: 0.5,
  mostCutBack: 0.2,
  /** Tuned on simulated devices: it is tried if the scatter is this much above that stated, and sized in so many turns. */
  triedAboveInflation: 1.2,
  turns: 3,
};
/** Tuned on simulated devices: an unphysical fit is tried again with the prior this much firmer. */
export const FIRMNESS_STEPS = [2, 4, 10, 30, 100, 1e3, 1e4, 1e6];
/** Textbook: a prior this weak leaves the pseudo-inverse, the least-squares solution of least norm. */
export const NO_PRIOR = 1e-5;
/** Physics: just inside a positive definite correlation matrix. */
export const PHYSICAL = { leastK: 1, mostCorrelation: 0.99 };

/** Physics: F cannot be below 1. A reading this many of its sigmas lower is no scatter, and is left out. */
export const IMPOSSIBLE_SIGMAS = 3;
/** Tuned on simulated devices: what the residuals say about the readings' scatter. */
export const SCATTER = {
  finestDb: 1e-5,
  /** Assumed where no sigma is stated, and fading away as there come to be this many spare readings. */
  assumedDb: 0.1,
  enoughSpare: 6,
  /** An unstated variance takes this share from that many readings on each side. */
  nearbyShare: 0.7,
  neighbours: 15,
  /** A stated sigma is raised this much faster than the residuals exceed chance, until it meets them. */
  inflationRate: 3,
  /** Scores are clipped to this, and their correlation must be that many sigmas beyond chance. */
  clippedScore: 3,
  chanceSigmas: { asStated: 2.5, otherwise: 1.5 },
  fewestIndependent: 4,
};

/** Tuned on measured devices: the fit is poor when residuals are both far above their sigmas and worth a mention. */
export const POOR_F50 = {
  inflation: 2,
  smallestDb: 0.02,
  correlatedReadings: 2,
  smoothDb: 0.1,
  anyDb: 0.5,
  outlierShare: 0.25,
};
/** Tuned on simulated devices: a residual below this is no outlier, however exact the other readings. */
export const SMALLEST_OUTLIER_DB = 0.02;
/** Tuned on simulated devices: when readings above the fit count against the device. */
export const RAISED = {
  /** Less is left to the error bars, as is what the bench's budget allows. A lone frequency must be this many times higher. */
  leastDb: 0.35,
  aloneOverLeast: 2,
  /** Two bursts may agree by chance, but hardly three. */
  sweeps: 3,
  /** In a run, a reading need be only this far out. */
  sigmasInRun: 2.5,
  /** Interference is taken to hit at least this share of readings, and may pass for a run of them this often. */
  leastChance: 0.02,
  falseAlarm: 1e-3,
  /** Physics: no radio channel is wider than either of these. */
  channelHz: 200e6,
  channelShare: 0.1,
  /** No noise stands this far above its neighbours. */
  lineDb: 10,
  /** It is interference if this share of it remains without bias, in a reading that is surely this much too high. */
  shareWithoutBias: 0.5,
  withoutBiasDb: 0.3,
};
/** Tuned on simulated devices: an ordinary lab has up to this share of outliers, give or take so many sigmas. */
export const USUAL_OUTLIERS = { share: 0.05, sigmas: 2 };
/** Tuned on simulated devices: among fewer readings, one that interference has hit does not stand out. */
export const FEWEST_CHECKABLE = 6;
/** Tuned on measured devices: gate temperatures and correlations beyond these are not those of a FET. Physics: nor is gm·rds. */
export const PLAUSIBLE = { gateOverAmbient: 4, correlation: 0.8, voltageGain: 150 };
/** Judgement: Pucel's P, over T0. FETs have 0.5 to 3, and under 1 when cold. */
export const MOST_DRAIN_NOISE = { warm: 10, cold: 2 };
/** Tuned on simulated devices: the prior's share of the reducible variance that is flagged, if it moves NFmin this much. */
export const MOSTLY_PRIOR = { share: 0.8, smallestDb: 0.01 };

/** Tuned on measured devices, so that two sigma covers them. Each adds to a mismatch, of which 1 says next to nothing. */
export const MISMATCH = {
  perFault: 0.25,
  perOctaveExtrapolated: 0.15,
  notAnAmplifier: 2,
};
/** Tuned on measured devices: the sigmas at a mismatch of 1. Rn's is relative to Rn, and NFmin's to √(1 + NFmin²) in dB, or less when cold. */
export const AT_FULL_MISMATCH = { nfMinDb: 0.6, rnOhm: 1.3, gammaOpt: 0.6 };

/** The method `model-free`. Judgement: all four curves are smooth alike, and the readings choose how smooth. */
export const FREE_CURVES = {
  /** So many polynomials each. Where the readings call for the slowest decay, the band is cut in two. */
  degrees: 14,
  decays: [0.1, 0.25, 0.4, 0.55, 0.7, 0.85],
  /** So it is if the scatter is this much above that stated, or as many neighbours share it, and cutting leaves less than that share. */
  mostMisfit: 1.5,
  leftByCutting: 0.8,
  fewestRows: 16,
  /** Over the median of F − 1: the spread of each level, and those from which a slope's is chosen. */
  level: 30,
  sizes: [1e-4, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10],
  turns: 3,
  /** Where scatter puts Γopt off the chart, it is drawn back to this. */
  mostGamma: 0.995,
};
/** Judgement: a passive two-port's noise is not thermal if it is off by so many sigmas, and by this much, over that share of the band. */
export const NOT_THERMAL = {
  sigmas: 3.5,
  least: { nfMinDb: 0.05, rnOhm: 0.03, gammaOpt: 0.02 },
  share: 0.1,
  mostPowerGain: 1.05,
};
