import { RAISED } from '../priors/noise.js';
import { fromDb } from '../rf/units.js';
import type { Reading } from './fit/readings.js';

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

/** The readings are in order of frequency. A poor fit may have followed a burst, so all above it are doubted. */
export function raisedReadings(
  readings: readonly Reading[],
  { residualsDb, outliers }: { residualsDb: readonly number[]; outliers: readonly boolean[] },
  { leastDb, isPoor }: { leastDb: number; isPoor: boolean },
): RaisedReadings {
  const above = readings
    .map((reading, row) => ({ reading, residualDb: residualsDb[row], isOutlier: outliers[row] }))
    .filter(({ residualDb }) => residualDb > leastDb);
  const raised = above.filter(({ isOutlier }) => isOutlier);
  const runsHz = inLongRuns(
    [...new Set(readings.map(({ frequencyHz }) => frequencyHz))],
    new Set(raised.map(({ reading }) => reading.frequencyHz)),
  );
  const found: RaisedReadings = {
    unrepeated: above
      .filter(({ reading, isOutlier }) => {
        const wanted = isOutlier ? RAISED.sweeps : isPoor ? 2 : 0;
        return (reading.detail?.repeats.sweeps ?? Infinity) < wanted;
      })
      .map(({ reading }) => reading),
    lasting: [],
    excessNoise: [],
    oscillation: [],
    interference: [],
  };
  for (const { reading, residualDb } of raised) {
    const { frequencyHz, nfDb, detail } = reading;
    const { sweeps = 0, wasLower = false, withoutBias = 0 } = detail?.repeats ?? {};
    const isRepeated = sweeps >= RAISED.sweeps && !wasLower && residualDb > RAISED.aloneOverLeast * leastDb;
    if (!isRepeated && !runsHz.has(frequencyHz)) continue;
    found.lasting.push(reading);
    if (withoutBias < RAISED.shareWithoutBias * (fromDb(nfDb) - fromDb(nfDb - residualDb)))
      (isRepeated && residualDb > RAISED.lineDb ? found.oscillation : found.excessNoise).push(reading);
    else if (runsHz.has(frequencyHz)) found.interference.push(reading);
  }
  return found;
}
