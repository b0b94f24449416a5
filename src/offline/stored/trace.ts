import { overdueFlags } from '../../config/inputs.js';
import type { JobResult, JobSummary, Provenance } from '../../contract/messages.js';
import { jobOfCalibration } from '../../contract/states.js';
import type { Flag } from '../../rf/types.js';
import type { CalibrationRecord } from '../../store/records.js';
import type { Store } from '../../store/store.js';

export type TracedCheck = Pick<JobSummary, 'id' | 'kind'> & {
  finishedAt: string;
  passed: boolean;
  message?: string;
};

/** One run of a job on the instruments. A resumed job's points come from several. */
export interface TracedAttempt {
  attempt: number;
  finishedAt?: string;
  points: number[];
  provenance: Provenance;
  calibration?: CalibrationRecord & { provenance?: Provenance; flags?: Flag[] };
  /** Of each kind of check of that calibration, the nearest in time. */
  checksBefore: TracedCheck[];
  checksAfter: TracedCheck[];
  warnings: Flag[];
}

export interface Trace {
  schema: 1;
  job: JobSummary;
  failures?: JobResult['failures'];
  request: unknown;
  /** The request, its recipe and the station's defaults, as they were settled. */
  plan: unknown;
  attempts: TracedAttempt[];
}

function checksOf(store: Store, calibration: string, except: string): TracedCheck[] {
  return store.audit
    .checksOf([calibration])
    .flatMap(({ id, kind, attempt, doubt, best }): TracedCheck[] => {
      const result = store.jobs.result(id, attempt);
      if (id === except || result?.outcome !== 'completed') return [];
      const passed = kind === 'measure' ? doubt === undefined : result.passed;
      const message = doubt ?? result.check?.message ?? `mean NFmin ${String(best?.nfMinDb?.toFixed(3))} dB`;
      return [{ id, kind, finishedAt: result.finishedAt, passed, message }];
    })
    .sort((a, b) => a.finishedAt.localeCompare(b.finishedAt));
}

function calibrationOf(store: Store, id: string): TracedAttempt['calibration'] {
  const record = store.audit.calibration(id);
  const { provenance, flags } =
    store.jobs.result(jobOfCalibration(id), Number(id.split('#').at(1) ?? 1)) ?? {};
  return record && { ...record, provenance, flags };
}

const lastOfEachKind = (checks: TracedCheck[]): TracedCheck[] => [
  ...new Map(checks.map((check) => [check.kind, check])).values(),
];

export function traceOf(store: Store, id: string): Trace {
  const { request, plan, ...job } = store.jobs.get(id);
  const indices = store.points.summaries(id).map(({ index }) => index);
  const attempts = store.audit.attempts(id).map(({ attempt, provenance }): TracedAttempt => {
    const finishedAt = store.jobs.result(id, attempt)?.finishedAt;
    const [time, used] = [finishedAt ?? job.acceptedAt, provenance.calibration];
    const checks = used === undefined ? [] : checksOf(store, used, id);
    return {
      attempt,
      finishedAt,
      points: indices.filter((index) => store.points.measurement({ id, index })?.attempt === attempt),
      provenance,
      calibration: used === undefined ? undefined : calibrationOf(store, used),
      checksBefore: lastOfEachKind(checks.filter((check) => check.finishedAt <= time)),
      checksAfter: lastOfEachKind(checks.filter((check) => check.finishedAt > time).reverse()),
      warnings: overdueFlags(provenance.noiseSource, time),
    };
  });
  const { failures } = store.jobs.result(id, job.attempt) ?? {};
  return { schema: 1, job, failures, request: JSON.parse(request), plan, attempts };
}
