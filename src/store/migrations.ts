/** Entry n takes a store from version n to n + 1. A released entry is never edited. */
export const MIGRATIONS: readonly string[] = [
  `
  CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL) STRICT;

  CREATE TABLE jobs (
    sequence INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    kind TEXT NOT NULL,
    state TEXT NOT NULL,
    attempt INTEGER NOT NULL,
    labels TEXT NOT NULL,
    accepted_at TEXT NOT NULL,
    expires_ms REAL,
    verdict TEXT,
    change INTEGER NOT NULL,
    request TEXT NOT NULL,
    plan TEXT NOT NULL
  ) STRICT;
  CREATE INDEX jobs_by_state ON jobs (state, sequence);
  CREATE UNIQUE INDEX jobs_by_change ON jobs (change);

  CREATE TABLE labels (
    key TEXT NOT NULL,
    value TEXT NOT NULL,
    sequence INTEGER NOT NULL REFERENCES jobs,
    PRIMARY KEY (key, value, sequence)
  ) STRICT, WITHOUT ROWID;

  CREATE TABLE attempts (
    job_id TEXT NOT NULL REFERENCES jobs (id),
    attempt INTEGER NOT NULL,
    provenance TEXT,
    result TEXT,
    PRIMARY KEY (job_id, attempt)
  ) STRICT;

  CREATE TABLE sweeps (
    id INTEGER PRIMARY KEY,
    job_id TEXT NOT NULL REFERENCES jobs (id),
    gzip_json BLOB NOT NULL
  ) STRICT;
  CREATE INDEX sweeps_by_job ON sweeps (job_id);

  CREATE TABLE points (
    job_id TEXT NOT NULL REFERENCES jobs (id),
    point INTEGER NOT NULL,
    attempt INTEGER NOT NULL,
    pending INTEGER NOT NULL,
    measurement TEXT,
    summary TEXT NOT NULL,
    PRIMARY KEY (job_id, point)
  ) STRICT;
  CREATE INDEX points_pending ON points (job_id) WHERE pending;

  CREATE TABLE revisions (
    revision INTEGER PRIMARY KEY,
    description TEXT NOT NULL
  ) STRICT;

  CREATE TABLE extractions (
    job_id TEXT NOT NULL,
    point INTEGER NOT NULL,
    revision INTEGER NOT NULL,
    gzip_json BLOB NOT NULL,
    PRIMARY KEY (job_id, point, revision),
    FOREIGN KEY (job_id, point) REFERENCES points
  ) STRICT;

  CREATE TABLE calibrations (
    sequence INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    record TEXT NOT NULL,
    gzip_json BLOB NOT NULL
  ) STRICT;

  CREATE TABLE devices (name TEXT PRIMARY KEY, record TEXT NOT NULL) STRICT;

  CREATE TABLE outbox (
    sequence INTEGER PRIMARY KEY AUTOINCREMENT,
    job_id TEXT NOT NULL,
    channel TEXT NOT NULL,
    gzip_json BLOB NOT NULL
  ) STRICT;
  `,
];
