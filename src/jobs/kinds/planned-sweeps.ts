import { concat, concatMap, defer, EMPTY, of, startWith, type Observable } from 'rxjs';
import { toF50Error, type F50Error } from '../../base/errors.js';
import { widestBandwidthHz } from '../../extraction/planner/network-bandwidth.js';
import { durationS, type Costs } from '../../extraction/planner/plan.js';
import type { PointStrategy } from '../../measurement/bias-sweep.js';
import type { RfPath } from '../../measurement/rf-path.js';
import type { Sweeper } from '../../measurement/sweeper.js';
import type { NextReadings, WantedSweep } from '../../pipeline/next-readings.js';
import type { PointData } from '../../pipeline/point.js';
import { sweepsOn, type RawSweep } from '../../pipeline/raw-sweep.js';
import { TRACE_NOISE } from '../../priors/planner.js';
import { flagIf } from '../../rf/raise-flag.js';
import type { WorkerPool } from '../workers/worker-pool.js';

export interface Goal {
  /** Without one, readings go on for as long as they are worth their time. */
  targetSigmaDb?: number;
  maxPointTimeS: number;
}

/** What one bias point teaches about the next die. It holds no reading and no result. */
export interface Lesson {
  ifBandwidthHz: number;
  sweeps: WantedSweep[];
  costs: Costs;
}

/** For each device, the lessons of its last sound die, by bias point. */
export class Experience {
  private readonly byDevice = new Map<string, { setting: string; lessons: Lesson[] }>();

  /** They are forgotten when the setting changes. */
  of(device: string, setting: string): Lesson[] {
    const known = this.byDevice.get(device);
    const lessons = known?.setting === setting ? known.lessons : [];
    this.byDevice.set(device, { setting, lessons });
    return lessons;
  }
}

export interface Planning {
  sweeper: Pick<Sweeper, 'task' | 'sParameters' | 'noise'> & {
    rfPath: Pick<RfPath, 'lastInput' | 'readsColdAlone'> & {
      settings: { network: { ifBandwidthHz: number } };
    };
  };
  workers: Pick<WorkerPool, 'run'>;
  lessons: Lesson[];
}

const MOST_ROUNDS = 12;

/** For a point that takes this long without averaging. The shares are those of a typical analyzer. */
function costsFrom(pointS: number): Costs {
  return { perReadingS: 0.85 * pointS, perPointS: 0.15 * pointS, perSweepS: pointS, perSwitchS: pointS };
}

function secondsFor(sweeps: readonly WantedSweep[], costs: Costs): number {
  return durationS(
    sweeps.map(({ frequenciesHz, ...sweep }) => ({ ...sweep, candidates: frequenciesHz })),
    costs,
  );
}

/** Spends readings where they help most, until the target is met or out of reach, or more would hardly help. */
export function plannedSweeps(
  goal: Goal,
  fixed: Omit<PointData, 'sweeps' | 'bias'>,
  { sweeper, workers, lessons }: Planning,
): PointStrategy {
  const { calibration } = fixed;
  const { rfPath } = sweeper;
  const isAuto = goal.targetSigmaDb === undefined;
  const narrowestHz = rfPath.settings.network.ifBandwidthHz;
  const take = (wanted: readonly WantedSweep[]): Observable<RawSweep> =>
    defer(() => {
      const switchedIn = ({ source }: WantedSweep): number => Number(source === rfPath.lastInput);
      const inOrder = wanted.toSorted(
        (a, b) => switchedIn(b) - switchedIn(a) || a.source.localeCompare(b.source),
      );
      return concat(...inOrder.map(({ source, averages, ...part }) => sweeper.noise(source, averages, part)));
    });

  return ({ bias, sweeps, flags }, index) => {
    const startMs = performance.now();
    const remainingS = (): number => Math.max(0, goal.maxPointTimeS - (performance.now() - startMs) / 1000);
    // A bias that is new starts from the one before it.
    const lesson = isAuto ? ((lessons[index] as Lesson | undefined) ?? lessons.at(-1)) : undefined;
    let ifBandwidthHz = lesson?.ifBandwidthHz ?? Math.max(narrowestHz, TRACE_NOISE.firstBandwidthHz);

    const networkAt = (usedHz: number): Observable<RawSweep> =>
      sweeper.sParameters(usedHz).pipe(
        concatMap((sweep) => {
          ifBandwidthHz = Math.max(
            narrowestHz,
            widestBandwidthHz(sweep.network, usedHz, calibration.scatterDb),
          );
          const isTooNoisy = usedHz > TRACE_NOISE.tolerated * ifBandwidthHz;
          return isTooNoisy ? networkAt(ifBandwidthHz).pipe(startWith(sweep)) : of(sweep);
        }),
      );
    const end = (shortfall?: string): Observable<never> => {
      flags.push(...flagIf(shortfall !== undefined, 'target-missed', shortfall));
      return EMPTY;
    };
    const plan = async (costs: Costs, signal: AbortSignal): Promise<NextReadings | F50Error> => {
      const readsColdAlone = isAuto && (await rfPath.readsColdAlone(signal));
      const usedHz = sweepsOn(sweeps, 's-parameters').at(-1)?.ifBandwidthHz ?? narrowestHz;
      const question = {
        isNetworkQuick: usedHz > narrowestHz,
        ...fixed,
        ...goal,
        sweeps,
        bias,
        costs,
        readsColdAlone,
        remainingS: remainingS(),
      };
      return workers.run('nextReadings', question, signal).catch(toF50Error);
    };
    const roundsFrom = (round: number, costs: Costs): Observable<RawSweep> => {
      const follow = (next: NextReadings | F50Error): Observable<RawSweep> => {
        // The sweeps are kept all the same: the extraction says what is wrong with them.
        if (next instanceof Error) return end(next.message);
        if (next.doubtsNetwork) return concat(sweeper.sParameters(narrowestHz), roundsFrom(round, costs));
        if (next.forNextDie) lessons[index] = { ifBandwidthHz, sweeps: next.forNextDie, costs };
        if (next.sweeps.length === 0 || round === MOST_ROUNDS) return end(next.shortfall);
        return concat(take(next.sweeps), roundsFrom(round + 1, costs));
      };
      return sweeper.task((signal) => plan(costs, signal)).pipe(concatMap(follow));
    };
    const noiseFrom = (first: readonly WantedSweep[]): Observable<RawSweep> => {
      const sinceMs = performance.now();
      const costs = (): Costs =>
        costsFrom((performance.now() - sinceMs) / 1000 / secondsFor(first, costsFrom(1)));
      return concat(
        take(first),
        defer(() => roundsFrom(1, costs())),
      );
    };
    const first$ = sweeper.task(async (signal) =>
      lesson && secondsFor(lesson.sweeps, lesson.costs) <= remainingS()
        ? lesson.sweeps
        : [await workers.run('firstReadings', { ...goal, calibration }, signal)],
    );
    return concat(
      isAuto ? networkAt(ifBandwidthHz) : sweeper.sParameters(),
      first$.pipe(concatMap(noiseFrom)),
    );
  };
}
