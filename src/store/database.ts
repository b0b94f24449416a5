import { closeSync, fsyncSync, openSync, renameSync, rmSync, statSync } from 'node:fs';
import { setImmediate as nextTurn, setTimeout as pause } from 'node:timers/promises';
import { gunzipSync, gzipSync } from 'node:zlib';
import Sqlite from 'better-sqlite3';
import { defer, of, type Observable } from 'rxjs';
import { F50Error, messageOf } from '../base/errors.js';
import { MIGRATIONS } from './migrations.js';
import { VIEWS } from './views.js';

type Parameter = string | number | Buffer | null;

/** How long a write waits for another program's lock. One that may not stall the daemon waits briefly, and is tried again. */
const LOCK_WAIT_MS = { usual: 10_000, brief: 10, betweenTries: 50 };

export function pack(value: unknown): Buffer {
  return gzipSync(JSON.stringify(value), { level: 1 });
}

export function unpackText(packed: Buffer): string {
  return gunzipSync(packed).toString();
}

function isLocked(error: unknown): boolean {
  const { cause } = error as Error;
  return cause instanceof Sqlite.SqliteError && cause.code.startsWith('SQLITE_BUSY');
}

/** The SQLite file: durable commits, migrations, cached statements and coded errors. */
export class Database {
  private readonly sqlite: Sqlite.Database;
  private readonly statements = new Map<string, Sqlite.Statement<Parameter[]>>();

  /** The files as they were opened. SQLite goes on writing to one that has been deleted or replaced. */
  private readonly opened: string;
  private isUnderBias = false;
  /** The last of the writes that wait for the lock. */
  private lastInLine: Promise<unknown> | undefined;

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
        this.installViews();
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
    this.isUnderBias = underBias;
    this.waitBriefly(underBias);
  }

  /** Runs work that gives up at once if another program holds a lock. */
  withoutWaiting<T>(work: () => T): T {
    this.waitBriefly(true);
    try {
      return work();
    } finally {
      this.waitBriefly(this.isUnderBias);
    }
  }

  /** Writes at once or, while another program holds the lock, as soon as it can: in order, and one in each turn. */
  whenFree<T>(write: () => T): Observable<T> {
    return defer(() => this.writeOrWait(write));
  }

  private writeOrWait<T>(write: () => T): Observable<T> | Promise<T> {
    const untilMs = performance.now() + LOCK_WAIT_MS.usual;
    const keepTrying = async (): Promise<T> => {
      for (;;) {
        try {
          return this.withoutWaiting(write);
        } catch (error) {
          if (!isLocked(error) || performance.now() > untilMs) throw error;
        }
        await pause(LOCK_WAIT_MS.betweenTries);
      }
    };
    try {
      if (!this.lastInLine) return of(this.withoutWaiting(write));
    } catch (error) {
      if (!isLocked(error)) throw error;
    }
    const written = Promise.allSettled([this.lastInLine])
      .then(() => nextTurn())
      .then(keepTrying);
    this.lastInLine = written;
    return written.finally(() => this.lastInLine === written && (this.lastInLine = undefined));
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

  /** Like `values`, but it reads no more rows than are taken. */
  *eachValue<Value>(sql: string, ...parameters: Parameter[]): Generator<Value> {
    const rows = this.guarded(() => this.prepared(sql).iterate(...parameters));
    try {
      for (let row; !(row = this.guarded(() => rows.next())).done;)
        yield this.decode(Object.values(row.value as Record<string, string>)[0]) as Value;
    } finally {
      rows.return?.();
    }
  }

  transaction<T>(work: () => T): T {
    return this.guarded(() => this.sqlite.transaction(work).immediate());
  }

  close(): void {
    this.sqlite.close();
  }

  private waitBriefly(isBrief: boolean): void {
    if (this.sqlite.open) this.sqlite.pragma(`busy_timeout = ${LOCK_WAIT_MS[isBrief ? 'brief' : 'usual']}`);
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
    if (version() > 0) this.backUp(`${this.path}.before-${migrations.length}`);
    this.transaction(() => {
      for (const migration of migrations.slice(version())) this.sqlite.exec(migration);
      this.sqlite.pragma(`user_version = ${migrations.length}`);
    });
  }

  /** The copy gets its name only when it is whole and on the disk. */
  private backUp(path: string): void {
    const draft = `${path}.${process.pid}.tmp`;
    try {
      this.copyTo(draft);
      const file = openSync(draft, 'r+');
      fsyncSync(file);
      closeSync(file);
      renameSync(draft, path);
    } catch (cause) {
      rmSync(draft, { force: true });
      const why = `${this.path} is left as it is, since it cannot be backed up before its upgrade`;
      throw new F50Error('store-failed', `${why}: ${messageOf(cause)}`, { cause });
    }
  }

  /** Where the store cannot be written just now, or a user's own has the name, this connection has them to itself. */
  private installViews(): void {
    for (const [name, query] of Object.entries(VIEWS)) {
      const start = `CREATE VIEW ${name} /* of f50 */`;
      const sql = `${start} AS ${query}`;
      const present = this.rows<{ sql: string }>('SELECT sql FROM sqlite_master WHERE name = ?', name).at(
        0,
      )?.sql;
      if (present === sql) continue;
      const drop = present?.startsWith(start) ? `DROP VIEW ${name}; ` : '';
      try {
        this.withoutWaiting(() => this.transaction(() => this.sqlite.exec(drop + sql)));
      } catch {
        this.sqlite.exec(`CREATE TEMP VIEW ${name} AS ${query}`);
      }
    }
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
