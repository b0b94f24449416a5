import { OUTLIER_SIGMAS, rms } from '../../numerics/statistics.js';
import { RAISED, SMALLEST_OUTLIER_DB } from '../../priors/noise.js';
import { flagIf } from '../../rf/raise-flag.js';
import type { Flag } from '../../rf/types.js';
import { DB_PER_RELATIVE, fromDb } from '../../rf/units.js';
import { missesReadings } from '../diagnosis/diagnosis.js';
import { raisedReadings } from '../diagnosis/raised-readings.js';
import { readingFlags } from '../diagnosis/result-flags.js';
import { toNoiseFigureDb } from '../fit/robust-fit.js';
import type { BenchError } from '../problem/parameters.js';
import type { Reading } from '../problem/readings.js';
import type { ExtractionResult } from '../result/result.js';
import type { Piece } from './curves.js';

/** What the curves leave of the readings. */
export function misfitOf(
  readings: readonly Reading[],
  pieces: readonly Piece[],
  bench: readonly BenchError[],
): Pick<ExtractionResult['fit'], 'noiseFigures' | 'noiseFigureErrorDb' | 'outliers'> & { flags: Flag[] } {
  const fittedDb = pieces.flatMap(({ excess }) => [...toNoiseFigureDb(excess)]);
  const sigmasDb = pieces.flatMap(({ fit }) => [...fit.cold.sigmaDb]);
  const residualsDb = readings.map(({ nfDb }, row) => nfDb - fittedDb[row]);
  const outliers = residualsDb.map(
    (db, row) => Math.abs(db) > Math.max(SMALLEST_OUTLIER_DB, OUTLIER_SIGMAS * sigmasDb[row]),
  );
  const leftOut = readings.filter((_, row) => outliers[row]);
  const residualDb = rms(residualsDb.filter((_, row) => !outliers[row])) || 0;
  const rough = bench.filter(({ spectrum }) => spectrum.rough > 0);
  const unfittedDb = fittedDb.map(
    (db, row) => (DB_PER_RELATIVE * Math.hypot(...rough.map(({ effect }) => effect[row]))) / fromDb(db),
  );
  const isStated = readings.every(({ sigmaDb }) => sigmaDb);
  const misfit = {
    residualDb,
    unfittedDb: rms(unfittedDb),
    quietness: 1,
    outlierShare: leftOut.length / readings.length,
    isStated,
  };
  const isPoor = pieces.some(({ fit }) => missesReadings(fit.cold, misfit));
  const leastDb = unfittedDb.map((db) => Math.max(RAISED.leastDb, OUTLIER_SIGMAS * db));
  const raised = raisedReadings(readings, { outliers, residualsDb }, { leastDb, isPoor });
  return {
    noiseFigures: readings.map(({ frequencyHz, gamma, nfDb: measuredDb }, row) => {
      return {
        frequencyHz,
        gamma,
        measuredDb,
        fittedDb: fittedDb[row],
        sigmaDb: sigmasDb[row],
        outlier: outliers[row],
      };
    }),
    noiseFigureErrorDb: residualDb,
    outliers: leftOut.length,
    flags: [
      ...readingFlags(readings, leftOut, { residualsDb, raised }),
      ...flagIf(isPoor, 'poor-f50-fit', `${residualDb.toFixed(3)} dB rms, outliers aside`),
    ],
  };
}
