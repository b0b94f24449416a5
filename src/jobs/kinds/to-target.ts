import { toF50Error } from '../../base/errors.js';
import type { Costs } from '../../extraction/planner/plan.js';
import type { PointStrategy } from '../../measurement/bias-sweep.js';
import type { PointData } from '../../pipeline/point.js';
import type { Flag } from '../../rf/types.js';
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

function missed(why: string): Flag[] {
  return [{ code: 'target-missed', message: `The target uncertainty was not met: ${why}` }];
}

/** Spends noise readings where they make NFmin most certain, until the target is met or out of reach. */
export function toTarget(
  { targetSigmaDb, maxPointTimeS }: Target,
  fixed: Omit<PointData, 'sweeps' | 'bias'>,
  workers: WorkerPool,
): PointStrategy {
  return async (sweeper, signal) => {
    const first = await workers.run('firstReadings', fixed.calibration, signal);
    const startMs = performance.now();
    await sweeper.sParameters();
    const noiseStartMs = performance.now();
    await sweeper.noise(first.source, first.averages, first.frequenciesHz);
    const costs = costsFrom((performance.now() - noiseStartMs) / 1000 / first.frequenciesHz.length);
    let source = first.source;
    for (let round = 1; ; round++) {
      const remainingS = Math.max(0, maxPointTimeS - (performance.now() - startMs) / 1000);
      const question = {
        ...fixed,
        sweeps: sweeper.taken,
        bias: sweeper.bias,
        targetSigmaDb,
        costs,
        remainingS,
      };
      const plan = await workers
        .run('nextReadings', question, signal)
        .catch((error: unknown) => toF50Error(error));
      signal.throwIfAborted();
      // The sweeps are kept all the same: the extraction says what is wrong with them.
      if (plan instanceof Error) return missed(plan.message);
      if (plan.status === 'met') return [];
      if (plan.sweeps.length === 0 || round === MOST_ROUNDS) {
        const [now, best] = [plan.sigmaDb, plan.bestPossibleDb].map((db) => db.toFixed(4));
        return missed(
          `NFmin has ${now} dB against ${targetSigmaDb} dB; ${maxPointTimeS} s could reach about ${best} dB`,
        );
      }
      // The source that is switched in goes first.
      for (const sweep of plan.sweeps.toSorted(
        (a, b) => Number(b.source === source) - Number(a.source === source),
      )) {
        await sweeper.noise((source = sweep.source), sweep.averages, sweep.frequenciesHz);
      }
    }
  };
}
