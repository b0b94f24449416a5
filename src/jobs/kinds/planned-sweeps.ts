import { concat, concatMap, defer, EMPTY, of, startWith, type Observable } from 'rxjs';
import { toF50Error, type F50Error } from '../../base/errors.js';
import { widestBandwidthHz } from '../../extraction/planner/network-bandwidth.js';
import { durationS, type Costs } from '../../extraction/planner/plan.js';
import type { PointStrategy } from '../../measurement/bias-sweep.js';
import type { RfPath } from '../../measurement/rf-path.js';
import type { Sweeper } from '../../measurement/sweeper.js';
import type { NextReadings } from '../../pipeline/next-readings.js';
import type { PointData } from '../../pipeline/point.js';
import { sweepsOn, type RawSweep } from '../../pipeline/raw-sweep.js';
import type { WantedSweep } from '../../pipeline/repeat-readings.js';
import { TRACE_NOISE } from '../../priors/planner.js';
import { sameFrequency } from '../../rf/interpolate.js';
import { flagIf } from '../../rf/raise-flag.js';
import type { WorkerPool } from '../workers/worker-pool.js';

export interface Goal {
  /** Without one, readings go on for as long as they are worth their time. */
  targetSigmaDb?: number;
  maxPointTimeS: number;
  /** Those that limits name. The model must not be all that vouches for them. */
  judgedHz?: number[];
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
    rfPath: Pick<RfPath, 'lastInput' | 'readsColdAlone' | 'sources'> & {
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

/** Every sweep once, starting where the switches stand, so that they move as seldom as they can. */
function everySweep(sweeper: Planning['sweeper'], averages: number): Observable<RawSweep> {
  const inputs = ['vna' as const, ...sweeper.rfPath.sources];
  if (sweeper.rfPath.lastInput === inputs.at(-1)) inputs.reverse();
  return concat(
    ...inputs.map((input) => (input === 'vna' ? sweeper.sParameters() : sweeper.noise(input, averages))),
  );
}

/** Adds each of these frequencies, or the two that it lies between, to the first sweep. */
function including(
  judgedHz: readonly number[],
  [first, ...others]: readonly WantedSweep[],
  gridHz: readonly number[],
): WantedSweep[] {
  const wantedHz = new Set(first.frequenciesHz);
  for (const frequencyHz of judgedHz) {
    const exactHz = gridHz.find((each) => sameFrequency(each, frequencyHz));
    const [belowHz, aboveHz] = [
      gridHz.findLast((each) => each < frequencyHz),
      gridHz.find((each) => each > frequencyHz),
    ];
    for (const each of exactHz ? [exactHz] : [belowHz, aboveHz]) if (each) wantedHz.add(each);
  }
  return [{ ...first, frequenciesHz: [...wantedHz].sort((a, b) => a - b) }, ...others];
}

/**
 * Takes whole sweeps at a fixed averaging count, or spends readings where they help most: until the target is met or
 * out of reach, or more would hardly help. Either way, doubtful readings are taken again.
 */
export function plannedSweeps(
  wish: Goal | { averages: number },
  fixed: Omit<PointData, 'sweeps' | 'bias'>,
  { sweeper, workers, lessons }: Planning,
): PointStrategy {
  const { calibration } = fixed;
  const { rfPath } = sweeper;
  const goal: Goal & { averages?: number } = { maxPointTimeS: Infinity, ...wish };
  const isAuto = goal.targetSigmaDb === undefined && goal.averages === undefined;
  const narrowestHz = rfPath.settings.network.ifBandwidthHz;
  const take = (wanted: readonly WantedSweep[]): Observable<RawSweep> =>
    defer(() => {
      const switchedIn = ({ source }: WantedSweep): number => Number(source === rfPath.lastInput);
      const inOrder = wanted.toSorted(
        (a, b) => switchedIn(b) - switchedIn(a) || a.source.localeCompare(b.source),
      );
      return concat(...inOrder.map(({ source, averages, ...part }) => sweeper.noise(source, averages, part)));
    });

  return ({ bias, sweeps, flags }, index, withoutBias) => {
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
      flags.push(
        ...flagIf(shortfall !== undefined && goal.averages === undefined, 'target-missed', shortfall),
      );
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
        if (next.sweeps.length > 0 && round < MOST_ROUNDS)
          return concat(take(next.sweeps), roundsFrom(round + 1, costs));
        if (next.withoutBias.length > 0) withoutBias?.(concat(take(next.withoutBias), sweeper.sParameters()));
        return end(next.shortfall);
      };
      return sweeper.task((signal) => plan(costs, signal)).pipe(concatMap(follow));
    };
    if (goal.averages !== undefined)
      return concat(everySweep(sweeper, goal.averages), roundsFrom(1, costsFrom(0)));
    const noiseFrom = (planned: readonly WantedSweep[]): Observable<RawSweep> => {
      const gridHz = calibration.points.map(({ frequencyHz }) => frequencyHz);
      const first = including(goal.judgedHz ?? [], planned, gridHz);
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
