import { gunzipSync, gzipSync } from 'node:zlib';
import Sqlite from 'better-sqlite3';
import { F50Error, messageOf } from '../base/errors.js';
import { MIGRATIONS } from './migrations.js';

type Parameter = string | number | Buffer | null;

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

  constructor(
    private readonly path: string,
    migrations = MIGRATIONS,
  ) {
    this.sqlite = this.guarded(() => new Sqlite(path, { timeout: 10_000 }));
    try {
      this.guarded(() => {
        this.migrate(migrations);
        this.sqlite.pragma('journal_mode = WAL');
        // A commit must outlast a power cut, not only a crash.
        this.sqlite.pragma('synchronous = FULL');
        this.sqlite.pragma('cache_size = -4000');
      });
    } catch (error) {
      this.sqlite.close();
      throw error;
    }
  }

  run(sql: string, ...parameters: Parameter[]): Sqlite.RunResult {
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
      .map((cell) => JSON.parse(Buffer.isBuffer(cell) ? unpackText(cell) : cell) as Value);
  }

  transaction<T>(work: () => T): T {
    return this.guarded(() => this.sqlite.transaction(work).immediate());
  }

  close(): void {
    this.sqlite.close();
  }

  private migrate(migrations: readonly string[]): void {
    const version = (): number => this.sqlite.pragma('user_version', { simple: true }) as number;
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
