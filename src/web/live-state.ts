import type { Status } from '../contract/messages.js';
import type { BenchFigure } from '../report/bench-figures.js';
import type { JobRow } from '../report/model.js';

/** What the daemon tells its page, beside the results. Types only: the browser code shares them. */

export interface JobPage {
  jobs: JobRow[];
  /** Where the next page starts; absent after the last. */
  next?: number;
}

export interface BenchPage {
  figures: BenchFigure[];
  next?: number;
}

export interface Problem {
  code: 'starting' | 'stopping' | 'alarm' | 'supply' | 'no-guardian' | 'halted' | 'broker-down' | 'disk-full';
  message: string;
}

/** One server-sent event. */
export interface LiveState {
  status: Status;
  problems: Problem[];
  /** Tells one run of the daemon from the next, which may have another store. */
  startedAt: string;
  /** The store's count of changes to jobs; absent while the store is not open. */
  change?: number;
  /** The store's count of deleted jobs. */
  pruned?: number;
  /** Grows with every point and result that is stored. */
  stored: number;
}
