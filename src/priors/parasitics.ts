import { withinFactor } from '../numerics/prior.js';

// Priors and thresholds for the parasitics. Each element starts at a closed form, and is held only loosely to it.

/** Physics: an on-wafer FET, for what no sweep gives a closed form. */
export const TYPICAL_PARASITICS = { padF: 20e-15, leadH: 30e-12, drainOhm: 10, substrateOhm: 100 };
/** Tuned on measured cold FETs: the factor within which each element is expected to lie of its closed form. */
export const WITHIN = {
  chip: { cpg: 2, cpd: 1.5, lead: 3, ls: 4, feed: 4, access: 3, stray: 1.7 },
  detailedPad: { part: 3, cpgd: 5, substrate: 10 },
  pinchedOff: { cgd: 3, hotAsymmetry: 2, cds: 4, series: 3, leak: 10 },
  forward: { channel: 2.5, junction: 10, cds: 4 },
};
/** Tuned on measured cold FETs: the share of a FET's leads that its short dummy has, which lacks the fingers. */
export const DUMMY_SHARE = {
  rg: withinFactor(0.3, 4),
  lg: withinFactor(0.9, 1.25),
  ld: withinFactor(0.9, 1.25),
  ls: withinFactor(0.8, 2),
};
/** Tuned on measured cold FETs: the share of a pinched-off gate's capacitance that lies between the metals. */
export const STRAY_SHARE = 0.25;
/** Physics: a cold gate sees source and drain alike, within these factors. Tuned on measured cold FETs: the open channel's share of Z22. */
export const COLD_FET = { pinchedAsymmetry: 1.15, forwardAsymmetry: 1.05, channelShare: 0.3 };
/** Physics: no network analyzer is corrected better than this, so no sweep outweighs the others without limit. */
export const FINEST_CORRECTION = 2e-4;
/** Tuned on measured cold FETs: more detailed pads are tried above this misfit, and kept if they leave this share of it. */
export const DETAILED_PADS = { triedAbove: 0.003, keptBelowShare: 0.7 };
/** Tuned on measured cold FETs: the smooth S error of a poor fit, and the relative sigma of an uncertain element. */
export const POOR_PARASITICS = { systematic: 0.05, uncertainShare: 0.15 };
/** Physics: a drain voltage below kT/q is none. */
export const COLD_VDS_V = 0.02;
/** Tuned on measured cold FETs: what tells the kinds of sweep apart. */
export const SWEEP_KIND = {
  /** A port that reflects more than this at the lowest frequencies is open. */
  openMagnitude: 0.85,
  mostNonreciprocity: 0.15,
  /** Sweeps near threshold are neither pinched off nor open: a sweep must come this close to the best of its kind. */
  mostExtraCapacitance: 1.15,
  mostExtraResistance: 1.25,
};
/** Physics: one sigma of the share of a lossy pad that is really the gate's and the drain's capacitance to the body. */
export const BODY_IN_PADS = 0.6;
