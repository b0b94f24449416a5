import { accessSync, constants, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { F50Error, messageOf } from '../base/errors.js';

const LOCK_FILE = 'daemon.lock';

function isForbidden(path: string): boolean {
  try {
    accessSync(path, constants.W_OK);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EACCES';
  }
}

/**
 * Keeps a data folder to one daemon, until the returned function is called. SQLite's file lock is the operating
 * system's, so a killed daemon leaves none behind.
 */
export function lockDataDir(folder: string): () => void {
  // Without the right to write, a live daemon cannot be told from a broken disk.
  if ([folder, join(folder, LOCK_FILE)].some(isForbidden)) {
    throw new F50Error('bad-config', `dataDir: this user may not write ${folder}; run f50 as its owner`);
  }
  let file: Sqlite.Database | undefined;
  try {
    mkdirSync(folder, { recursive: true });
    const opened = (file = new Sqlite(join(folder, LOCK_FILE), { timeout: 0 }));
    opened.exec('PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE');
    return () => void opened.close();
  } catch (cause) {
    file?.close();
    if (cause instanceof Sqlite.SqliteError && cause.code === 'SQLITE_BUSY') {
      throw new F50Error('already-running', `another daemon is using ${folder}`);
    }
    if (/bindings file|NODE_MODULE_VERSION/.test(messageOf(cause))) {
      const mend = 'npm rebuild --allow-scripts=better-sqlite3 better-sqlite3 (add --global where f50 is)';
      throw new F50Error('store-failed', `SQLite is not built for this Node. Run: ${mend}`, { cause });
    }
    throw new F50Error('store-failed', `${folder} cannot be used for data: ${messageOf(cause)}`, { cause });
  }
}
