import { isDeepStrictEqual } from 'node:util';
import { F50Error } from '../base/errors.js';
import {
  ORIGINAL,
  summarisePoint,
  type ErrorReport,
  type PointMessage,
  type PointSummary,
  type RawMessage,
  type Revision,
} from '../contract/messages.js';
import type { Plane } from '../extraction/result/choices.js';
import { upgradeResult } from '../extraction/result/result.js';
import type { Bias, Flag } from '../rf/types.js';
import { edited, pack, type Database } from './database.js';

/** A bias point whose sweeps are all taken. */
export interface Measurement {
  bias: Bias;
  sweepIds: number[];
  flags: Flag[];
}

export interface PointKey {
  id: string;
  index: number;
}

/** Raw sweeps, the points made of them and their extractions. Nothing measured is ever overwritten. */
export class PointTable {
  constructor(private readonly database: Database) {}

  addSweep(sweep: RawMessage): number {
    const sql = 'INSERT INTO sweeps (job_id, gzip_json) VALUES (?, ?)';
    return Number(this.database.run(sql, sweep.id, pack(sweep)).lastInsertRowid);
  }

  sweeps(sweepIds: readonly number[]): RawMessage[] {
    const sql = 'SELECT gzip_json FROM sweeps WHERE id = ?';
    return sweepIds.flatMap((sweepId) => this.database.values<RawMessage>(sql, sweepId));
  }

  /** A point's own sweeps, all of them. SQLite gives the number of a deleted row to a later one. */
  sweepsOf({ id, index }: PointKey, { sweepIds, bias }: Measurement): RawMessage[] {
    const own = this.sweeps(sweepIds).filter(
      (sweep) => sweep.id === id && sweep.index === index && isDeepStrictEqual(sweep.bias, bias),
    );
    if (own.length === sweepIds.length) return own;
    throw new F50Error('not-found', `the raw sweeps of job ${id}, point ${index} are no longer in the store`);
  }

  /** Every sweep of a job, those of points that were cut short included. */
  sweepIds(id: string): number[] {
    return this.database.values('SELECT json_quote(id) FROM sweeps WHERE job_id = ? ORDER BY id', id);
  }

  addMeasured({ id, index }: PointKey, attempt: number, measurement: Measurement): void {
    const summary = JSON.stringify({ index, bias: measurement.bias });
    const sql = 'INSERT INTO points VALUES (?, ?, ?, 1, ?, ?)';
    this.database.run(sql, id, index, attempt, JSON.stringify(measurement), summary);
  }

  /** A point that could not be measured, or was measured and could not be extracted. */
  addFailed({ id, index }: PointKey, attempt: number, error: ErrorReport): void {
    this.database.run(
      `INSERT INTO points VALUES (?, ?, ?, 0, NULL, ?)
       ON CONFLICT DO UPDATE SET pending = 0, summary = json_patch(summary, excluded.summary)`,
      id,
      index,
      attempt,
      JSON.stringify({ index, error }),
    );
  }

  /** A resumed job tries again the points that gave no data. */
  forgetUnmeasured(id: string): void {
    // Without its sweeps, which an older `f50 prune` may have dropped, a point could not join the others' fit.
    const isPruned = 'NOT EXISTS (SELECT 1 FROM sweeps WHERE job_id = ?)';
    this.database.run(`DELETE FROM extractions WHERE job_id = ? AND ${isPruned}`, id, id);
    this.database.run(`DELETE FROM points WHERE job_id = ? AND (measurement IS NULL OR ${isPruned})`, id, id);
  }

  measurement({ id, index }: PointKey): (Measurement & { attempt: number }) | undefined {
    const sql =
      "SELECT json_set(measurement, '$.attempt', attempt) FROM points WHERE job_id = ? AND point = ?";
    return this.database.values<Measurement & { attempt: number }>(sql, id, index).at(0);
  }

  summaries(id: string): PointSummary[] {
    return this.database.values('SELECT summary FROM points WHERE job_id = ? ORDER BY point', id);
  }

  /** Points that are measured and not yet extracted. */
  pending(): PointKey[] {
    const sql = 'SELECT job_id AS id, point AS "index" FROM points INDEXED BY points_pending WHERE pending';
    return this.database.rows(`${sql} ORDER BY rowid`);
  }

  /** A point's joint fit takes the place of its own. */
  addExtraction(point: PointMessage, revision: number): void {
    const { id, index } = point;
    this.database.transaction(() => {
      this.database.run(
        'INSERT OR REPLACE INTO extractions VALUES (?, ?, ?, ?)',
        id,
        index,
        revision,
        pack(point),
      );
      if (revision !== ORIGINAL) return;
      const sql = 'UPDATE points SET pending = 0, summary = ? WHERE job_id = ? AND point = ?';
      this.database.run(sql, JSON.stringify(summarisePoint(point)), id, index);
    });
  }

  /** At the plane that it was extracted for, unless another is named. */
  extraction(
    { id, index }: PointKey,
    revision: Revision = ORIGINAL,
    plane?: Plane,
  ): PointMessage | undefined {
    const [lowest, highest] =
      revision === 'latest' ? [ORIGINAL, Number.MAX_SAFE_INTEGER] : [revision, revision];
    const sql = `SELECT gzip_json FROM extractions WHERE job_id = ? AND point = ? AND revision BETWEEN ? AND ?
      ORDER BY revision DESC LIMIT 1`;
    const point = this.database.values<PointMessage>(sql, id, index, lowest, highest).at(0);
    if (point && (point.id !== id || point.index !== index))
      throw edited(`job ${id} holds a point of ${point.id}`);
    return point && upgradeResult(point, plane);
  }

  /** Records how a re-extraction was made, and returns its revision number. */
  addRevision(description: object): number {
    const sql = 'INSERT INTO revisions (description) VALUES (?)';
    return Number(this.database.run(sql, JSON.stringify(description)).lastInsertRowid);
  }
}
