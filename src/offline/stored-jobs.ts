import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { F50Error } from '../base/errors.js';
import { validate } from '../base/validate.js';
import { ORIGINAL, type JobSummary, type Revision } from '../contract/messages.js';
import { ownTemperatureSchema, type Labels } from '../contract/requests.js';
import type { Plane, Share } from '../extraction/result/choices.js';
import {
  extractionOptionsSchema,
  planeSchema,
  shareSchema,
  type GivenOptions,
} from '../extraction/result/options.js';
import { deviceSchema, type Device } from '../fet/circuit/device.js';
import type { ExportRecord } from '../formats/export/record.js';
import { AtomicFile } from '../formats/text/write-file.js';
import { flagIf } from '../rf/raise-flag.js';
import type { PointKey } from '../store/points.js';
import type { Store } from '../store/store.js';
import type { ExportFormat } from './export/format-names.js';
import { writeExports } from './export/write-exports.js';
import { overlayOf } from './inputs/reference-file.js';
import { writeStoredReport } from './stored/report.js';

/** Measurement jobs in a store, which a daemon may be using. With neither `ids` nor `labels`, all of them. */
export interface StoredJobs {
  dataDir: string;
  ids?: readonly string[];
  labels?: Labels;
}

/** Oldest first. SQLite is loaded only now, so that the library works where it is not built. */
async function withJobs<T>(
  { dataDir, ids, labels }: StoredJobs,
  work: (store: Store, jobs: JobSummary[]) => Promise<T>,
): Promise<T> {
  const store = (await import('../store/store.js')).Store.openExisting(dataDir);
  try {
    const named = [...new Set(ids)]
      .map((id) => store.jobs.get(id))
      .map(({ request, plan, ...summary }) => summary);
    const wanted = new Set(ids);
    const listed = ids && !labels ? named : store.jobs.list({ kind: 'measure', labels }).reverse();
    const jobs = listed.filter(({ id, kind }) => kind === 'measure' && (!ids || wanted.has(id)));
    if (jobs.length === 0) throw new F50Error('not-found', 'no stored measurement matches');
    return await work(store, jobs);
  } finally {
    store.close();
  }
}

/** One sweep a line, as it was published. */
async function writeRaw(store: Store, jobs: readonly JobSummary[], path: string): Promise<void> {
  const file = await AtomicFile.create(path);
  for (const sweepId of jobs.flatMap(({ id }) => store.points.sweepIds(id))) {
    await file.append(`${JSON.stringify({ schema: 1, ...store.points.sweeps([sweepId])[0] })}\n`);
  }
  await file.commit();
}

interface StoredExport {
  formats?: readonly ExportFormat[];
  revision?: Revision;
  raw?: boolean;
  /** By default each point stays at the plane that it was extracted for. */
  plane?: Plane;
}

/** What `f50 export` does. `missing` counts the points that failed or are not in that revision. */
export function exportStoredJobs(
  selection: StoredJobs,
  out: string,
  { formats = ['csv'], revision = ORIGINAL, raw, plane }: StoredExport = {},
): Promise<{ jobs: number; written: number; missing: number }> {
  return withJobs(selection, async (store, jobs) => {
    validate(planeSchema, plane, 'bad-usage', 'plane');
    if (raw) await writeRaw(store, jobs, join(out, 'raw.jsonl'));
    const count = { jobs: jobs.length, written: 0, missing: 0 };
    function* records(): Generator<ExportRecord> {
      for (const { id, doubt } of jobs) {
        for (const { index } of store.points.summaries(id)) {
          const point = store.points.extraction({ id, index }, revision, plane);
          count[point ? 'written' : 'missing']++;
          if (!point) continue;
          const { id: jobId, labels, bias, ...result } = point;
          const flags = [...result.flags, ...flagIf(doubt !== undefined, 'in-doubt', doubt)];
          yield { jobId, index, labels, bias, result: { ...result, flags } };
        }
      }
      if (count.written === 0)
        throw new F50Error('not-found', `those jobs have no result in revision ${revision}`);
    }
    // The report comes from the store, since records would leave the failed dies off the wafer map.
    const ofRecords = formats.filter((name) => name !== 'html');
    await writeExports(records(), ofRecords, out);
    if (formats.includes('html'))
      await writeStoredReport(store, jobs, join(out, 'report.html'), { revision, plane });
    return count;
  });
}

/** What `f50 report` does. `reference` is the path of noise parameters to compare with. Resolves with the number of jobs. */
export function reportStoredJobs(
  selection: StoredJobs,
  path: string,
  revision: Revision = ORIGINAL,
  plane?: Plane,
  reference?: string,
): Promise<number> {
  return withJobs(selection, async (store, jobs) => {
    await writeStoredReport(store, jobs, path, {
      revision,
      plane: validate(planeSchema, plane, 'bad-usage', 'plane'),
      overlay: await overlayOf(reference),
    });
    return jobs.length;
  });
}

export interface Reextraction {
  options?: GivenOptions;
  device?: Device;
  deviceTemperatureK?: number;
  /** Which points share the bench's errors; by default, those of a job. */
  share?: Share;
  /** One for each core by default. */
  threads?: number;
  onProgress?: (done: number, total: number) => void;
}

/** What `f50 reextract` does. A point that fails is listed, and the rest go on. */
export function reextractStoredJobs(
  selection: StoredJobs,
  {
    options: given = {},
    device,
    deviceTemperatureK,
    share,
    threads = availableParallelism(),
    onProgress,
  }: Reextraction = {},
): Promise<{ revision: number; points: number; failures: { id: string; index: number; error: F50Error }[] }> {
  return withJobs(selection, async (store, jobs) => {
    const options = validate(extractionOptionsSchema, given, 'bad-usage', 'options');
    validate(ownTemperatureSchema.optional(), deviceTemperatureK, 'bad-usage', 'deviceTemperatureK');
    validate(deviceSchema.optional(), device, 'bad-device', 'device');
    const points = jobs.flatMap(({ id }) =>
      store.points.summaries(id).flatMap(({ index, bias }) => (bias ? [{ id, index }] : [])),
    );
    if (points.length === 0) throw new F50Error('not-found', 'those jobs have no measured point');
    const failures: (PointKey & { error: F50Error })[] = [];
    let done = 0;
    const { reextract } = await import('./stored/reextract.js');
    const revision = await reextract(
      store,
      points,
      { options, device, deviceTemperatureK, share: validate(shareSchema, share, 'bad-usage', 'share') },
      Math.max(1, threads),
      (key, error) => {
        if (error) failures.push({ ...key, error });
        onProgress?.(++done, points.length);
      },
    );
    return { revision, points: points.length, failures };
  });
}
