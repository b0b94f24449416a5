import { concat, concatMap, concatWith, defer, EMPTY, type Observable } from 'rxjs';
import { toF50Error, type F50Error } from '../../base/errors.js';
import type { Costs } from '../../extraction/planner/plan.js';
import type { PointStrategy } from '../../measurement/bias-sweep.js';
import type { Sweeper } from '../../measurement/sweeper.js';
import type { NextReadings, WantedSweep } from '../../pipeline/next-readings.js';
import type { PointData } from '../../pipeline/point.js';
import type { RawSweep } from '../../pipeline/raw-sweep.js';
import { flagIf } from '../../rf/raise-flag.js';
import type { WorkerPool } from '../workers/worker-pool.js';

export interface Target {
  targetSigmaDb: number;
  maxPointTimeS: number;
}

const MOST_ROUNDS = 12;

/** Scaled from the first sweep's time for each point. The shares are those of a typical analyzer. */
function costsFrom(firstPointS: number): Costs {
  return {
    perReadingS: 0.85 * firstPointS,
    perPointS: 0.15 * firstPointS,
    perSweepS: firstPointS,
    perSwitchS: firstPointS,
  };
}

/** Spends noise readings where they make NFmin most certain, until the target is met or out of reach. */
export function toTarget(
  { targetSigmaDb, maxPointTimeS }: Target,
  fixed: Omit<PointData, 'sweeps' | 'bias'>,
  sweeper: Sweeper,
  workers: WorkerPool,
): PointStrategy {
  return ({ bias, sweeps, flags }) => {
    const startMs = performance.now();
    const take = ({ source, averages, frequenciesHz }: WantedSweep): Observable<RawSweep> =>
      sweeper.noise(source, averages, frequenciesHz);
    const missed = (why: string): Observable<never> => {
      flags.push(...flagIf(true, 'target-missed', why));
      return EMPTY;
    };
    const plan = (costs: Costs, signal: AbortSignal): Promise<NextReadings | F50Error> => {
      const remainingS = Math.max(0, maxPointTimeS - (performance.now() - startMs) / 1000);
      const question = { ...fixed, sweeps, bias, targetSigmaDb, costs, remainingS };
      return workers.run('nextReadings', question, signal).catch(toF50Error);
    };
    const roundsFrom = (round: number, costs: Costs): Observable<RawSweep> => {
      const follow = (next: NextReadings | F50Error): Observable<RawSweep> => {
        // The sweeps are kept all the same: the extraction says what is wrong with them.
        if (next instanceof Error) return missed(next.message);
        if (next.status === 'met') return EMPTY;
        if (next.sweeps.length === 0 || round === MOST_ROUNDS) {
          const [now, best] = [next.sigmaDb, next.bestPossibleDb].map((db) => db.toFixed(4));
          return missed(
            `NFmin has ${now} dB against ${targetSigmaDb} dB; ${maxPointTimeS} s could reach about ${best} dB`,
          );
        }
        const switchedIn = ({ source }: WantedSweep): number => Number(source === sweeper.rfPath.lastInput);
        const inOrder = next.sweeps.toSorted((a, b) => switchedIn(b) - switchedIn(a));
        return concat(...inOrder.map(take), roundsFrom(round + 1, costs));
      };
      return sweeper.task((signal) => plan(costs, signal)).pipe(concatMap(follow));
    };
    const noiseFrom = (first: WantedSweep): Observable<RawSweep> => {
      const sinceMs = performance.now();
      const eachS = (): number => (performance.now() - sinceMs) / 1000 / first.frequenciesHz.length;
      return take(first).pipe(concatWith(defer(() => roundsFrom(1, costsFrom(eachS())))));
    };
    const first$ = sweeper.task((signal) => workers.run('firstReadings', fixed.calibration, signal));
    return concat(sweeper.sParameters(), first$.pipe(concatMap(noiseFrom)));
  };
}
