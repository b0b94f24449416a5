import { usableRows } from '../../fet/fit/fit-circuit.js';
import { median, rms } from '../../numerics/statistics.js';
import type { Analysis } from '../fit/fit-device.js';
import { OUTLIER_SIGMAS } from '../fit/robust-fit.js';
import { gainOf, gateConducts, type Gain } from './device-kind.js';

/** Smooth S error, and S error of any kind, above which the circuit does not describe the device. */
const POOR_S = { systematic: 0.03, total: 0.1 };
/** The noise fit is poor when residuals are both this far above the stated sigmas and worth a mention in dB. */
const POOR_F50 = { inflation: 2, smallestDb: 0.02, smoothDb: 0.1, anyDb: 0.5, outlierShare: 0.25 };
/** A residual below this is no outlier, however exact the other readings. */
const SMALLEST_OUTLIER_DB = 0.02;

const FEWEST_CHECKABLE = 6;
/** Gate temperatures and correlations beyond these are not those of a FET. */
const PLAUSIBLE = { gateOverAmbient: 4, correlation: 0.8 };

/** What is wrong with a fit. */
export interface Diagnosis {
  gain: Gain;
  poorS: boolean;
  /** The input takes power at low frequency, which an insulated gate does not. */
  conductingGate: boolean;
  poorF50: boolean;
  implausibleSources: boolean;
  /** Too few readings for one to be checked against the others. */
  fewPoints: boolean;
  /** For each reading: F < 1, or too far from the fit. */
  outliers: boolean[];
  /** The rms residual of the other readings. */
  residualDb: number;
}

export function diagnose(analysis: Analysis): Diagnosis {
  const { problem, estimate, fittedDb, kelvins } = analysis;
  const { circuitFit } = problem;
  const { sigmaDb, inflation, repeats } = estimate.fit;
  const residualsDb = problem.readings.map(({ nfDb }, row) => nfDb - fittedDb[row]);
  const outliers = problem.readings.map(
    ({ nfDb }, row) =>
      nfDb < 0 ||
      Math.abs(estimate.fit.residualsDb[row]) > Math.max(SMALLEST_OUTLIER_DB, OUTLIER_SIGMAS * sigmaDb[row]),
  );
  const inliersDb = residualsDb.filter((_, row) => !outliers[row]);
  const residualDb = rms(inliersDb.length > 0 ? inliersDb : residualsDb);
  const stated = problem.readings.every((reading) => reading.sigmaDb);
  const [tg, td, re, im] = kelvins.map(median);
  const rows = usableRows(analysis.sParameters);
  const gain = gainOf(rows);
  return {
    gain,
    conductingGate: gain === 'forward' && gateConducts(rows, problem.circuit),
    poorS: circuitFit.systematicError > POOR_S.systematic || circuitFit.relativeError > POOR_S.total,
    poorF50:
      (inflation > POOR_F50.inflation && residualDb > POOR_F50.smallestDb) ||
      (repeats > 2 && residualDb > POOR_F50.smoothDb) ||
      (!stated && residualDb > POOR_F50.anyDb) ||
      inliersDb.length < (1 - POOR_F50.outlierShare) * residualsDb.length,
    implausibleSources:
      analysis.method === 'regularised' &&
      problem.freeSources.length > 0 &&
      (tg > PLAUSIBLE.gateOverAmbient * problem.circuit.temperature ||
        re * re + im * im > PLAUSIBLE.correlation ** 2 * tg * td),
    fewPoints: inliersDb.length < FEWEST_CHECKABLE,
    outliers,
    residualDb,
  };
}
