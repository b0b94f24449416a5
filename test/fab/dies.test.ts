import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { moment } from '../../src/cli/commands/flag-values.js';
import { dieResults, verdictOf, yieldOf } from '../../src/contract/dies.js';
import { listTests } from '../../src/pipeline/list-tests.js';
import { Store } from '../../src/store/store.js';
import { RELEASES } from '../released/releases.js';
import { readReport } from '../support/page.js';
import { fixture, scratchDir } from '../support/paths.js';
import { command } from '../support/reuse/command.js';
import { addTouchdowns, ENDINGS, exported, readTable, storeOf } from './support.js';

function diesOf(touchdowns) {
  const store = new Store(storeOf(touchdowns));
  onTestFinished(() => store.close());
  return dieResults(store.jobs.list({}));
}
const tableOf = async (selection) => readTable(await exported(selection, 'dies'), 'dies.csv');

test('yield is over the judged dies, and a retest that the bench spoilt replaces nothing', () => {
  const good = Array.from({ length: 7 }, (_, x) => [{ x, y: 0 }, 'good']);
  const unjudged = ['undecided', 'aborted', 'doubted'].map((ending, x) => [{ x, y: 1 }, ending]);
  const spoilt = ['undecided', 'timeout', 'doubted', 'queued'].map((ending, x) => [
    { x, y: '0', retest: 1 },
    ending,
  ]);
  expect(yieldOf(diesOf([...good, ...unjudged, ...spoilt]))).toEqual({
    passed: 7,
    failed: 0,
    unjudged: 3,
    percent: 100,
  });
  expect(yieldOf(diesOf([...good, [{ x: 0, y: 0 }, 'open']]))).toMatchObject({ passed: 6, failed: 1 });
});

test.each([
  [['good', 'fair'], 'passed', 2],
  [['undecided', 'open', 'noisy'], 'failed', 9],
  [['good', 'timeout'], 'undecided', undefined],
])('a die whose subsites are %s is %s, in bin %s; a test structure has no say', (endings, verdict, bin) => {
  const aside = [{ x: 1, y: 1, subsite: 'pcm', binsDie: false }, 'noisy'];
  const own = endings.map((ending, subsite) => [{ x: 1, y: 1, subsite }, ending]);
  expect(diesOf([aside, ...own])).toMatchObject([{ verdict, bin }]);
});

test('the SQL view and the page agree on every touchdown and die', () => {
  const labels = fc.record(
    {
      Wafer_ID: fc.constantFrom(1, '1', '01'),
      x: fc.constantFrom(0, '-0', 1, '1.0', '1a', true, 0.1, '0.10'),
      subsite: fc.constantFrom('a', 'b'),
      'Retest-No': fc.nat(2),
      binsDie: fc.boolean(),
    },
    { requiredKeys: ['x'] },
  );
  const others = fc.constantFrom({}, { sample: 'p', x: 0 }, { x: 0, duringLot: 'A' }, { wafer: 1 });
  const touchdown = fc.tuple(
    fc.oneof({ arbitrary: labels, weight: 4 }, others),
    fc.constantFrom(...Object.keys(ENDINGS)),
  );
  const store = new Store(scratchDir());
  onTestFinished(() => store.close());
  const touchdowns = fc.sample(fc.array(touchdown, { minLength: 20, maxLength: 60 }), {
    seed: 29,
    numRuns: 60,
  });
  addTouchdowns(
    store,
    touchdowns.flatMap((own, lot) => own.map(([given, ending]) => [{ ...given, lot }, ending])),
  );
  const jobs = store.jobs.list({}).reverse();
  const expected = new Map(
    jobs.map((job) => [job.id, { job: job.id, verdict: verdictOf(job), final: 0, die_verdict: null }]),
  );
  for (const { subsites, verdict, bin = null } of dieResults(jobs))
    for (const subsite of subsites)
      subsite.touchdowns.forEach((job, at) =>
        Object.assign(expected.get(job.id), {
          final: Number(job === subsite.job),
          touchdown: at + 1,
          die: subsites[0].touchdowns[0].sequence,
          die_verdict: verdict,
          die_bin: bin,
        }),
      );
  expect([...expected.values()].filter(({ touchdown: number }) => number > 1).length).toBeGreaterThan(300);
  expect(store.audit.dies(jobs)).toMatchObject([...expected.values()]);
});

test('dies.csv has a row for each job, with failures, limits and labels as text; plain SQL gets the same', async () => {
  const labels = { lot: '=1+1', wafer: '007', x: -1, y: 2, '@odd,"name': 'é' };
  const dataDir = storeOf([
    [labels, 'open'],
    [labels, 'noisy'],
    [labels, 'aborted'],
  ]);
  const rows = await tableOf({ dataDir });
  expect(rows).toMatchObject([
    {
      job: 'j0',
      bin: '9',
      passed: 'false',
      final: 'false',
      error: 'open-contact',
      nfMinDb_26GHz: '',
      nfMinDb_26GHz_max: '1.5',
    },
    {
      job: 'j1',
      bin: '8',
      final: 'true',
      reason: 'too noisy',
      nfMinDb_26GHz: '2',
      nfMinDb_26GHz_bin1_max: '1.25',
      touchdown: '2',
    },
    { job: 'j2', bin: '', passed: '', judged: 'false', final: 'false', verdict: 'undecided', die_bin: '8' },
  ]);
  expect(rows[0]).toMatchObject({
    lot: "'=1+1",
    wafer: "'007",
    x: '-1',
    'label_@odd,"name': 'é',
    recipe: 'lna',
    device: 'phemt',
  });
  const sqlite = new Sqlite(join(dataDir, 'f50.sqlite'), { readonly: true });
  onTestFinished(() => sqlite.close());
  const sql =
    'SELECT job, bin, test, value, high_limit, die_tests.passed FROM dies JOIN die_tests USING (job) WHERE final';
  expect(sqlite.prepare(sql).raw().all()).toEqual([['j1', 8, 'nfMinDb_26GHz', 2, 1.5, 0]]);
});

test('jobs are chosen by time, and a touchdown that a later one replaced does not count for being alone', async () => {
  const dataDir = storeOf([
    [{ x: 0, y: 0 }, 'noisy'],
    [{ x: 0, y: 0 }, 'good'],
  ]);
  const sqlite = new Sqlite(join(dataDir, 'f50.sqlite'));
  sqlite.exec("UPDATE jobs SET accepted_at = '2026-03-0' || sequence || 'T12:00:00.000Z'").close();
  const noon = new Date('2026-03-02T12:00Z');
  expect(await tableOf({ dataDir, since: noon })).toMatchObject([{ job: 'j1', final: 'true' }]);
  expect(await tableOf({ dataDir, until: noon })).toMatchObject([{ job: 'j0', final: 'false' }]);
  const out = scratchDir();
  const { stdout } = await command([
    'report',
    '--data',
    dataDir,
    '--until',
    '2026-03-02T12:00Z',
    '--out',
    out,
  ]);
  expect(stdout).toMatch(/report of 1 job to/);
  expect(readReport(join(out, 'report.html')).index.notes).toEqual([
    expect.stringMatching(/counts in place of j0/),
  ]);
  await expect(tableOf({ dataDir, since: new Date(NaN) })).rejects.toMatchObject({ code: 'bad-usage' });
  expect(moment('2026-03-02')).toEqual(new Date(2026, 2, 2));
  expect(Date.now() - moment('12h')).toBeCloseTo(12 * 3.6e6, -5);
  for (const text of ['2026-02-30', '3/4/2026', '12', '2026-03-02T25:00'])
    expect(() => moment(text)).toThrow(/must be like/);
});

test.each(RELEASES)(
  'the jobs of release %s appear, with what it did not record left empty',
  async (release) => {
    const dataDir = scratchDir();
    cpSync(fixture('released', release, 'station', 'data'), dataDir, { recursive: true });
    const out = await exported({ dataDir }, 'dies', 'stdf', 'bench');
    const byJob = Object.fromEntries(readTable(out, 'dies.csv').map((row) => [row.job, row]));
    expect(byJob).toMatchObject({
      sweep: { passed: 'true', final: 'true', station: 'sim', calibration: 'calibrate' },
      open: { passed: 'false', bin: '9', error: 'open-contact', mean_nfmin_db: '' },
    });
    expect(readdirSync(out).filter((name) => name.endsWith('.stdf'))).not.toEqual([]);
    expect(readTable(out, 'bench.csv')[0]).toMatchObject({
      job: 'calibrate',
      kind: 'receiver',
      quantity: 'gain',
    });
    const { stdout } = await command(['trace', 'sweep', '--data', dataDir]);
    expect(stdout).toMatch(/serial number not recorded[^]*Calibration calibrate[^]*Files: not recorded/);
    // The release can still open it.
    const sqlite = new Sqlite(join(dataDir, 'f50.sqlite'));
    expect(sqlite.pragma('user_version', { simple: true })).toBe(1);
    sqlite.close();
  },
);

test('a tested value is listed once, with the limits beyond which no die passes', () => {
  const noise = [1, 3, 2].map((rnOhm, k) => ({ frequencyHz: (k + 1) * 1e9, rnOhm, nfMinDb: k }));
  const atMiddle = (max) => ({ quantity: 'nfMinDb', frequencyHz: 1.5e9, max });
  const grading = {
    limits: [
      { quantity: 'rnOhm', min: 0.5, max: 4 },
      atMiddle(0.9),
      { quantity: 'ids', point: 0, max: 0.02 },
    ],
    bins: [
      { bin: 1, limits: [atMiddle(0.4), { quantity: 'idssA', min: 0.03 }] },
      { bin: 2, limits: [atMiddle(1.2)] },
    ],
  };
  const point = { index: 0, nfMinDb: 1, bias: { ids: -0.01, vds: -1 } };
  const listed = (own) =>
    listTests(grading, { limits: { idssA: { min: 0.01 } }, values: { idssA: 0.02 } }, [own], () => ({
      noise,
    }));
  expect(listed(point)).toMatchObject([
    { name: 'idssA', value: 0.02, min: 0.01, max: undefined, bins: [{ bin: 1, min: 0.03 }] },
    { name: 'rnOhm_lowest', value: 1, min: 0.5, max: undefined },
    { name: 'rnOhm_highest', value: 3, min: undefined, max: 4 },
    {
      name: 'nfMinDb_1.5GHz',
      value: 0.5,
      max: 0.9,
      bins: [
        { bin: 1, max: 0.4 },
        { bin: 2, max: 0.9 },
      ],
    },
    { name: 'ids_point0', value: 0.01 },
  ]);
  expect(listed({ ...point, flags: ['gain-drift'] }).map(({ value }) => value)).toEqual([
    0.02,
    undefined,
    undefined,
    undefined,
    0.01,
  ]);
});

test('a report is not written into a folder that is named like a PDF', async () => {
  const out = scratchDir();
  const { stderr } = await command([
    'report',
    '--data',
    storeOf([[{}, 'good']]),
    '--all',
    '--out',
    join(out, 'x.pdf'),
  ]);
  expect([stderr, readdirSync(out)]).toEqual([expect.stringMatching(/print it from a browser/), []]);
});
