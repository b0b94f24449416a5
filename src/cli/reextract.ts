import { availableParallelism } from 'node:os';
import { SingleBar } from 'cli-progress';
import { F50Error } from '../errors.js';
import { extractionOptionsSchema } from '../extraction/options.js';
import { readDevice } from '../formats/device-file.js';
import { oneLine } from '../formats/text.js';
import { reextract } from '../jobs/reextract.js';
import { validate } from '../validate.js';
import { withStoredJobs, type StoreFlags } from './stored-jobs.js';

interface ReextractFlags extends StoreFlags {
  method?: string;
  order?: number;
  topology?: string;
  device?: string;
  threads?: number;
}

export async function reextractJobs(flags: ReextractFlags): Promise<void> {
  const { method, order, topology } = flags;
  const given = Object.entries({ method, order, topology }).filter(([, value]) => value !== undefined);
  const options = validate(extractionOptionsSchema, Object.fromEntries(given), 'bad-usage', 'f50 reextract');
  const device = flags.device === undefined ? undefined : await readDevice(flags.device);
  await withStoredJobs(flags, async (store, jobs) => {
    const points = jobs.flatMap(({ id }) =>
      store.points.summaries(id).flatMap(({ index, bias }) => (bias ? [{ id, index }] : [])),
    );
    if (points.length === 0) throw new F50Error('not-found', 'those jobs have no measured point');
    const failures: string[] = [];
    const bar = new SingleBar({ stream: process.stderr, clearOnComplete: true });
    bar.start(points.length, 0);
    const revision = await reextract(store, {
      points,
      options,
      device,
      threads: Math.max(1, flags.threads ?? availableParallelism()),
      onPoint: ({ id, index }, error) => {
        if (error) failures.push(oneLine(`f50: job ${id}, point ${index}: ${error.message} [${error.code}]`));
        bar.increment();
      },
    }).finally(() => bar.stop());
    for (const failure of failures) console.error(failure);
    const count = `${points.length - failures.length} of ${points.length} points`;
    console.log(`Revision ${revision}: ${count}. Get them with: f50 export --revision ${revision}`);
    if (failures.length > 0) process.exitCode = 1;
  });
}
