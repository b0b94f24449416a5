import { from, lastValueFrom, mergeMap, tap } from 'rxjs';
import { toF50Error, type F50Error } from '../../base/errors.js';
import { VERSION } from '../../base/package-info.js';
import { extractStored, type Overrides } from '../../jobs/workers/stored-point.js';
import { WorkerPool } from '../../jobs/workers/worker-pool.js';
import type { PointKey } from '../../store/points.js';
import type { Store } from '../../store/store.js';

/** Extracts stored points again as a new revision, and returns its number. What was there stays. */
export async function reextract(
  store: Store,
  points: readonly PointKey[],
  { options, device }: Overrides,
  threads: number,
  onPoint: (key: PointKey, error?: F50Error) => void,
): Promise<number> {
  const madeAt = new Date().toISOString();
  const revision = store.points.addRevision({ madeAt, software: VERSION, options, device });
  const workers = new WorkerPool({ least: Math.min(threads, points.length), most: threads });
  const one = async (key: PointKey): Promise<{ key: PointKey; error?: F50Error }> => {
    try {
      store.points.addExtraction(await extractStored(store, workers, key, { options, device }), revision);
      return { key };
    } catch (caught) {
      const error = toF50Error(caught);
      if (error.kind === 'bench') throw error;
      return { key, error };
    }
  };
  try {
    // Twice as many in hand as threads, so that none idles while a result is stored.
    const done$ = from(points).pipe(
      mergeMap(one, 2 * threads),
      tap(({ key, error }) => onPoint(key, error)),
    );
    await lastValueFrom(done$, { defaultValue: undefined });
  } finally {
    await workers.close();
  }
  return revision;
}
