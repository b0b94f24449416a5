import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { F50Error, messageOf } from '../../errors.js';

/**
 * Keeps a data folder to one daemon, until the returned function is called. SQLite's file lock is the operating
 * system's, so a killed daemon leaves none behind.
 */
export function lockDataDir(folder: string): () => void {
  let file: Sqlite.Database | undefined;
  try {
    mkdirSync(folder, { recursive: true });
    const opened = (file = new Sqlite(join(folder, 'daemon.lock'), { timeout: 0 }));
    opened.exec('PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE');
    return () => void opened.close();
  } catch (cause) {
    file?.close();
    if (cause instanceof Sqlite.SqliteError && cause.code === 'SQLITE_BUSY') {
      throw new F50Error('already-running', `another daemon is using ${folder}`);
    }
    throw new F50Error('store-failed', `${folder} cannot be used for data: ${messageOf(cause)}`, { cause });
  }
}
