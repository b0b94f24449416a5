import { isOnDie } from '../contract/dies.js';
import type { JobResult, JobSummary } from '../contract/messages.js';
import { mean } from '../numerics/statistics.js';

/** One value in the bench's history. All are in dB. */
export interface BenchFigure {
  job: string;
  time: string;
  kind: 'receiver' | 'drift' | 'verify' | 'reference' | 'fitted';
  quantity: string;
  valueDb: number;
  sigmaDb?: number;
  toleranceDb?: number;
  /** False if its job failed, or is in doubt. */
  passed: boolean;
}

type Own = Omit<BenchFigure, 'job' | 'time' | 'passed' | 'valueDb'> & { valueDb?: number };
type Findings = Partial<Pick<JobResult, 'finishedAt' | 'calibration' | 'check' | 'bench'>>;

function ofCalibration({ receiver, scatterDb }: NonNullable<Findings['calibration']>): Own[] {
  const figures = {
    gain: mean(receiver.map(({ gainDb }) => gainDb)),
    NFmin: mean(receiver.flatMap(({ noise }) => noise?.nfMinDb ?? [])),
    scatter: scatterDb,
  };
  return Object.entries(figures).map(([quantity, valueDb]) => ({ kind: 'receiver', quantity, valueDb }));
}

function ofCheck(kind: 'drift' | 'verify', { figures, toleranceDb }: NonNullable<Findings['check']>): Own[] {
  return figures.flatMap(({ quantity, errorDb, sigmaDb, rippleDb }) => [
    { kind, quantity, valueDb: errorDb, sigmaDb, toleranceDb },
    { kind, quantity: `${quantity} ripple`, valueDb: rippleDb, toleranceDb },
  ]);
}

function ofReference({ labels, best }: JobSummary): Own[] {
  const name = String(labels.reference);
  return [
    { kind: 'reference', quantity: `NFmin of ${name}`, valueDb: best?.nfMinDb, sigmaDb: best?.sigmaDb },
    { kind: 'reference', quantity: `Gmax of ${name}`, valueDb: best?.midBand?.maxGainDb },
  ];
}

/** What a job says of the bench. Its errors count only as a trustworthy point has them. */
export function benchFigures(
  job: JobSummary,
  { finishedAt, calibration, check, bench }: Findings = {},
): BenchFigure[] {
  const { id, kind, acceptedAt, best, doubt } = job;
  const fitted = (best && bench?.errors.filter(({ unit }) => unit === 'dB')) ?? [];
  const own: Own[] = [
    ...(calibration ? ofCalibration(calibration) : []),
    ...(check ? ofCheck(kind === 'verify' ? kind : 'drift', check) : []),
    ...(isOnDie(job) ? [] : ofReference(job)),
    ...fitted.map(({ source, mean: valueDb, sigma }): Own => ({
      kind: 'fitted',
      quantity: source,
      valueDb,
      sigmaDb: sigma,
    })),
  ];
  const passed = doubt === undefined && (kind === 'measure' || job.passed === true);
  return own.flatMap(({ valueDb = NaN, ...figure }) =>
    Number.isFinite(valueDb) ? { job: id, time: finishedAt ?? acceptedAt, ...figure, valueDb, passed } : [],
  );
}
