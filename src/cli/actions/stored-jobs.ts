import { existsSync } from 'node:fs';
import { join, sep } from 'node:path';
import { F50Error } from '../../base/errors.js';
import { plural } from '../../base/plural.js';
import { validate } from '../../base/validate.js';
import { ORIGINAL, type Revision } from '../../contract/messages.js';
import type { Plane, Share } from '../../extraction/result/choices.js';
import { extractionOptionsSchema, type ExtractionOptions } from '../../extraction/result/options.js';
import { readDevice } from '../../formats/device-file.js';
import { oneLine } from '../../formats/text/text.js';
import type { ExportFormat, StoreFormat } from '../../offline/export/format-names.js';
import {
  exportStoredJobs,
  reextractStoredJobs,
  reportStoredJobs,
  type StoredJobs,
} from '../../offline/stored-jobs.js';
import { withStore } from '../../offline/stored/choose.js';
import { traceOf } from '../../offline/stored/trace.js';
import { printError, warn, withProgress } from '../terminal/terminal.js';
import { traceText } from '../terminal/trace-text.js';
import { parseLabels } from './request-flags.js';

export interface StoreFlags {
  config?: string;
  data?: string;
  job?: string[];
  label?: string[];
  since?: Date;
  until?: Date;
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
  const [dataDir, { job: ids, label, since, until, all }] = [await dataDirOf(flags), flags];
  if (!(ids ?? label ?? since ?? until ?? all))
    throw new F50Error('bad-usage', 'choose jobs with --job, --label, --since, --until or --all');
  return { dataDir, ids, labels: parseLabels(label), since, until };
}

export async function trace(id: string, flags: StoreFlags & { json?: boolean }): Promise<void> {
  const found = await withStore(await dataDirOf(flags), (store) => traceOf(store, id));
  console.log(flags.json ? JSON.stringify(found) : traceText(found));
}

export async function exportJobs(
  flags: StoreFlags & {
    out: string;
    format?: (ExportFormat | StoreFormat)[];
    revision?: Revision;
    raw?: boolean;
    plane?: Plane;
  },
): Promise<void> {
  const { out, format: formats, revision = ORIGINAL, raw, plane } = flags;
  const {
    jobs,
    written,
    missing,
    files = [],
  } = await exportStoredJobs(await selectionOf(flags), out, {
    formats,
    revision,
    raw,
    plane,
  });
  const orAbsent = revision === ORIGINAL ? '' : ` or are not in revision ${revision}`;
  if (missing > 0) warn(`${missing} points failed${orAbsent}, and are left out`);
  if (files.length > 0 && (revision !== ORIGINAL || plane))
    warn(
      'dies, stdf and bench hold the values that were judged when measuring, whatever --revision and --plane say',
    );
  for (const file of files) console.log(oneLine(`Wrote ${file}`));
  if (written > 0) console.log(`Wrote ${plural(written, 'point')} of ${plural(jobs, 'job')} to ${out}`);
  else if (files.length === 0)
    throw new F50Error('not-found', 'none of those jobs is that of a die that has been tested');
}

export async function reportJobs(
  flags: StoreFlags & { out: string; revision?: Revision; plane?: Plane; reference?: string },
): Promise<void> {
  if (/\.(pdf|docx?|xlsx?|csv|txt|png)$/i.test(flags.out) && !existsSync(flags.out + sep))
    throw new F50Error('bad-usage', '--out: a report is an .html file. For a PDF, print it from a browser');
  const path = /\.html?$/i.test(flags.out) ? flags.out : join(flags.out, 'report.html');
  const jobs = await reportStoredJobs(
    await selectionOf(flags),
    path,
    flags.revision,
    flags.plane,
    flags.reference,
  );
  console.log(`Wrote a report of ${plural(jobs, 'job')} to ${path}`);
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
