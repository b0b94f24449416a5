/** What the page is given, by the daemon or inside a report. Types only: the browser code shares them. */
import type { JobResult, JobSummary, PointSummary } from '../contract/messages.js';
import type { Labels } from '../contract/requests.js';
import type { CircuitResult } from '../extraction/result/circuit-result.js';
import type { ExtractionResult } from '../extraction/result/result.js';
import type { PointBias } from '../rf/types.js';
import type { BenchFigure } from './bench-figures.js';

/** A point from files has a name and labels of its own, and perhaps only part of a bias. */
export type PointRow = Omit<PointSummary, 'bias'> & {
  bias?: Partial<PointBias>;
  name?: string;
  labels?: Labels;
  /** The same for the biases of one die, where the points are of several. */
  die?: string;
  /** Only a point whose circuit was fitted alone has it. */
  sError?: number;
};

export type JobRow = Omit<JobSummary, 'best' | 'acceptedAt'> & { best?: PointRow; acceptedAt?: string };

export type JobFindings = Partial<
  Pick<JobResult, 'finishedAt' | 'biasOff' | 'failures' | 'flags' | 'bestBy' | 'calibration' | 'check'>
>;

export interface JobDetail {
  job: JobRow;
  findings?: JobFindings;
  points: PointRow[];
}

export type PointDetail = ExtractionResult & { calibration?: string };

/** A report of circuits alone has points without noise. */
export type AnyPoint = PointDetail | CircuitResult;

export interface ReportIndex {
  schema: 1;
  title: string;
  software: string;
  writtenAt: string;
  notes: string[];
  jobs: JobDetail[];
  /** The bench's history around the time of the jobs. */
  bench?: BenchFigure[];
  /** The points held in full, in the order of their blocks in the file. */
  detailed: [jobId: string, index: number][];
}
