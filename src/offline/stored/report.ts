import { F50Error } from '../../base/errors.js';
import {
  ORIGINAL,
  summarisePoint,
  type JobSummary,
  type PointSummary,
  type Revision,
} from '../../contract/messages.js';
import { lowestNoise } from '../../pipeline/summary.js';
import type { JobDetail } from '../../report/model.js';
import { DetailSample, MOST_DETAIL, writeReport } from '../../report/report.js';
import type { Store } from '../../store/store.js';

function pointsIn(store: Store, id: string, revision: Revision): PointSummary[] {
  const originals = store.points.summaries(id);
  if (revision === ORIGINAL) return originals;
  return originals.map(({ index, bias, error }) => {
    const point = store.points.extraction({ id, index }, revision);
    const missing = new F50Error('not-found', `it has no result in revision ${revision}`).toJSON();
    return point ? summarisePoint(point) : { index, bias, error: error ?? missing };
  });
}

function detailOf(store: Store, job: JobSummary, revision: Revision): JobDetail {
  const points = pointsIn(store, job.id, revision);
  const { finishedAt, biasOff, failures, flags } = store.browse.findings(job.id, job.attempt) ?? {};
  return {
    job: { ...job, best: lowestNoise(points) },
    points,
    findings: { finishedAt, biasOff, failures, flags },
  };
}

/** Every point if all fit; otherwise one of each job, the best, and then an even sample of those. */
function sampleOf(store: Store, jobs: readonly JobDetail[], revision: Revision): DetailSample {
  const byJob = jobs.map(({ job, points }) =>
    points.filter((row) => row.nfMinDb !== undefined).map((row) => ({ ...row, id: job.id })),
  );
  const all = byJob.flat();
  const oneEach = all.length > MOST_DETAIL.points && jobs.length > 1;
  const sample = new DetailSample();
  for (const row of oneEach ? byJob.flatMap((rows) => lowestNoise(rows) ?? rows.slice(0, 1)) : all) {
    sample.offer([row.id, row.index], () => store.points.extraction(row, revision));
  }
  const best = lowestNoise(all);
  if (best)
    sample.favourite = { key: [best.id, best.index], load: () => store.points.extraction(best, revision) };
  return sample;
}

/** The labels that all the jobs share. */
function titleOf(jobs: readonly JobSummary[]): string {
  if (jobs.length === 1) return jobs[0].id;
  const shared = Object.entries(jobs[0].labels).filter(([key, value]) =>
    jobs.every(({ labels }) => String(labels[key]) === String(value)),
  );
  return [...shared.map(([key, value]) => `${key} ${String(value)}`), `${jobs.length} jobs`].join(' · ');
}

/** Unlike a report made from exported records, it also holds the jobs that failed, and every verdict. */
export async function writeStoredReport(
  store: Store,
  summaries: readonly JobSummary[],
  out: string,
  revision: Revision = ORIGINAL,
): Promise<void> {
  const jobs = summaries.map((job) => detailOf(store, job, revision));
  const notes: string[] = [];
  if (revision !== ORIGINAL) {
    if (!jobs.some(({ points }) => points.some((row) => row.nfMinDb !== undefined))) {
      throw new F50Error('not-found', `those jobs have no result in revision ${revision}`);
    }
    notes.push(
      `Noise parameters are from revision ${revision}. Pass and bin are those given when measuring.`,
    );
  }
  await writeReport(out, { title: titleOf(summaries), notes, jobs }, sampleOf(store, jobs, revision));
}
