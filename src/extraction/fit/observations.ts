import type { ChainSpectrum } from '../../fet/circuit/solver.js';
import { DB_PER_RELATIVE } from '../../rf/units.js';
import { errorCurves, roughCovariance, type BenchSettings, type ErrorCurve } from './bench-model.js';
import type { NoiseProblem } from './noise-problem.js';
import { excessNoiseAt, type SourceState } from './readings.js';

/** One reading as the fit takes it: the noise factor at a source, plus the source's rise if it is on. */
export interface Row extends SourceState {
  levelDb: number;
  /** Zero where none is stated. */
  sigmaDb: number;
  usable: boolean;
  /**
   * A hot reading shares most errors of gain with the cold one at its frequency. The fit takes what is left of it once
   * this share of that row is taken off, which is independent of that row. It is the Y-factor method, in the limit.
   */
  less?: { row: number; share: number };
}

/** The noise figures come first, in the problem's order, and then the hot readings. */
export interface Observations {
  rows: readonly Row[];
  curves: readonly ErrorCurve[];
}

/** The noise figures as they are, on a bench with no errors. */
export function bareObservations({ readings, usable }: NoiseProblem): Observations {
  const rows = readings.map(({ index, gamma, detail, nfDb, sigmaDb = 0 }, row) => ({
    index,
    gamma,
    detail,
    levelDb: nfDb,
    sigmaDb,
    usable: usable[row],
  }));
  return { rows, curves: [] };
}

/** Keeps a hot reading from being taken as exact where its errors and the cold one's are all but the same. */
const MOST_SHARED_VARIANCE = 0.995;

/** The readings with the bench's errors beside them. `chain` is about the device's noise. */
export function observe(
  problem: NoiseProblem,
  chain: ChainSpectrum,
  settings: BenchSettings,
  withHot: boolean,
): Observations {
  const cold = bareObservations(problem).rows;
  const hot = cold.flatMap(({ index, detail, usable }, row) =>
    withHot && usable && detail?.hot ? [{ index, detail, ...detail.hot, coldRow: row }] : [],
  );
  const sources: SourceState[] = [...cold, ...hot];
  const curves = errorCurves(problem, chain, sources, settings);
  const dbPerFactor = excessNoiseAt(sources)(chain).map(
    (excess, row) => DB_PER_RELATIVE / (1 + excess + (sources[row].rise ?? 0)),
  );
  const roughDb2 = (row: number, other = row): number =>
    roughCovariance(curves, row, other) * dbPerFactor[row] * dbPerFactor[other];
  const coldRows = cold.map((reading, row) => ({
    ...reading,
    sigmaDb: reading.sigmaDb && Math.sqrt(reading.sigmaDb ** 2 + roughDb2(row)),
  }));
  const hotRows = hot.map(({ coldRow, covarianceDb2, sigmaDb, ...reading }, at): Row => {
    const row = cold.length + at;
    const [varianceDb2, sharedDb2] = [sigmaDb ** 2 + roughDb2(row), covarianceDb2 + roughDb2(row, coldRow)];
    const share = sharedDb2 / coldRows[coldRow].sigmaDb ** 2 || 0;
    const leftDb2 = varianceDb2 - Math.min(share * sharedDb2, MOST_SHARED_VARIANCE * varianceDb2);
    return { ...reading, sigmaDb: Math.sqrt(leftDb2), usable: true, less: { row: coldRow, share } };
  });
  return { rows: [...coldRows, ...hotRows], curves };
}
