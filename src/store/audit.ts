import type { JobSummary, Provenance } from '../contract/messages.js';
import type { Database } from './database.js';
import { IS_OF_BENCH, SUMMARY } from './jobs.js';
import type { CalibrationRecord } from './records.js';

export type ViewRow = Record<string, string | number | null>;

/** Queries that may read the whole store, and so are not for the daemon. */
export class Audit {
  constructor(private readonly database: Database) {}

  /** The rows of the view `dies`, oldest first. */
  dies(jobs: readonly JobSummary[]): ViewRow[] {
    const sql = 'SELECT * FROM dies WHERE sequence IN (SELECT value FROM json_each(?)) ORDER BY sequence';
    return this.database.rows(sql, JSON.stringify(jobs.map(({ sequence }) => sequence)));
  }

  /** Those that reached the instruments. */
  attempts(id: string): { attempt: number; provenance: Provenance }[] {
    const sql = `SELECT json_object('attempt', attempt, 'provenance', json(provenance)) FROM attempts
      WHERE job_id = ? AND provenance IS NOT NULL ORDER BY attempt`;
    return this.database.values(sql, id);
  }

  calibration(id: string): CalibrationRecord | undefined {
    return this.database.values<CalibrationRecord>('SELECT record FROM calibrations WHERE id = ?', id).at(0);
  }

  /** The drift checks, verifications and measurements of a reference device that used these calibrations, oldest first. */
  checksOf(calibrations: Iterable<string>): JobSummary[] {
    return this.database.values(
      `SELECT ${SUMMARY} FROM jobs WHERE ${IS_OF_BENCH}
        AND (SELECT provenance ->> 'calibration' FROM attempts WHERE job_id = jobs.id AND attempts.attempt = jobs.attempt)
          IN (SELECT value FROM json_each(?)) ORDER BY sequence`,
      JSON.stringify([...calibrations]),
    );
  }
}
