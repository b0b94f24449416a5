import { F50Error } from '../errors.js';
import type { JobSummary } from '../jobs/messages.js';
import { Store } from '../jobs/store/store.js';
import { parseLabels } from './request-flags.js';

export interface StoreFlags {
  config?: string;
  data?: string;
  job?: string[];
  label?: string[];
  all?: boolean;
}

async function dataDirOf({ config, data }: StoreFlags): Promise<string> {
  if (data !== undefined) return data;
  if (config === undefined) throw new F50Error('bad-usage', 'name the store with --data or --config');
  return (await (await import('../station/station-file.js')).readStationFile(config)).dataDir;
}

function select(store: Store, { job: ids, label, all }: StoreFlags): JobSummary[] {
  if (!ids && !label && !all) throw new F50Error('bad-usage', 'choose jobs with --job, --label or --all');
  const wanted = ids && new Set(ids.map((id) => store.jobs.get(id).id));
  const jobs =
    wanted && !label
      ? [...wanted].map((id) => store.jobs.get(id)).filter(({ kind }) => kind === 'measure')
      : store.jobs
          .list({ kind: 'measure', labels: parseLabels(label) })
          .filter(({ id }) => wanted?.has(id) ?? true)
          .reverse();
  if (jobs.length === 0) throw new F50Error('not-found', 'no stored measurement matches');
  return jobs;
}

/** Opens the store, beside any running daemon, and selects measurement jobs from it, oldest first. */
export async function withStoredJobs<T>(
  flags: StoreFlags,
  work: (store: Store, jobs: JobSummary[]) => Promise<T>,
): Promise<T> {
  const store = Store.openExisting(await dataDirOf(flags));
  try {
    return await work(store, select(store, flags));
  } finally {
    store.close();
  }
}
