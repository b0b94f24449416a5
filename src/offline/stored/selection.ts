import type { Labels } from '../../contract/requests.js';

/** Measurement jobs in a store, which a daemon may be using. With no `ids`, `labels` or time, all of them. */
export interface StoredJobs {
  dataDir: string;
  ids?: readonly string[];
  labels?: Labels;
  /** Only those accepted at or after this time. */
  since?: Date;
  /** Only those accepted before this time. */
  until?: Date;
}
