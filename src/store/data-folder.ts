import { randomBytes } from 'node:crypto';
import { accessSync, constants, mkdirSync, rmSync, statfsSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { F50Error, messageOf } from '../base/errors.js';

const MEGABYTE = 1024 * 1024;
const RESERVE_BYTES = 2 * MEGABYTE;

export function freeMegabytes(folder: string): number {
  const { bavail, bsize } = statfsSync(folder);
  return (bavail * bsize) / MEGABYTE;
}

/** Stops work before the disk is full, and keeps a reserve for recording that it did. */
export class DiskSpace {
  private readonly reservePath: string;

  constructor(
    private readonly folder: string,
    public leastFreeMb: number,
  ) {
    this.reservePath = join(folder, 'reserve');
  }

  check(): void {
    const freeMb = freeMegabytes(this.folder);
    if (freeMb < this.leastFreeMb) {
      const room = `${Math.floor(freeMb)} MB free, and minFreeDiskMb is ${this.leastFreeMb}`;
      throw new F50Error('disk-full', `${this.folder} has ${room}`);
    }
    if (statSync(this.reservePath, { throwIfNoEntry: false })?.size === RESERVE_BYTES) return;
    try {
      // Random, so that a compressing file system really sets the room aside.
      writeFileSync(this.reservePath, randomBytes(RESERVE_BYTES));
    } catch (cause) {
      this.releaseReserve();
      throw new F50Error('disk-full', `${this.folder} cannot be written: ${messageOf(cause)}`, { cause });
    }
  }

  /** Gives work that fails, perhaps for want of room, a second try in the room of the reserve. */
  withReserve<T>(work: () => T): T {
    try {
      return work();
    } catch {
      this.releaseReserve();
      return work();
    }
  }

  releaseReserve(): void {
    try {
      rmSync(this.reservePath, { force: true });
    } catch {
      // A read-only disk has no room to give.
    }
  }
}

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
export function lockDataDir(folder: string, lockFile = 'daemon.lock'): () => void {
  // Without the right to write, a live daemon cannot be told from a broken disk.
  if ([folder, join(folder, lockFile)].some(isForbidden)) {
    throw new F50Error('bad-config', `dataDir: this user may not write ${folder}; run f50 as its owner`);
  }
  let file: Sqlite.Database | undefined;
  try {
    mkdirSync(folder, { recursive: true });
    const opened = (file = new Sqlite(join(folder, lockFile), { timeout: 0 }));
    opened.exec('PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE');
    return () => void opened.close();
  } catch (cause) {
    file?.close();
    if (cause instanceof Sqlite.SqliteError && cause.code === 'SQLITE_BUSY') {
      throw new F50Error('already-running', `another daemon is using ${folder}`);
    }
    if (/bindings file|NODE_MODULE_VERSION/.test(messageOf(cause))) {
      const fix = 'npm rebuild --allow-scripts=better-sqlite3 better-sqlite3 (add --global where f50 is)';
      throw new F50Error('store-failed', `SQLite is not built for this Node. Run: ${fix}`, { cause });
    }
    throw new F50Error('store-failed', `${folder} cannot be used for data: ${messageOf(cause)}`, { cause });
  }
}
