// The allowances of what is worked out from a result: its further quantities, the device plane and predictions.

/** Physics: a source that reflects less than this has about the noise figure of 50 Ω. */
export const NEARLY_MATCHED = 0.2;

/** Tuned on simulated devices: one sigma of each parasitic element, as a share of it, in a result with no covariance. */
export const UNSTATED_ELEMENTS = { given: 0.1, fitted: 0.5 };

/**
 * Tuned on simulated devices: without dummies, the loss of the gate's pad and lead is taken for the gate's own. This is
 * one sigma of what that leaves in Tmin, Rn and Yopt at the device plane, as a share of each.
 */
export const PAD_LOSS_IN_GATE = 0.12;

/** Judgement: the same for what is worked out through a circuit that is flagged as rough, and for each unit of its S error. */
export const ROUGH_CIRCUIT = { least: 0.15, perSError: 4 };

/** One sigma of Tmin, Rn and Yopt, as a share of each. */
export const EXTRAPOLATION = {
  /** Tuned on simulated devices: the generators' polynomials and the circuit are known only where they were fitted. */
  perOctaveOfBand: 0.1,
  /** Physics: nothing is predicted above this many times the highest measured frequency. */
  mostAboveBand: 10,
  /** Physics: the ends of fingers and the manifolds between them do not scale with width. */
  perOctaveOfSize: 0.02,
  /** Physics: a size within this factor of the measured one is not flagged. */
  sizeFactor: 2,
  /** Tuned on simulated devices: without electrodes, this share of ri may really be the gate metal's, which scales otherwise. */
  metalInRi: 0.3,
};

/** Physics: what an element does changes slowly with frequency. So the error bars' Jacobian needs no more than these. */
export const JACOBIAN_FREQUENCIES = {
  /** The circuit is solved at so many, and the quantities, which may have poles, are evaluated at that many. */
  solved: 12,
  evaluated: 400,
  /** Its td jumps from one frequency to the next. More would take too much memory. */
  ofDirectMethod: 2001,
  /** A median over the band is taken at so many. */
  typical: 9,
};

/** The smooth functions of bias. */
export const OVER_BIAS = {
  /** Physics: a FET changes little over less than these, so they are the least span of an axis. The last two are shares. */
  leastSpan: { vgsV: 0.2, ids: 0.5, vds: 0.3 },
  /** Judgement: a bias within this share of a span of the measured ones is among them. */
  edgeShare: 0.02,
  /** Judgement: the correlation lengths that are tried, in spans. */
  lengths: [0.25, 0.5, 1, 2, 4, 8],
  /** Judgement: the prior on them, which decides for a few biases. */
  usualLength: { centre: 1.5, factor: 3 },
  /** Judgement: the variances of the scatter that are tried, over that of the function. */
  nuggets: [1e-8, 1e-6, 1e-4, 1e-3, 1e-2, 0.1, 1],
  /** Physics: an element that spans more than this ratio touches zero, and has no useful logarithm. */
  widestRatio: 1e4,
  /** Physics: a current is exponential in bias, and makes no noise that matters below this share of its largest. */
  leastCurrentShare: 0.01,
  /** Judgement: the work grows as the cube of the biases, and more than these add nothing. */
  mostBiases: 150,
};
