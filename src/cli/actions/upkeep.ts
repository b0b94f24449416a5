import { F50Error } from '../../base/errors.js';
import { plural } from '../../base/plural.js';
import { sum } from '../../numerics/statistics.js';
import { backUpStore, pruneStore, type Prunable } from '../../offline/upkeep.js';
import { evenSample } from '../../rf/interpolate.js';
import { formatColumns } from '../terminal/terminal.js';
import { parseLabels } from './request-flags.js';
import { dataDirOf, type StoreFlags } from './stored-jobs.js';

const MOST_LISTED = 20;

const megabytes = (bytes: number): string => `${(bytes / 1e6).toFixed(2)} MB`;

export async function backup(flags: StoreFlags & { out: string }): Promise<void> {
  const { bytes } = await backUpStore(await dataDirOf(flags), flags.out);
  console.log(`Copied ${megabytes(bytes)} to ${flags.out}. Read it with --data, or restore it as dataDir.`);
}

function listing(found: readonly Prunable[]): string {
  const rows = evenSample(found, MOST_LISTED).map(({ job, whole, sweeps }) => [
    job.acceptedAt,
    job.kind,
    job.id,
    whole ? 'the whole job' : `${sweeps} raw sweeps`,
  ]);
  const total = `${plural(found.length, 'job')}, ${megabytes(sum(found.map(({ bytes }) => bytes)))}`;
  const sampled =
    found.length > rows.length ? `; ${rows.length} are shown, from the oldest to the newest` : '';
  return `${formatColumns([['Accepted', 'Kind', 'Job', 'To drop'], ...rows], [0, 1, 2, 3])}\n${total}${sampled}`;
}

export async function prune(
  flags: StoreFlags & { olderThan?: number; wholeJobs?: boolean; yes?: boolean },
): Promise<void> {
  const { job: ids, label, since, until, all, olderThan: olderThanDays, wholeJobs, yes = false } = flags;
  if ((ids ?? label ?? since ?? until ?? all ?? olderThanDays) === undefined)
    throw new F50Error(
      'bad-usage',
      'choose jobs with --older-than, --job, --label, --since, --until or --all',
    );
  const pruning = {
    dataDir: await dataDirOf(flags),
    ids,
    labels: parseLabels(label),
    since,
    until,
    olderThanDays,
    wholeJobs,
  };
  const done = await pruneStore(pruning, (found) => {
    console.log(found.length > 0 ? listing(found) : 'There is nothing to drop.');
    if (!yes && found.length > 0) console.log('Nothing was dropped. Add --yes to drop it, for good.');
    return yes;
  });
  if (done?.freedBytes !== undefined)
    console.log(`Pruned ${plural(done.jobs, 'job')}, and gave back ${megabytes(done.freedBytes)}.`);
  else if (done)
    console.log(
      `Pruned ${plural(done.jobs, 'job')}. To shrink this store's file, run this once with the daemon stopped.`,
    );
}
