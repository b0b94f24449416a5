import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { F50Error } from '../base/errors.js';
import { validate } from '../base/validate.js';
import { ORIGINAL, type JobSummary, type Revision } from '../contract/messages.js';
import { ownTemperatureSchema } from '../contract/requests.js';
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
import { STORE_FORMATS, type ExportFormat, type StoreFormat } from './export/format-names.js';
import { writeExports } from './export/write-exports.js';
import { overlayOf } from './inputs/reference-file.js';
import { chosenJobs, withStore } from './stored/choose.js';
import { writeStoredReport } from './stored/report.js';
import type { StoredJobs } from './stored/selection.js';
import { writeStdfFiles } from './stored/stdf-files.js';
import { writeBenchTables, writeDieTable } from './stored/tables.js';

export type { StoredJobs };

function withJobs<T>(
  selection: StoredJobs,
  work: (store: Store, jobs: JobSummary[], ofEveryKind: JobSummary[]) => Promise<T>,
  needsMeasurement = true,
): Promise<T> {
  return withStore(selection.dataDir, (store) => {
    const chosen = chosenJobs(store, selection);
    const jobs = chosen.filter(({ kind }) => kind === 'measure');
    if ((needsMeasurement ? jobs : chosen).length === 0)
      throw new F50Error('not-found', `no stored ${needsMeasurement ? 'measurement' : 'job'} matches`);
    return work(store, jobs, chosen);
  });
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
  formats?: readonly (ExportFormat | StoreFormat)[];
  revision?: Revision;
  raw?: boolean;
  /** By default each point stays at the plane that it was extracted for. */
  plane?: Plane;
}

function* recordsOf(
  store: Store,
  jobs: readonly JobSummary[],
  { revision = ORIGINAL, plane }: StoredExport,
  count: { written: number; missing: number },
): Generator<ExportRecord> {
  for (const { id, doubt, attempt, acceptedAt } of jobs) {
    const station = store.jobs.provenance(id, attempt)?.station ?? '';
    const measuredAt = store.browse.findings(id, attempt)?.finishedAt ?? acceptedAt;
    for (const { index } of store.points.summaries(id)) {
      const point = store.points.extraction({ id, index }, revision, plane);
      count[point ? 'written' : 'missing']++;
      if (!point) continue;
      const { id: jobId, labels, bias, ...result } = point;
      const flags = [...result.flags, ...flagIf(doubt !== undefined, 'in-doubt', doubt)];
      const origin = { station, calibration: point.calibration, measuredAt };
      yield { jobId, index, labels, bias, result: { ...result, flags }, origin };
    }
  }
}

const isOfPoints = (name: ExportFormat | StoreFormat): name is ExportFormat =>
  !STORE_FORMATS.some((own) => own === name);

/** What `f50 export` does. `missing` counts the points that failed or are not in that revision. */
export function exportStoredJobs(
  selection: StoredJobs,
  out: string,
  options: StoredExport = {},
): Promise<{ jobs: number; written: number; missing: number; files?: string[] }> {
  const { formats = ['csv'], revision = ORIGINAL, raw, plane } = options;
  const write = async (
    store: Store,
    jobs: JobSummary[],
    ofEveryKind: JobSummary[],
  ): ReturnType<typeof exportStoredJobs> => {
    validate(planeSchema, plane, 'bad-usage', 'plane');
    if (raw) await writeRaw(store, jobs, join(out, 'raw.jsonl'));
    const files = [
      ...(formats.includes('dies') ? await writeDieTable(store, jobs, out) : []),
      ...(formats.includes('stdf') ? await writeStdfFiles(store, jobs, out) : []),
      ...(formats.includes('bench') ? await writeBenchTables(store, ofEveryKind, out) : []),
    ];
    const count = { jobs: jobs.length, written: 0, missing: 0, ...(files.length > 0 && { files }) };
    const ofPoints = formats.filter(isOfPoints);
    if (ofPoints.length === 0 && formats.length > 0) return count;
    // The report comes from the store, since records would leave the failed dies off the wafer map.
    await writeExports(
      recordsOf(store, jobs, options, count),
      ofPoints.filter((name) => name !== 'html'),
      out,
    );
    if (count.written === 0)
      throw new F50Error('not-found', `those jobs have no result in revision ${revision}`);
    if (formats.includes('html'))
      await writeStoredReport(store, jobs, join(out, 'report.html'), { revision, plane });
    return count;
  };
  return withJobs(selection, write, formats.join() !== 'bench');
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
