import { join } from 'node:path';
import { F50Error } from '../../base/errors.js';
import { validate } from '../../base/validate.js';
import { ORIGINAL, type Revision } from '../../contract/messages.js';
import type { Plane, Share } from '../../extraction/result/choices.js';
import { extractionOptionsSchema, type ExtractionOptions } from '../../extraction/result/options.js';
import { readDevice } from '../../formats/device-file.js';
import type { ExportFormat } from '../../offline/export/format-names.js';
import {
  exportStoredJobs,
  reextractStoredJobs,
  reportStoredJobs,
  type StoredJobs,
} from '../../offline/stored-jobs.js';
import { printError, warn, withProgress } from '../terminal/terminal.js';
import { parseLabels } from './request-flags.js';

export interface StoreFlags {
  config?: string;
  data?: string;
  job?: string[];
  label?: string[];
  all?: boolean;
}

export async function dataDirOf({ config, data }: StoreFlags): Promise<string> {
  const dataDir =
    data ??
    (config && (await (await import('../../config/station-file.js')).readStationFile(config)).dataDir);
  if (dataDir === undefined) throw new F50Error('bad-usage', 'name the store with --data or --config');
  return dataDir;
}

async function selectionOf(flags: StoreFlags): Promise<StoredJobs> {
  const [dataDir, { job: ids, label, all }] = [await dataDirOf(flags), flags];
  if (!ids && !label && !all) throw new F50Error('bad-usage', 'choose jobs with --job, --label or --all');
  return { dataDir, ids, labels: parseLabels(label) };
}

export async function exportJobs(
  flags: StoreFlags & {
    out: string;
    format?: ExportFormat[];
    revision?: Revision;
    raw?: boolean;
    plane?: Plane;
  },
): Promise<void> {
  const { out, format: formats, revision = ORIGINAL, raw, plane } = flags;
  const { jobs, written, missing } = await exportStoredJobs(await selectionOf(flags), out, {
    formats,
    revision,
    raw,
    plane,
  });
  const orAbsent = revision === ORIGINAL ? '' : ` or are not in revision ${revision}`;
  if (missing > 0) warn(`${missing} points failed${orAbsent}, and are left out`);
  console.log(`Wrote ${written} points of ${jobs} jobs to ${out}`);
}

export async function reportJobs(
  flags: StoreFlags & { out: string; revision?: Revision; plane?: Plane; reference?: string },
): Promise<void> {
  const path = /\.html?$/i.test(flags.out) ? flags.out : join(flags.out, 'report.html');
  const jobs = await reportStoredJobs(
    await selectionOf(flags),
    path,
    flags.revision,
    flags.plane,
    flags.reference,
  );
  console.log(`Wrote a report of ${jobs} jobs to ${path}`);
}

export async function reextractJobs(
  flags: StoreFlags & {
    method?: string;
    order?: number;
    topology?: string;
    form?: string[];
    plane?: Plane;
    device?: string;
    threads?: number;
    budget?: ExtractionOptions['budget'];
    share?: Share;
    deviceTemperature?: number;
  },
): Promise<void> {
  const {
    method,
    order,
    topology,
    form,
    plane,
    budget,
    share,
    deviceTemperature: deviceTemperatureK,
    threads,
  } = flags;
  const given = Object.entries({ method, order, topology, form, plane, budget }).filter(
    ([, value]) => value !== undefined,
  );
  const options = validate(extractionOptionsSchema, Object.fromEntries(given), 'bad-usage', 'f50 reextract');
  const device = flags.device === undefined ? undefined : await readDevice(flags.device);
  const selection = await selectionOf(flags);
  const { revision, points, failures } = await withProgress((onProgress) =>
    reextractStoredJobs(selection, { options, device, deviceTemperatureK, share, threads, onProgress }),
  );
  for (const { id, index, error } of failures) printError(error, `job ${id}, point ${index}: `);
  const count = `${points - failures.length} of ${points} points`;
  console.log(`Revision ${revision}: ${count}. Get them with: f50 export --revision ${revision}`);
  if (failures.length > 0) process.exitCode = 1;
}
