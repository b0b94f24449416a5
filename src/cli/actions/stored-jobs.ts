import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { SingleBar } from 'cli-progress';
import { F50Error } from '../../base/errors.js';
import { validate } from '../../base/validate.js';
import type { JobSummary } from '../../contract/messages.js';
import { extractionOptionsSchema } from '../../extraction/result/options.js';
import { readDevice } from '../../formats/device-file.js';
import type { ExportRecord } from '../../formats/export/record.js';
import { oneLine } from '../../formats/text/text.js';
import { AtomicFile } from '../../formats/text/write-file.js';
import type { ExportFormat } from '../../offline/export/format-names.js';
import { writeExports } from '../../offline/export/write-exports.js';
import { reextract } from '../../offline/stored/reextract.js';
import { writeStoredReport } from '../../offline/stored/report.js';
import { ORIGINAL, type PointKey } from '../../store/points.js';
import { Store } from '../../store/store.js';
import { warn } from '../terminal/terminal.js';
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
  return (await (await import('../../config/station-file.js')).readStationFile(config)).dataDir;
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

interface ExportFlags extends StoreFlags {
  out: string;
  format?: ExportFormat[];
  revision?: number | 'latest';
  raw?: boolean;
}

function* pointsOf(store: Store, jobs: readonly JobSummary[]): Generator<PointKey> {
  for (const { id } of jobs) for (const { index } of store.points.summaries(id)) yield { id, index };
}

/** One sweep a line, as it was published. */
async function writeRaw(store: Store, jobs: readonly JobSummary[], path: string): Promise<void> {
  const file = await AtomicFile.create(path);
  for (const sweepId of jobs.flatMap(({ id }) => store.points.sweepIds(id))) {
    await file.append(`${JSON.stringify({ schema: 1, ...store.points.sweeps([sweepId])[0] })}\n`);
  }
  await file.commit();
}

export function exportJobs(flags: ExportFlags): Promise<void> {
  const { out, format = ['csv'], revision = ORIGINAL } = flags;
  return withStoredJobs(flags, async (store, jobs) => {
    if (flags.raw) await writeRaw(store, jobs, join(out, 'raw.jsonl'));
    const count = { written: 0, missing: 0 };
    function* records(): Generator<ExportRecord> {
      for (const { id, index } of pointsOf(store, jobs)) {
        const point = store.points.extraction({ id, index }, revision);
        count[point ? 'written' : 'missing']++;
        if (!point) continue;
        const { id: jobId, labels, bias, ...result } = point;
        yield { jobId, index, labels, bias, result };
      }
      if (count.written === 0)
        throw new F50Error('not-found', `those jobs have no result in revision ${revision}`);
    }
    await writeExports(
      records(),
      format.filter((name) => name !== 'html'),
      out,
    );
    // From the store, since records would leave the failed dies off the wafer map.
    if (format.includes('html')) await writeStoredReport(store, jobs, join(out, 'report.html'), revision);
    if (count.missing > 0)
      warn(`${count.missing} points failed or are not in revision ${revision}, and are left out`);
    console.log(`Wrote ${count.written} points of ${jobs.length} jobs to ${out}`);
  });
}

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
