import type { BenchFigure } from '../../../report/bench-figures.js';
import type { AnyPoint, JobDetail, JobRow } from '../../../report/model.js';

/** Where the views get their data: a daemon, or the report that they are in. */
export interface Results {
  /** Those loaded so far, by id. A job that changes becomes a new object. */
  readonly jobs: ReadonlyMap<string, JobRow>;
  /** Grows whenever `jobs` changes. */
  readonly version: number;
  /** True until the first jobs have all come. */
  readonly isLoading?: boolean;
  /** Present while older jobs remain to be loaded. */
  readonly loadOlder?: () => void;
  /** A job to show unasked, in place of the last that ended. */
  readonly featuredId?: string;
  job(id: string): Promise<JobDetail | undefined>;
  bench(): Promise<BenchFigure[]>;
  point(id: string, index: number): Promise<AnyPoint | undefined>;
}
