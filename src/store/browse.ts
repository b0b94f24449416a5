import { SAMPLED_DIES } from '../contract/dies.js';
import type { JobResult, JobSummary, PointMessage, PointSummary } from '../contract/messages.js';
import type { Database } from './database.js';
import { IS_OF_BENCH, SUMMARY } from './jobs.js';
import { PointTable, type PointKey } from './points.js';

const ROWS_AT_ONCE = 25;
const PAGE = { rows: 200, characters: 128 * 1024 };

const SEARCHED_AT_ONCE = 2000;

export type Direction = 'after' | 'before';

/** Queries for onlookers. Each takes a short, bounded time, however large the store is. */
export class Browse {
  constructor(private readonly database: Database) {}

  lastChange(): number {
    return this.database.values<number>('SELECT json_quote(coalesce(max(change), 0)) FROM jobs')[0];
  }

  /** How many jobs have ever been deleted. */
  pruned(): number {
    return this.database.values<number>("SELECT value FROM meta WHERE key = 'pruned'").at(0) ?? 0;
  }

  /** Calibrations, checks, the reference device and an even sample of the dies, oldest first. */
  benchJobs(after: number): { jobs: JobSummary[]; next?: number } {
    const [last] = this.database.values<number>('SELECT json_quote(coalesce(max(sequence), 0)) FROM jobs');
    const end = after + SEARCHED_AT_ONCE;
    const jobs = this.database.values<JobSummary>(
      `SELECT ${SUMMARY} FROM jobs WHERE sequence > ? AND sequence <= ?
        AND (${IS_OF_BENCH} OR sequence % ? = 0)
        ORDER BY sequence LIMIT ${ROWS_AT_ONCE}`,
      after,
      end,
      Math.ceil(last / SAMPLED_DIES),
    );
    const next = jobs.at(ROWS_AT_ONCE - 1)?.sequence ?? end;
    return { jobs, next: next < last ? next : undefined };
  }

  /** The jobs last changed after or before that count, nearest first. Long labels make a page shorter. */
  jobs(direction: Direction, change: number): { jobs: JobSummary[]; next?: number } {
    const range = direction === 'after' ? '> ? ORDER BY change' : '< ? ORDER BY change DESC';
    const sql = `SELECT change, ${SUMMARY} AS summary FROM jobs WHERE change ${range} LIMIT ${ROWS_AT_ONCE}`;
    const jobs: JobSummary[] = [];
    let [next, characters] = [change, 0];
    while (jobs.length < PAGE.rows && characters < PAGE.characters) {
      const rows = this.database.rows<{ change: number; summary: string }>(sql, next);
      for (const row of rows) {
        jobs.push(JSON.parse(row.summary) as JobSummary);
        [next, characters] = [row.change, characters + row.summary.length];
      }
      if (rows.length < ROWS_AT_ONCE) return { jobs };
    }
    return { jobs, next };
  }

  job(id: string): JobSummary | undefined {
    return this.database.values<JobSummary>(`SELECT ${SUMMARY} FROM jobs WHERE id = ?`, id).at(0);
  }

  /** A result without its bulky parts. */
  findings(id: string, attempt: number): Omit<JobResult, 'points' | 'provenance' | 'device'> | undefined {
    const sql = `SELECT json_remove(result, '$.points', '$.provenance', '$.device') FROM attempts
      WHERE job_id = ? AND attempt = ?`;
    return this.database.values<JobResult>(sql, id, attempt).at(0);
  }

  points(id: string, from: number): { points: PointSummary[]; next?: number } {
    const sql = `SELECT summary FROM points WHERE job_id = ? AND point >= ? ORDER BY point LIMIT ${PAGE.rows + 1}`;
    const points = this.database.values<PointSummary>(sql, id, from);
    return { points: points.slice(0, PAGE.rows), next: points.at(PAGE.rows)?.index };
  }

  point(key: PointKey): PointMessage | undefined {
    return new PointTable(this.database).extraction(key);
  }

  /** From the oldest unacknowledged message to the newest. A count would read the whole table. */
  outboxSpan(): number {
    const span = '(SELECT max(sequence) FROM outbox) - (SELECT min(sequence) FROM outbox) + 1';
    return this.database.values<number>(`SELECT json_quote(coalesce(${span}, 0))`)[0];
  }
}
