import * as z from 'zod';
import { validate } from '../../base/validate.js';
import type { JobSummary } from '../../contract/messages.js';
import type { Store } from '../../store/store.js';
import type { StoredJobs } from './selection.js';

/** SQLite is loaded only now, so that the library works where it is not built. */
export async function withStore<T>(dataDir: string, work: (store: Store) => Promise<T> | T): Promise<T> {
  const store = (await import('../../store/store.js')).Store.openExisting(dataDir);
  try {
    return await work(store);
  } finally {
    store.close();
  }
}

/** Of every kind, oldest first. Jobs that are only named stay in the order of their names. */
export function chosenJobs(store: Store, { ids, labels, ...times }: StoredJobs): JobSummary[] {
  const [since, until] = (['since', 'until'] as const).map((key) =>
    validate(z.date().optional(), times[key], 'bad-usage', key)?.toISOString(),
  );
  const wanted = new Set(ids);
  const named = [...wanted].map((id) => store.jobs.get(id)).map(({ request, plan, ...summary }) => summary);
  if (ids && !(labels ?? since ?? until)) return named;
  return store.jobs
    .list({ labels, since, until })
    .reverse()
    .filter(({ id }) => !ids || wanted.has(id));
}
