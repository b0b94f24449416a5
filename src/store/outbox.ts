import type { JobChannel, JobEvent } from '../contract/messages.js';
import { pack, unpackText, type Database } from './database.js';

export interface OutboxEntry {
  sequence: number;
  id: string;
  channel: JobChannel;
  payload: string;
}

/** Messages that must reach the broker, kept until it has acknowledged them. */
export class OutboxTable {
  constructor(private readonly database: Database) {}

  add({ channel, message }: JobEvent): void {
    const sql = 'INSERT INTO outbox (job_id, channel, gzip_json) VALUES (?, ?, ?)';
    this.database.run(sql, message.id, channel, pack(message));
  }

  after(sequence: number, limit: number): OutboxEntry[] {
    const sql = `SELECT sequence, job_id AS id, channel, gzip_json AS packed FROM outbox
      WHERE sequence > ? ORDER BY sequence LIMIT ?`;
    return this.database
      .rows<Omit<OutboxEntry, 'payload'> & { packed: Buffer }>(sql, sequence, limit)
      .map(({ packed, ...entry }) => ({ ...entry, payload: unpackText(packed) }));
  }

  remove(sequences: readonly number[]): void {
    this.database.run(
      'DELETE FROM outbox WHERE sequence IN (SELECT value FROM json_each(?))',
      JSON.stringify(sequences),
    );
  }

  count(): number {
    return this.database.rows<{ count: number }>('SELECT count(*) AS count FROM outbox')[0].count;
  }
}
