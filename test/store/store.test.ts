import { mkdirSync, readdirSync, rmdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { JOB_STATES, TRANSITIONS } from '../../src/contract/states.js';
import { Database } from '../../src/store/database.js';
import { MIGRATIONS } from '../../src/store/migrations.js';
import { Store } from '../../src/store/store.js';
import { scratchDir } from '../support/paths.js';

const job = (id) => ({ id, kind: 'measure', labels: { x: 1 }, request: '{}', plan: {} });

function storeWithJob() {
  const folder = scratchDir();
  const store = new Store(folder);
  store.jobs.add(job('a'));
  store.close();
  return { folder, path: join(folder, 'f50.sqlite') };
}

test('a migration keeps what is stored, and an older f50 then refuses the store', () => {
  const { folder, path } = storeWithJob();
  const newer = new Database(path, [...MIGRATIONS, "ALTER TABLE jobs ADD COLUMN note TEXT DEFAULT 'none'"]);
  expect(newer.rows('SELECT id, note FROM jobs')).toEqual([{ id: 'a', note: 'none' }]);
  newer.close();
  expect(() => new Store(folder)).toThrow(/has version 2, and this f50 knows up to 1: upgrade f50/);
});

test('the store is backed up before a migration, which does not run if that fails', () => {
  const { folder, path } = storeWithJob();
  const migrations = [...MIGRATIONS, 'DELETE FROM labels'];
  const labelsIn = (...opening) => {
    const database = new Database(...opening);
    const rows = database.rows('SELECT key FROM labels');
    database.close();
    return rows;
  };
  mkdirSync(`${path}.before-2`);
  expect(() => labelsIn(path, migrations)).toThrow(/is left as it is, since it cannot be backed up/);
  expect(labelsIn(path)).toEqual([{ key: 'x' }]);
  rmdirSync(`${path}.before-2`);
  expect(labelsIn(path, migrations)).toEqual([]);
  expect(readdirSync(folder)).toEqual(['f50.sqlite', 'f50.sqlite.before-2']);
  expect(labelsIn(`${path}.before-2`)).toEqual([{ key: 'x' }]);
});

test('a store that another program has locked gets its views later, and is read meanwhile', () => {
  const { folder, path } = storeWithJob();
  const other = new Database(path);
  other.execute('DROP VIEW dies; BEGIN IMMEDIATE');
  const store = new Store(folder);
  expect(store.audit.dies(store.jobs.list({}))).toMatchObject([{ job: 'a' }]);
  other.execute('COMMIT');
  new Store(folder).close();
  expect(other.rows('SELECT job FROM dies')).toEqual([{ job: 'a' }]);
  for (const each of [store, other]) each.close();
});

test.each([
  ['dies /* of f50 */', { job: 'a' }],
  ['dies', { mine: 1 }],
])('an older view %s is replaced only if f50 made it', (name, row) => {
  const { folder, path } = storeWithJob();
  const other = new Database(path);
  other.execute(`DROP VIEW dies; CREATE VIEW ${name} AS SELECT 1 AS mine`);
  const store = new Store(folder);
  expect(store.audit.dies(store.jobs.list({}))).toMatchObject([{ job: 'a' }]);
  expect(other.rows('SELECT * FROM dies')).toMatchObject([row]);
  for (const each of [store, other]) each.close();
});

test('a migration that fails half way changes nothing', () => {
  const { folder, path } = storeWithJob();
  expect(
    () => new Database(path, [...MIGRATIONS, 'DELETE FROM labels; DELETE FROM jobs; NOT SQL']),
  ).toThrow();
  const store = new Store(folder);
  expect(store.jobs.list({ labels: { x: 1 } })).toMatchObject([{ id: 'a' }]);
  store.close();
});

test('a file that is no database is reported and left alone; a mistyped folder is not made a store', () => {
  const folder = scratchDir();
  expect(() => Store.openExisting(folder)).toThrow(/holds no f50\.sqlite/);
  writeFileSync(
    join(folder, 'f50.sqlite'),
    'not a database, though long enough to look like the start of one',
  );
  expect(() => new Store(folder)).toThrow(expect.objectContaining({ code: 'store-failed' }));
});

test('the store makes exactly the moves in the table of states', () => {
  const store = new Store(scratchDir());
  for (const from of JOB_STATES) {
    for (const to of JOB_STATES) {
      const id = `${from} to ${to}`;
      store.jobs.add(job(id));
      if (from !== 'queued') store.jobs.move(id, 'running');
      if (from !== 'queued' && from !== 'running') store.jobs.move(id, from);
      const allowed = TRANSITIONS[from].includes(to);
      if (allowed) store.jobs.move(id, to);
      else expect(() => store.jobs.move(id, to)).toThrow(/cannot become/);
      expect(store.jobs.get(id).state).toBe(allowed ? to : from);
    }
  }
  store.close();
});
