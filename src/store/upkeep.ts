import type { JobSummary } from '../contract/messages.js';
import type { Database } from './database.js';

const INCREMENTAL = 2;
/** Each step holds the write lock for some milliseconds, so that a daemon can go on beside it. */
const PAGES_A_STEP = 500;

/** What dropping a job's data would take away. */
export interface Holdings {
  sweeps: number;
  sweepBytes: number;
  resultBytes: number;
}

/** Copying the store, dropping data from it, and giving the room back. */
export class Upkeep {
  constructor(private readonly database: Database) {}

  get bytes(): number {
    return Number(this.database.pragma('page_count')) * Number(this.database.pragma('page_size'));
  }

  copyTo(path: string): void {
    this.database.copyTo(path);
  }

  /** The first thing that SQLite finds wrong with the file, if anything. */
  damage(): string | undefined {
    const verdict = String(this.database.pragma('quick_check'));
    return verdict === 'ok' ? undefined : verdict;
  }

  /** Undefined while the job is still needed: it may yet run or be resumed, or a point or a message of it is to come. */
  holdingsOf(id: string): Holdings | undefined {
    const sql = `SELECT
        (SELECT count(*) FROM sweeps WHERE job_id = jobs.id) AS sweeps,
        (SELECT total(length(gzip_json)) FROM sweeps WHERE job_id = jobs.id) AS sweepBytes,
        (SELECT total(length(gzip_json)) FROM extractions WHERE job_id = jobs.id) AS resultBytes
      FROM jobs WHERE id = ?
        AND (state IN ('completed', 'aborted') OR (state = 'failed' AND verdict ->> '$.error.kind' IS NOT 'bench'))
        AND NOT EXISTS (SELECT 1 FROM points WHERE job_id = jobs.id AND pending)
        AND NOT EXISTS (SELECT 1 FROM outbox WHERE job_id = jobs.id)`;
    return this.database.rows<Holdings>(sql, id).at(0);
  }

  /** Drops its raw sweeps, or all of it, unless it has come to be needed again. */
  drop({ id, sequence, labels }: JobSummary, whole: boolean): boolean {
    const { database } = this;
    return database.transaction(() => {
      if (!this.holdingsOf(id)) return false;
      database.run('DELETE FROM sweeps WHERE job_id = ?', id);
      if (!whole) return true;
      for (const table of ['extractions', 'points', 'attempts'])
        database.run(`DELETE FROM ${table} WHERE job_id = ?`, id);
      for (const [key, value] of Object.entries(labels)) {
        database.run(
          'DELETE FROM labels WHERE key = ? AND value = ? AND sequence = ?',
          key,
          String(value),
          sequence,
        );
      }
      database.run('DELETE FROM jobs WHERE id = ?', id);
      database.run("INSERT INTO meta VALUES ('pruned', '1') ON CONFLICT DO UPDATE SET value = value + 1");
      return true;
    });
  }

  /** A store from before `f50 prune` must be written afresh once, which holds the write lock throughout. */
  get mustBeRewritten(): boolean {
    return this.database.pragma('auto_vacuum') !== INCREMENTAL;
  }

  async giveBackSpace(rest: () => Promise<void>): Promise<void> {
    const { database } = this;
    if (this.mustBeRewritten) {
      database.pragma('auto_vacuum = INCREMENTAL');
      database.run('VACUUM');
    }
    for (let pages = Number(database.pragma('freelist_count')); pages > 0; pages -= PAGES_A_STEP) {
      database.execute(`PRAGMA incremental_vacuum(${PAGES_A_STEP})`);
      await rest();
    }
    // Truncating holds the write lock while it waits for readers, so the copying is done first, and it does not wait.
    database.pragma('wal_checkpoint(PASSIVE)');
    database.withoutWaiting(() => database.pragma('wal_checkpoint(TRUNCATE)'));
  }
}
