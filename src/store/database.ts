import { statSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import Sqlite from 'better-sqlite3';
import { defer, of, retry, timer, type Observable } from 'rxjs';
import { F50Error, messageOf } from '../base/errors.js';
import { MIGRATIONS } from './migrations.js';

type Parameter = string | number | Buffer | null;

/** How long a write waits for another program's lock. Under bias it may not stall the daemon, and is tried again. */
const LOCK_WAIT_MS = { usual: 10_000, underBias: 10, betweenTries: 50 };

export function pack(value: unknown): Buffer {
  return gzipSync(JSON.stringify(value), { level: 1 });
}

export function unpackText(packed: Buffer): string {
  return gunzipSync(packed).toString();
}

/** The SQLite file: durable commits, migrations, cached statements and coded errors. */
export class Database {
  private readonly sqlite: Sqlite.Database;
  private readonly statements = new Map<string, Sqlite.Statement<Parameter[]>>();

  /** The files as they were opened. SQLite goes on writing to one that has been deleted or replaced. */
  private readonly opened: string;

  constructor(
    private readonly path: string,
    migrations = MIGRATIONS,
  ) {
    this.sqlite = this.guarded(() => new Sqlite(path, { timeout: LOCK_WAIT_MS.usual }));
    try {
      this.guarded(() => {
        // It takes effect only in a new store, and lets `giveBackSpace` work in small steps.
        if (this.pragma('page_count') === 0) this.sqlite.pragma('auto_vacuum = INCREMENTAL');
        this.migrate(migrations);
        this.sqlite.pragma('journal_mode = WAL');
        // A commit must outlast a power cut, not only a crash.
        this.sqlite.pragma('synchronous = FULL');
        this.sqlite.pragma('cache_size = -4000');
        // The first read opens the write-ahead log.
        this.pragma('user_version');
      });
    } catch (error) {
      this.sqlite.close();
      throw error;
    }
    this.opened = this.fileIdentities();
  }

  checkPresent(): void {
    if (this.fileIdentities() === this.opened) return;
    throw new F50Error('store-failed', `${this.path} was deleted or replaced while in use; start f50 again`);
  }

  setUnderBias(underBias: boolean): void {
    if (this.sqlite.open)
      this.sqlite.pragma(`busy_timeout = ${LOCK_WAIT_MS[underBias ? 'underBias' : 'usual']}`);
  }

  /** Writes at once or, while another program holds the lock, as soon as it can. */
  whenFree<T>(write: () => T): Observable<T> {
    const untilMs = performance.now() + LOCK_WAIT_MS.usual;
    const delay = (error: unknown): Observable<unknown> => {
      const isLocked =
        error instanceof F50Error &&
        error.cause instanceof Sqlite.SqliteError &&
        error.cause.code.startsWith('SQLITE_BUSY');
      if (!isLocked || performance.now() > untilMs) throw error;
      return timer(LOCK_WAIT_MS.betweenTries);
    };
    return defer(() => of(write())).pipe(retry({ delay }));
  }

  /** A whole, consistent copy, which holds up no writer. */
  copyTo(path: string): void {
    this.guarded(() => this.sqlite.prepare('VACUUM INTO ?').run(path));
  }

  execute(sql: string): void {
    this.guarded(() => this.sqlite.exec(sql));
  }

  pragma(text: string): unknown {
    return this.guarded(() => this.sqlite.pragma(text, { simple: true }));
  }

  run(sql: string, ...parameters: Parameter[]): Sqlite.RunResult {
    this.checkPresent();
    return this.guarded(() => this.prepared(sql).run(...parameters));
  }

  rows<Row>(sql: string, ...parameters: Parameter[]): Row[] {
    return this.guarded(() => this.prepared(sql).all(...parameters) as Row[]);
  }

  /** The first column of each row, read as JSON; blobs are gzipped. Nulls are left out. */
  values<Value>(sql: string, ...parameters: Parameter[]): Value[] {
    return this.rows<Record<string, string | Buffer | null>>(sql, ...parameters)
      .map((row) => Object.values(row)[0])
      .filter((cell) => cell !== null)
      .map((cell) => this.decode(cell) as Value);
  }

  transaction<T>(work: () => T): T {
    return this.guarded(() => this.sqlite.transaction(work).immediate());
  }

  close(): void {
    this.sqlite.close();
  }

  private decode(cell: string | Buffer): unknown {
    try {
      return JSON.parse(Buffer.isBuffer(cell) ? unpackText(cell) : cell);
    } catch (cause) {
      throw new F50Error('store-failed', `${this.path} holds a damaged record: ${messageOf(cause)}`, {
        cause,
      });
    }
  }

  private fileIdentities(): string {
    return ['', '-wal']
      .map((suffix) => statSync(this.path + suffix, { bigint: true, throwIfNoEntry: false })?.ino)
      .join();
  }

  private migrate(migrations: readonly string[]): void {
    const version = (): number => this.pragma('user_version') as number;
    if (version() > migrations.length) {
      const versions = `has version ${version()}, and this f50 knows up to ${migrations.length}`;
      throw new F50Error('store-failed', `${this.path} ${versions}: upgrade f50`);
    }
    if (version() === migrations.length) return;
    this.transaction(() => {
      for (const migration of migrations.slice(version())) this.sqlite.exec(migration);
      this.sqlite.pragma(`user_version = ${migrations.length}`);
    });
  }

  private prepared(sql: string): Sqlite.Statement<Parameter[]> {
    const statement = this.statements.get(sql) ?? this.sqlite.prepare<Parameter[]>(sql);
    this.statements.set(sql, statement);
    return statement;
  }

  private guarded<T>(work: () => T): T {
    try {
      return work();
    } catch (cause) {
      if (!(cause instanceof Sqlite.SqliteError)) throw cause;
      const code = cause.code === 'SQLITE_FULL' ? 'disk-full' : 'store-failed';
      throw new F50Error(code, `${this.path}: ${messageOf(cause)}`, { cause });
    }
  }
}

export function edited(what: string): F50Error {
  return new F50Error('store-failed', `the store has been edited: ${what}`);
}
