import type { Diagnosis } from '../diagnosis/diagnosis.js';
import type { Analysis } from '../fit/fit-device.js';
import type { Sigma } from '../result/result.js';

/** Each adds to a mismatch, of which 1 means that the numbers say next to nothing. */
const MISMATCH = {
  perSmoothSError: 5,
  /** Where the prior decides everything. Set so that two sigma covers the measured devices of the validation. */
  fittedShell: 0.1,
  perFault: 0.25,
  perOctaveExtrapolated: 0.15,
  notAnAmplifier: 2,
};
/** The sigmas at a mismatch of 1: NFmin's relative to √(1 + NFmin²) in dB, Rn's to Rn. */
const AT_FULL_MISMATCH = { nfMinDb: 0.6, rnOhm: 1.3, gammaOpt: 0.6 };

/**
 * The budget's line for what the model leaves out. It is an allowance, not a propagated error: it grows with
 * every sign that the model does not describe the device.
 */
export function mismatchSigmas(analysis: Analysis, diagnosis: Diagnosis, priorShare: number): Sigma[] {
  const { problem, estimate, noise, beyondBand } = analysis;
  const { gain, conductingGate, poorS, poorF50, implausibleSources, fewPoints, residualDb } = diagnosis;
  const faults = [conductingGate, poorS, poorF50, implausibleSources, fewPoints, estimate.constrained].filter(
    Boolean,
  ).length;
  const everywhere = [
    MISMATCH.perSmoothSError * problem.circuitFit.systematicError,
    problem.shellIsFitted ? MISMATCH.fittedShell * priorShare : 0,
    MISMATCH.perFault * faults,
    gain === 'forward' ? 0 : MISMATCH.notAnAmplifier,
  ];
  const unphysicalHz = new Set(analysis.unphysicalHz);
  return noise.map(({ frequencyHz, nfMinDb, rnOhm }, index) => {
    const extrapolated = MISMATCH.perOctaveExtrapolated * Math.log2(beyondBand[index]);
    const mismatch = Math.hypot(
      ...everywhere,
      extrapolated,
      unphysicalHz.has(frequencyHz) ? MISMATCH.perFault : 0,
    );
    return {
      nfMinDb: Math.hypot(
        mismatch * AT_FULL_MISMATCH.nfMinDb * Math.hypot(1, nfMinDb),
        poorF50 ? residualDb : 0,
      ),
      rnOhm: mismatch * AT_FULL_MISMATCH.rnOhm * rnOhm,
      gammaOpt: mismatch * AT_FULL_MISMATCH.gammaOpt,
    };
  });
}
