import { join } from 'node:path';
import { F50Error } from '../errors.js';
import { writeExports, type ExportFormat, type ExportRecord } from '../formats/export/write-exports.js';
import { AtomicFile } from '../formats/write-file.js';
import type { JobSummary } from '../jobs/messages.js';
import { ORIGINAL, type PointKey } from '../jobs/store/points.js';
import type { Store } from '../jobs/store/store.js';
import { writeStoredReport } from './report.js';
import { withStoredJobs, type StoreFlags } from './stored-jobs.js';
import { warn } from './terminal.js';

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
