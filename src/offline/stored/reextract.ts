import { concat, defer, from, lastValueFrom, mergeMap, type Observable } from 'rxjs';
import { F50Error } from '../../base/errors.js';
import { groupsBy } from '../../base/groups.js';
import { VERSION } from '../../base/package-info.js';
import { scopeOf, type Share } from '../../extraction/result/choices.js';
import { JointFit } from '../../extraction/joint-fit.js';
import type { Joint } from '../../extraction/joint-point.js';
import {
  extractStored,
  storedDieTasks,
  type Overrides,
  type StoredFit,
} from '../../jobs/workers/stored-point.js';
import { WorkerPool } from '../../jobs/workers/worker-pool.js';
import type { PointKey } from '../../store/points.js';
import type { Store } from '../../store/store.js';

const diesOf = (points: readonly PointKey[]): PointKey[][] => groupsBy(points, ({ id }) => id);

/** The points whose fits may share the bench's errors. */
function groupsOf(points: readonly PointKey[], share: Share): PointKey[][] {
  if (share === 'biases') return diesOf(points);
  return share === 'wafer' ? [[...points]] : points.map((key) => [key]);
}

/** Extracts stored points again as a new revision, and returns its number. What was there stays. */
export async function reextract(
  store: Store,
  points: readonly PointKey[],
  { share, ...overrides }: Overrides & { share: Share },
  threads: number,
  onPoint: (key: PointKey, error?: F50Error) => void,
): Promise<number> {
  const madeAt = new Date().toISOString();
  const revision = store.points.addRevision({ madeAt, software: VERSION, ...overrides, share });
  const workers = new WorkerPool({ least: Math.min(threads, points.length), most: threads });
  const scope = scopeOf(share);
  // Twice as many in hand as threads, so that none idles while a result is stored.
  const inHand = 2 * threads;
  const fitGroup = (group: readonly PointKey[]): Observable<unknown> => {
    const jointFit = new JointFit<PointKey>(scope);
    const fit = (key: PointKey, joint?: Joint): Promise<StoredFit | F50Error> =>
      extractStored(store, workers, key, { ...overrides, scope, joint });
    const finish = (key: PointKey, outcome: StoredFit | F50Error): void => {
      if (!(outcome instanceof F50Error)) store.points.addExtraction(outcome.point, revision);
      onPoint(key, outcome instanceof F50Error ? outcome : undefined);
    };
    const alone = async (key: PointKey): Promise<void> => {
      const outcome = await fit(key);
      if (outcome instanceof F50Error || !outcome.contribution || group.length === 1) finish(key, outcome);
      else jointFit.add(key, outcome.contribution);
    };
    const jointly = async (key: PointKey): Promise<void> => {
      if (jointFit.has(key)) finish(key, await fit(key, jointFit.jointFor(key)));
    };
    const tasks = storedDieTasks(store, workers, (key: PointKey) => key, { ...overrides, scope });
    const ofDie = (die: PointKey[]): Observable<unknown> =>
      concat(
        from(die).pipe(mergeMap(alone, inHand)),
        defer(() => jointFit.addDie(die, tasks)),
      );
    return concat(
      from(diesOf(group)).pipe(mergeMap(ofDie, inHand)),
      from(group).pipe(mergeMap(jointly, inHand)),
    );
  };
  try {
    await lastValueFrom(from(groupsOf(points, share)).pipe(mergeMap(fitGroup, inHand)), {
      defaultValue: undefined,
    });
  } finally {
    await workers.close();
  }
  return revision;
}
