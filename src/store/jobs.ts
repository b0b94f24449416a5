import { F50Error } from '../base/errors.js';
import type { JobResult, JobSummary, Provenance } from '../contract/messages.js';
import type { JobKind, Labels } from '../contract/requests.js';
import { checkTransition, isOutcome, type JobState } from '../contract/states.js';
import { edited, type Database } from './database.js';
import { DEVICE, RECIPE, UNDECIDED } from './views.js';

export interface NewJob {
  id: string;
  kind: JobKind;
  labels: Labels;
  expiresMs?: number;
  /** The request in canonical form, to tell a repeat from a clash of ids. */
  request: string;
  /** What its kind of job made of the request when it was accepted. */
  plan: unknown;
}

export type Job = JobSummary & Pick<NewJob, 'request' | 'plan'>;

export interface JobFilter {
  /** Compared as text, so that 7 finds "7". */
  labels?: Labels;
  state?: JobState;
  kind?: JobKind;
  /** Accepted at or after the one time, and before the other. Both are in UTC, as `toISOString` writes them. */
  since?: string;
  until?: string;
  /** Only calibrations, checks and the reference device. */
  isOfBench?: boolean;
  before?: number;
  limit?: number;
}

const summaryWith = (
  fields: string,
): string => `json_patch(json_patch(json_object('sequence', sequence, 'id', id,
  'kind', kind, 'state', state, 'attempt', attempt, 'labels', json(labels), 'acceptedAt', accepted_at),
  coalesce(verdict, '{}')), json_object(${fields}'undecided', json(iif(${UNDECIDED}, 'true', 'null'))))`;
export const SUMMARY = summaryWith(`'recipe', ${RECIPE}, 'device', ${DEVICE}, `);
/** To parse the plans takes many times as long, and the daemon may be watching bias. */
const BRIEF_SUMMARY = summaryWith('');
export const IS_OF_BENCH = "(kind IN ('calibrate', 'drift', 'verify') OR labels ->> 'duringLot' IS NOT NULL)";
/** Counts every change to any job: it orders the queue, and lets a reader ask what is new. */
const NEXT_CHANGE = '(SELECT coalesce(max(change), 0) + 1 FROM jobs)';

/** The jobs, their queue and their results. */
export class JobTable {
  constructor(private readonly database: Database) {}

  add(job: NewJob): void {
    this.database.transaction(() => {
      const leftOver = 'SELECT 1 FROM points WHERE job_id = ? UNION SELECT 1 FROM attempts WHERE job_id = ?';
      if (this.database.rows(leftOver, job.id, job.id).length > 0)
        throw edited(`parts of a deleted job ${job.id} remain`);
      const { lastInsertRowid } = this.database.run(
        `INSERT INTO jobs (id, kind, state, attempt, labels, accepted_at, expires_ms, change, request, plan)
         VALUES (?, ?, 'queued', 1, ?, ?, ?, ${NEXT_CHANGE}, ?, ?)`,
        job.id,
        job.kind,
        JSON.stringify(job.labels),
        new Date().toISOString(),
        job.expiresMs ?? null,
        job.request,
        JSON.stringify(job.plan),
      );
      for (const [key, value] of Object.entries(job.labels)) {
        this.database.run(
          'INSERT OR IGNORE INTO labels VALUES (?, ?, ?)',
          key,
          String(value),
          Number(lastInsertRowid),
        );
      }
    });
  }

  find(id: string): Job | undefined {
    const sql = `SELECT ${SUMMARY} AS summary, request, plan FROM jobs WHERE id = ?`;
    const row = this.database.rows<{ summary: string; request: string; plan: string }>(sql, id).at(0);
    return (
      row && { ...(JSON.parse(row.summary) as JobSummary), request: row.request, plan: JSON.parse(row.plan) }
    );
  }

  get(id: string): Job {
    const job = this.find(id);
    if (!job) throw new F50Error('not-found', `there is no job ${JSON.stringify(id)}`);
    return job;
  }

  /** Newest first. */
  list(filter: JobFilter): JobSummary[] {
    return [...this.matching(filter, SUMMARY)];
  }

  /** Like `list`, without recipes and devices. It ends with the job that takes its JSON past this length. */
  page(filter: JobFilter, mostCharacters: number): { jobs: JobSummary[]; truncated?: true } {
    const jobs: JobSummary[] = [];
    let characters = 0;
    for (const job of this.matching(filter, BRIEF_SUMMARY)) {
      if (characters > mostCharacters) return { jobs, truncated: true };
      jobs.push(job);
      characters += JSON.stringify(job).length;
    }
    return { jobs };
  }

  private *matching(filter: JobFilter, summary: string): Generator<JobSummary> {
    const { labels = {}, state, kind, since, until, before = Number.MAX_SAFE_INTEGER, limit = -1 } = filter;
    const labelled = 'sequence IN (SELECT sequence FROM labels WHERE key = ? AND value = ?)';
    const conditions: [string, ...(string | number)[]][] = [['sequence < ?', before]];
    if (state) conditions.push(['state = ?', state]);
    if (kind) conditions.push(['kind = ?', kind]);
    if (filter.isOfBench) conditions.push([IS_OF_BENCH]);
    if (since) conditions.push(['accepted_at >= ?', since]);
    if (until) conditions.push(['accepted_at < ?', until]);
    for (const [key, value] of Object.entries(labels)) conditions.push([labelled, key, String(value)]);
    const found = this.database.eachValue<JobSummary>(
      `SELECT ${summary} FROM jobs WHERE ${conditions.map(([sql]) => sql).join(' AND ')}
       ORDER BY sequence DESC LIMIT ?`,
      ...conditions.flatMap(([, ...parameters]) => parameters),
      limit,
    );
    // The labels of a job that was deleted by hand could point at a later one.
    for (const job of found)
      if (Object.entries(labels).every(([key, value]) => String(job.labels[key]) === String(value)))
        yield job;
  }

  unfinished(): JobSummary[] {
    const states = "('running', 'paused', 'waiting', 'queued')";
    return this.database.values(
      `SELECT ${SUMMARY} FROM jobs WHERE state IN ${states} ORDER BY state = 'queued'`,
    );
  }

  move(id: string, to: JobState): void {
    checkTransition(id, this.get(id).state, to);
    this.database.run(`UPDATE jobs SET state = ?, change = ${NEXT_CHANGE} WHERE id = ?`, to, id);
  }

  requeue(id: string): void {
    this.database.transaction(() => {
      this.move(id, 'queued');
      this.database.run(
        'UPDATE jobs SET attempt = attempt + 1, verdict = NULL, expires_ms = NULL WHERE id = ?',
        id,
      );
    });
  }

  saveProvenance(id: string, attempt: number, provenance: Provenance): void {
    const sql = 'INSERT OR REPLACE INTO attempts (job_id, attempt, provenance) VALUES (?, ?, ?)';
    this.database.run(sql, id, attempt, JSON.stringify(provenance));
  }

  /** That of this attempt, or else of the last one before it that reached the instruments. */
  provenance(id: string, attempt: number): Provenance | undefined {
    const sql = 'SELECT provenance FROM attempts WHERE job_id = ? AND attempt <= ? ORDER BY attempt DESC';
    return this.database.values<Provenance>(sql, id, attempt).at(0);
  }

  finish(result: JobResult): void {
    const { id, attempt, outcome, passed, bin, best, dc, tests, error } = result;
    this.database.transaction(() => {
      this.move(id, outcome);
      this.database.run(
        'UPDATE jobs SET verdict = ? WHERE id = ?',
        JSON.stringify({ passed, bin, best, dc, tests, error }),
        id,
      );
      this.database.run(
        `INSERT INTO attempts (job_id, attempt, result) VALUES (?, ?, ?)
         ON CONFLICT DO UPDATE SET result = excluded.result`,
        id,
        attempt,
        JSON.stringify(result),
      );
    });
  }

  /** The first reason stays. If any job is unknown or unfinished, none is marked. */
  doubt(ids: readonly string[], reason: string): void {
    this.database.transaction(() => {
      for (const id of ids) {
        const { state, attempt } = this.get(id);
        if (!isOutcome(state))
          throw new F50Error('wrong-state', `job ${id} is ${state}, and has no result to doubt`);
        const marked = (column: string): string => `${column} = json_insert(${column}, '$.doubt', ?)`;
        this.database.run(
          `UPDATE jobs SET ${marked('verdict')}, change = ${NEXT_CHANGE} WHERE id = ?`,
          reason,
          id,
        );
        this.database.run(
          `UPDATE attempts SET ${marked('result')} WHERE job_id = ? AND attempt = ?`,
          reason,
          id,
          attempt,
        );
      }
    });
  }

  result(id: string, attempt: number): JobResult | undefined {
    const sql = 'SELECT result FROM attempts WHERE job_id = ? AND attempt = ?';
    const result = this.database.values<JobResult>(sql, id, attempt).at(0);
    if (result && result.id !== id) throw edited(`job ${id} holds the result of ${result.id}`);
    return result;
  }
}
