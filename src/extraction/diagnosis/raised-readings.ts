import { movingRobustSigmas } from '../../numerics/statistics.js';
import { RAISED, SCATTER } from '../../priors/noise.js';
import { fromDb } from '../../rf/units.js';
import type { Reading } from '../problem/readings.js';

/** Readings that lie above the fit. Interference comes and goes, and a device's noise stays. */
export interface RaisedReadings {
  /** A station has read them too seldom to tell. */
  unrepeated: Reading[];
  /** Neighbours or repeats confirm them. */
  lasting: Reading[];
  /** Those of them that are not there without bias, apart from strong lines. */
  excessNoise: Reading[];
  oscillation: Reading[];
  /** A part of the band that is raised without bias too. A single such line is only an outlier. */
  interference: Reading[];
}

/** The raised frequencies that have more raised neighbours than chance or one transmitter would give. */
function inLongRuns(allHz: readonly number[], raisedHz: ReadonlySet<number>): Set<number> {
  const runs: number[][] = [];
  allHz.forEach((frequencyHz, index) => {
    if (!raisedHz.has(frequencyHz)) return;
    if (!raisedHz.has(allHz[index - 1])) runs.push([]);
    runs[runs.length - 1].push(frequencyHz);
  });
  const single = runs.filter((run) => run.length <= 2).flat().length;
  const chance = Math.max(RAISED.leastChance, single / allHz.length);
  const isLong = (run: readonly number[]): boolean =>
    run.length > 2 &&
    allHz.length * chance ** run.length < RAISED.falseAlarm &&
    run[run.length - 1] - run[0] > Math.min(RAISED.channelHz, RAISED.channelShare * run[0]);
  return new Set(runs.filter(isLong).flat());
}

/** From the steps between neighbours, which a raised part of the band does not enlarge. */
function scattersDb(residualsDb: readonly number[]): number[] {
  const stepsDb = residualsDb.slice(1).map((residualDb, row) => (residualDb - residualsDb[row]) / Math.SQRT2);
  const width = Math.min(stepsDb.length, 2 * SCATTER.neighbours + 1);
  const runsDb = width > 0 ? movingRobustSigmas(stepsDb, width) : [Infinity];
  return residualsDb.map(
    (_, row) => runsDb[Math.max(0, Math.min(runsDb.length - 1, row - SCATTER.neighbours))],
  );
}

/** The readings are in order of frequency. A poor fit may have followed a burst, so all above it are doubted. */
export function raisedReadings(
  readings: readonly Reading[],
  { residualsDb, outliers }: { residualsDb: readonly number[]; outliers: readonly boolean[] },
  { leastDb, isPoor }: { leastDb: readonly number[]; isPoor: boolean },
): RaisedReadings {
  const above = readings
    .map((reading, row) => ({ reading, row, residualDb: residualsDb[row] }))
    .filter(({ row, residualDb }) => residualDb > leastDb[row]);
  const scatterDb = above.length > 0 ? scattersDb(residualsDb) : [];
  const high = above.filter(
    ({ reading: { sigmaDb = 0 }, row, residualDb }) =>
      outliers[row] || (!isPoor && residualDb > RAISED.sigmasInRun * Math.max(sigmaDb, scatterDb[row])),
  );
  const runsHz = inLongRuns(
    [...new Set(readings.map(({ frequencyHz }) => frequencyHz))],
    new Set(high.map(({ reading }) => reading.frequencyHz)),
  );
  const raised = high.filter(({ reading, row }) => outliers[row] || runsHz.has(reading.frequencyHz));
  const readUnder = (sweeps: number, among: typeof above): Reading[] =>
    among.map(({ reading }) => reading).filter(({ detail }) => detail && detail.repeats.sweeps < sweeps);
  const found: RaisedReadings = {
    unrepeated: [...readUnder(RAISED.sweeps, raised), ...readUnder(2, isPoor ? above : [])],
    lasting: [],
    excessNoise: [],
    oscillation: [],
    interference: [],
  };
  for (const { reading, row, residualDb } of raised) {
    const { frequencyHz, nfDb, detail } = reading;
    const { sweeps = 0, wasLower = false, withoutBias = 0 } = detail?.repeats ?? {};
    const isRepeated =
      sweeps >= RAISED.sweeps && !wasLower && residualDb > RAISED.aloneOverLeast * leastDb[row];
    if (!isRepeated && !runsHz.has(frequencyHz)) continue;
    found.lasting.push(reading);
    if (withoutBias < RAISED.shareWithoutBias * (fromDb(nfDb) - fromDb(nfDb - residualDb)))
      (isRepeated && residualDb > RAISED.lineDb ? found.oscillation : found.excessNoise).push(reading);
    else if (runsHz.has(frequencyHz)) found.interference.push(reading);
  }
  return found;
}
