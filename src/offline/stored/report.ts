import { F50Error } from '../../base/errors.js';
import { plural } from '../../base/plural.js';
import { dieResults, isOnDie, SAMPLED_DIES } from '../../contract/dies.js';
import {
  ORIGINAL,
  summarisePoint,
  type JobSummary,
  type PointMessage,
  type PointSummary,
  type Revision,
} from '../../contract/messages.js';
import { PLANE_NAMES, type Plane } from '../../extraction/result/choices.js';
import { listed } from '../../formats/text/text.js';
import { lowestNoise } from '../../pipeline/summary.js';
import { benchFigures, type BenchFigure } from '../../report/bench-figures.js';
import type { JobDetail } from '../../report/model.js';
import { DetailSample, MOST_DETAIL, writeReport } from '../../report/report.js';
import { evenSample } from '../../rf/interpolate.js';
import type { PointKey } from '../../store/points.js';
import type { Store } from '../../store/store.js';
import type { Overlay } from '../inputs/reference-file.js';

const DAY_MS = 86_400_000;

/** Which of a point's results is shown. */
interface Shown {
  revision: Revision;
  plane?: Plane;
  overlay?: Overlay;
}

function pointsIn(store: Store, id: string, { revision, plane }: Shown): PointSummary[] {
  return store.points.summaries(id).map((stored) => {
    const { index, bias, error, nfMinDb, midBand } = stored;
    const isCurrent = nfMinDb === undefined || (midBand && (plane ?? stored.plane) === stored.plane);
    if (revision === ORIGINAL && isCurrent) return stored;
    const point = store.points.extraction({ id, index }, revision, plane);
    const missing = new F50Error('not-found', `it has no result in revision ${revision}`).toJSON();
    return point ? summarisePoint(point) : { index, bias, error: error ?? missing };
  });
}

function detailOf(store: Store, job: JobSummary, shown: Shown): JobDetail {
  const points = pointsIn(store, job.id, shown);
  const { finishedAt, biasOff, failures, flags, bestBy } = store.browse.findings(job.id, job.attempt) ?? {};
  return {
    job: { ...job, best: lowestNoise(points, bestBy) },
    points,
    findings: { finishedAt, biasOff, failures, flags, bestBy },
  };
}

/** Every point if all fit; otherwise one of each job, the best, and then an even sample of those. */
function sampleOf(
  store: Store,
  jobs: readonly JobDetail[],
  { revision, plane, overlay }: Shown,
): DetailSample {
  const load = (key: PointKey): PointMessage | undefined => {
    const point = store.points.extraction(key, revision, plane);
    return point && overlay ? overlay(point) : point;
  };
  const byJob = jobs.map(({ job, points }) =>
    points.filter((row) => row.nfMinDb !== undefined).map((row) => ({ ...row, id: job.id })),
  );
  const all = byJob.flat();
  const oneEach = all.length > MOST_DETAIL.points && jobs.length > 1;
  const sample = new DetailSample();
  for (const row of oneEach
    ? byJob.flatMap((rows, at) => lowestNoise(rows, jobs[at].findings?.bestBy) ?? rows.slice(0, 1))
    : all) {
    sample.offer([row.id, row.index], () => load(row));
  }
  const best = lowestNoise(all);
  if (best)
    sample.favourite = {
      key: [best.id, best.index],
      load: () => load(best),
    };
  return sample;
}

/** The labels that all the jobs share. */
function titleOf(jobs: readonly JobSummary[]): string {
  if (jobs.length === 1) return jobs[0].id;
  const shared = Object.entries(jobs[0].labels).filter(([key, value]) =>
    jobs.every(({ labels }) => String(labels[key]) === String(value)),
  );
  return [...shared.map(([key, value]) => `${key} ${String(value)}`), plural(jobs.length, 'job')].join(' · ');
}

/** From a month before the first job to a day after the last. Of the dies, only the report's own are named. */
function benchAround(store: Store, jobs: readonly JobSummary[]): BenchFigure[] {
  const times = jobs.map(({ acceptedAt }) => acceptedAt).sort();
  const shifted = (at: number, days: number): string =>
    new Date(Date.parse(times.at(at) ?? '') + days * DAY_MS).toISOString();
  const around = store.jobs.list({ since: shifted(0, -30), until: shifted(-1, 1), isOfBench: true });
  return [...around, ...evenSample(jobs.filter(isOnDie), SAMPLED_DIES)]
    .sort((a, b) => a.sequence - b.sequence)
    .flatMap((job) => benchFigures(job, store.browse.findings(job.id, job.attempt)));
}

/** A choice of jobs by name or time can leave out the touchdown that counts. */
function replacedNotes(store: Store, jobs: readonly JobSummary[]): string[] {
  const counting = dieResults(jobs).flatMap(({ subsites }) => subsites.map(({ job }) => job));
  const replaced = store.audit
    .dies(counting)
    .filter(({ final }) => !final)
    .map(({ job }) => String(job));
  return replaced.length > 0
    ? [`A touchdown that is not in this report counts in place of ${listed(replaced)}.`]
    : [];
}

/** Unlike a report made from exported records, it also holds the jobs that failed, and every verdict. */
export async function writeStoredReport(
  store: Store,
  summaries: readonly JobSummary[],
  out: string,
  shown: Shown,
): Promise<void> {
  const { revision, plane } = shown;
  const jobs = summaries.map((job) => detailOf(store, job, shown));
  const notes = replacedNotes(store, summaries);
  if (revision !== ORIGINAL) {
    if (!jobs.some(({ points }) => points.some((row) => row.nfMinDb !== undefined))) {
      throw new F50Error('not-found', `those jobs have no result in revision ${revision}`);
    }
    notes.push(
      `Noise parameters are from revision ${revision}. Pass and bin are those given when measuring.`,
    );
  }
  if (plane && summaries.some(({ best }) => best && (best.plane ?? 'tips') !== plane))
    notes.push(`Results are shown ${PLANE_NAMES[plane]}. Pass and bin were judged at the other plane.`);
  const bench = summaries.length > 1 ? benchAround(store, summaries) : undefined;
  await writeReport(out, { title: titleOf(summaries), notes, jobs, bench }, sampleOf(store, jobs, shown));
}
