import { concat, defer, of, type Observable } from 'rxjs';
import { toF50Error, type F50Error } from '../../base/errors.js';
import { widestBandwidthHz } from '../../extraction/planner/network-bandwidth.js';
import { durationS, type Costs } from '../../extraction/planner/candidates.js';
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
import { inTurn, resultOf, type Steps } from './steps.js';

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
      settings: { network: { ifBandwidthHz: number }; noise: { bandwidthHz: number } };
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

/** The source that is switched in when they start goes first. */
function noiseSweeps(sweeper: Planning['sweeper'], wanted: readonly WantedSweep[]): Observable<RawSweep> {
  return defer(() => {
    const switchedIn = ({ source }: WantedSweep): number => Number(source === sweeper.rfPath.lastInput);
    const inOrder = wanted.toSorted(
      (a, b) => switchedIn(b) - switchedIn(a) || a.source.localeCompare(b.source),
    );
    return concat(...inOrder.map(({ source, averages, ...part }) => sweeper.noise(source, averages, part)));
  });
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

  /** Sweeps again while the trace noise is too high. Returns the widest IF bandwidth that would do. */
  function* quietNetwork(firstHz: number): Steps<RawSweep, number> {
    for (let usedHz = firstHz; ;) {
      const sweep = yield* resultOf(sweeper.sParameters(usedHz));
      yield of(sweep);
      const enoughHz = Math.max(narrowestHz, widestBandwidthHz(sweep.network, usedHz, calibration.scatterDb));
      if (!(usedHz > TRACE_NOISE.tolerated * enoughHz)) return enoughHz;
      usedHz = enoughHz;
    }
  }

  /** Takes the lesson's noise sweeps, or else the planner's first. Returns what readings cost on this bench. */
  function* firstNoise(lesson: Lesson | undefined, remainingS: number): Steps<RawSweep, Costs> {
    const ask$ = sweeper.task((signal) => workers.run('firstReadings', { ...goal, calibration }, signal));
    const planned =
      lesson && secondsFor(lesson.sweeps, lesson.costs) <= remainingS
        ? lesson.sweeps
        : [yield* resultOf(ask$)];
    const gridHz = calibration.points.map(({ frequencyHz }) => frequencyHz);
    const first = including(goal.judgedHz ?? [], planned, gridHz);
    const sinceMs = performance.now();
    yield noiseSweeps(sweeper, first);
    return costsFrom((performance.now() - sinceMs) / 1000 / secondsFor(first, costsFrom(1)));
  }

  function* measure(
    ...[{ bias, sweeps, flags }, index, withoutBias]: Parameters<PointStrategy>
  ): Steps<RawSweep> {
    const startMs = performance.now();
    const remainingS = (): number => Math.max(0, goal.maxPointTimeS - (performance.now() - startMs) / 1000);
    // A bias that is new starts from the one before it.
    const lesson = isAuto ? ((lessons[index] as Lesson | undefined) ?? lessons.at(-1)) : undefined;
    let ifBandwidthHz = lesson?.ifBandwidthHz ?? Math.max(narrowestHz, TRACE_NOISE.firstBandwidthHz);

    if (goal.averages !== undefined) yield everySweep(sweeper, goal.averages);
    else if (isAuto) ifBandwidthHz = yield* quietNetwork(ifBandwidthHz);
    else yield sweeper.sParameters();
    const costs = goal.averages === undefined ? yield* firstNoise(lesson, remainingS()) : costsFrom(0);

    const plan$ = sweeper.task(async (signal): Promise<NextReadings | F50Error> => {
      const readsColdAlone = isAuto && (await rfPath.readsColdAlone(signal));
      const usedHz = sweepsOn(sweeps, 's-parameters').at(-1)?.ifBandwidthHz ?? narrowestHz;
      const { bandwidthHz } = rfPath.settings.noise;
      const now = { sweeps, bias, bandwidthHz, costs, readsColdAlone, remainingS: remainingS() };
      const question = { isNetworkQuick: usedHz > narrowestHz, ...fixed, ...goal, ...now };
      return workers.run('nextReadings', question, signal).catch(toF50Error);
    });
    let next = yield* resultOf(plan$);
    for (let round = 1; !(next instanceof Error); next = yield* resultOf(plan$)) {
      if (next.doubtsNetwork) {
        yield sweeper.sParameters(narrowestHz);
        continue;
      }
      if (next.forNextDie) lessons[index] = { ifBandwidthHz, sweeps: next.forNextDie, costs };
      if (next.sweeps.length === 0 || round === MOST_ROUNDS) break;
      yield noiseSweeps(sweeper, next.sweeps);
      round++;
    }
    // If planning failed the sweeps are kept all the same: the extraction says what is wrong with them.
    const { shortfall, withoutBias: unbiased } =
      next instanceof Error ? { shortfall: next.message, withoutBias: [] } : next;
    if (unbiased.length > 0) withoutBias?.(concat(noiseSweeps(sweeper, unbiased), sweeper.sParameters()));
    flags.push(...flagIf(shortfall !== undefined && goal.averages === undefined, 'target-missed', shortfall));
  }

  return (...point) => inTurn(() => measure(...point));
}
