import { around, withinFactor } from '../numerics/prior.js';

// The circuit fit's priors and thresholds. Each states its origin.

/** Rough totals of the device at its ports, which set the scale of every prior. */
export interface DeviceScale {
  inputF: number;
  feedbackF: number;
  gmS: number;
  outputOhm: number;
}

/** Physics: a small PHEMT. It stands in where the closed forms give nothing, and bounds what they give. */
export const TYPICAL_SCALE: DeviceScale = { inputF: 200e-15, feedbackF: 25e-15, gmS: 0.05, outputOhm: 200 };
/** Physics: real FETs lie between these multiples of that one. */
export const SCALE_RANGE = { divisor: 50, factor: 1000 };
/** Physics: the error of slicing falls as 1/N², and `too-few-slices` says when this is not enough. */
export const DEFAULT_SLICES = 8;

/** Physics: most FETs lack these. A circuit has one only if its device file or its S-parameters call for it. */
export const EXTENSIONS = ['ionisation', 'substrate', 'conductances'] as const;

/**
 * Physics: usual ratios to the device's own size, bond wires, and gold strips on GaAs. Tuned on measured devices:
 * the spreads. They decide only what the S-parameters leave open, such as how resistance splits among rg, ri and rs.
 * The sections are in the order in which the fit takes them.
 */
// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the fit checks the inferred keys against its elements
export function circuitPriors(scale: DeviceScale) {
  const { inputF: c, feedbackF, gmS, outputOhm } = scale;
  const r = 1 / gmS;
  const [lead, sourceLead] = [around(0, 0.5e-9), around(0, 0.1e-9)];
  return {
    intrinsic: {
      cgs: withinFactor(0.75 * c, 4),
      ri: withinFactor(0.15 * r, 2.5),
      cgd: withinFactor(feedbackF, 4),
      rgd: around(0, r),
      gm: withinFactor(1.15 * gmS, 4),
      tau: around(0.2 * c * r, 0.3 * c * r),
      rds: withinFactor(outputOhm, 4),
      cds: around(0.15 * c, 0.5 * c),
    },
    access: { rs: withinFactor(0.12 * r, 2.5), rd: withinFactor(0.15 * r, 2.5) },
    pads: {
      cpg: around(0.15 * c, 0.25 * c),
      cpd: around(0.15 * c, 0.25 * c),
      lg: lead,
      ld: lead,
      ls: sourceLead,
      rg: withinFactor(0.07 * r, 3),
      rd: around(0, 0.5),
      rs: around(0, 0.3),
    },
    electrodes: {
      rgg: withinFactor(3e5, 4),
      rdd: withinFactor(5e3, 2),
      rss: withinFactor(5e3, 2),
      lgg: withinFactor(1e-6, 1.2),
      ldd: withinFactor(6e-7, 1.1),
      lss: withinFactor(6e-7, 1.1),
      mgd: withinFactor(4.5e-7, 1.1),
      mgs: withinFactor(4.5e-7, 1.1),
      mds: withinFactor(4e-7, 1.1),
      cgs: withinFactor(5e-11, 1.5),
      cgd: withinFactor(4e-11, 1.5),
      cds: withinFactor(8e-11, 1.5),
    },
    package: {
      delayG: around(0, 15e-12),
      delayD: around(0, 15e-12),
      cg: around(0, 0.3 * c),
      cd: around(0, 0.3 * c),
      cgd: around(0, 0.3 * feedbackF),
      lg: lead,
      ld: lead,
      ls: sourceLead,
      rg: around(0, 0.5),
      rd: around(0, 0.5),
      cpgd: around(0, 0.3 * feedbackF),
      rpg: withinFactor(200, 10),
      rpd: withinFactor(200, 10),
    },
    ionisation: { gm: withinFactor(0.03 * gmS, 5), tau: withinFactor(50e-12, 2) },
    substrate: {
      cgb: withinFactor(0.03 * c, 2.5),
      cdb: withinFactor(0.3 * c, 2.5),
      csb: withinFactor(0.3 * c, 2.5),
      rsub: withinFactor(10 * r, 4),
      gmb: withinFactor(0.12 * gmS, 2),
    },
    conductances: { ggs: around(0, 0.02 * gmS), ggd: around(0, 0.005 * gmS) },
  };
}

/**
 * Physics: a probe needs a pad, and S-parameters hardly tell it from cgs or cds. So one that falls below this share of
 * its usual size gets a prior that cannot reach zero.
 */
export const PROBE_PAD = { belowShare: 0.7, factor: 3 };

/**
 * Direct currents that show only in the noise. Physics: a gate leaks some 20 µA/mm, less when cold, and 1 mm has 0.5 S.
 * Holes from ionisation lower the threshold, so their noise is that of many times the current which makes them.
 */
export const CURRENTS = {
  gateAPerS: 40e-6,
  leakyOverUsual: 50,
  drainShare: around(0, 0.7),
  ionisationAPerS: 10,
};
/** Tuned on simulated devices: an extension is tried for so many steps, and kept if it leaves this share of the smooth S error. */
export const EXTENDING = {
  startScore: -0.7,
  trialSteps: 5,
  promisingBelowShare: 0.85,
  keptBelowShare: 0.6,
  cornerOverLowest: 3,
  neededAboveError: 0.015,
};

/** Physics: a fit takes up about half of the network analyzer's errors. So a smooth misfit of this share of them shows that they are all there. */
export const SHOWN_IN_MISFIT = 0.4;

/** Judgement: the fit of a die. More biases than this tell nothing new of its parasitics. */
export const DIE = { mostBiases: 100, searchedBiases: 3 };

/** Textbook: the noise figures move the circuit if that lowers χ² so much, and add a leak at so many sigmas. */
export const LEARNING = { leastChiSquared: 1, leakSigmas: 3, steps: 8, passes: 4 };

/** Tuned on measured devices: the weight of each S-parameter. */
export const S_WEIGHTS = {
  /** No S-parameter is taken as better known than this, or as smaller than `smallestSize`. */
  finestSigma: 1e-8,
  smallestSize: 0.05,
  /** Errors of this many sigmas get half weight (Cauchy loss). */
  halfWeightSigmas: 4,
  /** However smooth the misfit, a trace counts as this many independent points. */
  fewestIndependent: 4,
  /** Keeps one well-fitted S-parameter from taking all the weight. */
  leastShareOfPooled: 0.3,
  /** With fewer errors than this for each unknown their size cannot be told, and is assumed. */
  fewestPerUnknown: 3,
  assumedSigma: 0.01,
};
/** Tuned on measured devices: a row is a spike if its error is above all of these. */
export const S_SPIKE = { overTypical: 5, overNeighbours: 3, smallest: 1e-3 };
/** Textbook: chance gives n samples a correlation of 1/√n. Beyond this many times that, an error is smooth. */
export const SMOOTH_SIGMAS = 2.5;

/** Tuned on measured devices: the search for a circuit whose parasitics are unknown. */
export const SEARCH = {
  points: 24,
  judgedPoints: 101,
  firstSteps: 40,
  trials: 96,
  /** Each round takes this many steps from every start left, and keeps the best. */
  rounds: [
    { keep: 24, steps: 6 },
    { keep: 8, steps: 14 },
    { keep: 3, steps: 80 },
  ],
  finalSteps: 60,
  /** The χ² that each added element must save. */
  penaltyPerElement: 4,
  /** Physics: gate and drain leads on a wafer add up to less than this. */
  bondedAboveH: 0.4e-9,
  /** Closed forms use the low end of the band, where unknown parasitics matter least. */
  bandShare: { forScale: 0.25, forStart: 0.7 },
  /** At the top frequency, trials go up to `reach` radians of line, and as many times these reactances. */
  reach: 1.5,
  reactanceOhm: { lead: 100, sourceLead: 15 },
};

/** Tuned on measured devices: the smooth S error above which the circuit is rough, and that above which it does not fit; so with S error of any kind. */
export const POOR_S = {
  rough: 0.03,
  systematic: { parasiticsGiven: 0.06, parasiticsFitted: 0.08 },
  total: 0.1,
};
/** Physics: a passive network is reciprocal, and has no gain. The shares are of the band. */
export const AMPLIFIES = { overReverse: 2, oneWayShare: 0.5, leastPowerGain: 0.01, gainShare: 0.2 };
/** Physics: any measured S-parameter of a transistor changes by more over a band. */
export const LEAST_S_CHANGE = 3e-5;
/** Tuned on measured devices: below these a conductance at the gate could be an error of calibration. */
export const CONDUCTING = { leastS: 0.3e-3, leastShareOfY11: 0.05, leastSigmas: 3, mostPairs: 7 };
/** Physics: what an element does changes slowly with frequency, so it is worked out at no more than this many. */
export const SLOPE_FREQUENCIES = 32;
/** Physics: but nothing is taken as slow over more than this ratio of frequencies. */
export const WIDEST_RATIO = 2;
/** Tuned on simulated devices: twice the slices may move NFmin by this much. */
export const SLICING_ERROR_DB = 0.02;
