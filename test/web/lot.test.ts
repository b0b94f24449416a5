import { expect, test } from 'vitest';
import { paretoOf, testStatistics } from '../../src/report/lot-statistics.js';
import { searchJobs } from '../../src/web/page/data/search.js';
import { sortIntoLots } from '../../src/web/page/data/wafers.js';
import { looksFor } from '../../src/web/page/plots/die-looks.js';
import { ENDINGS, nfMinTest } from '../fab/support.js';

const jobsOf = (touchdowns) =>
  touchdowns.map(([labels, { outcome, ...ending }], sequence) => ({
    id: `run-${sequence}`,
    sequence,
    kind: 'measure',
    state: outcome,
    acceptedAt: new Date(2026, 11, 1 + sequence, 12).toISOString(),
    labels,
    ...ending,
  }));
const reading = (value, more) => ({ ...ENDINGS.good, tests: [{ ...nfMinTest(value), ...more }] });

test('mean, spread, Cpk and repeatability are those worked out by hand, over what counts', () => {
  const { wafers } = sortIntoLots(
    jobsOf([
      [{ wafer: 1, x: 0 }, reading(1.1)],
      [{ wafer: 1, x: 0 }, reading(0.9)],
      [
        { wafer: 1, x: 0 },
        { ...reading(7), doubt: 'drift' },
      ],
      [{ wafer: 1, x: 1 }, reading(1)],
      [{ wafer: 2, x: 0 }, reading(1.1)],
      [{ wafer: 2, x: 0 }, reading(1.1)],
      [{ wafer: 2, x: 2 }, ENDINGS.open],
      [{ wafer: 2, x: 1 }, reading(1.3, { max: 2 })],
    ]),
  );
  const near = (value) => expect.closeTo(value, 12);
  expect(testStatistics(wafers)).toMatchObject([
    {
      count: 3,
      missing: 1,
      mean: near(1),
      sigma: near(0.1),
      cpk: near(0.5 / 0.3),
      repeatability: { sigma: near(0.1), count: 2 },
      byWafer: [{ mean: near(0.95) }, { mean: 1.1, sigma: undefined }],
    },
    { count: 1, test: { max: 2 }, cpk: undefined },
  ]);
});

test('the Pareto leads with the costliest failure, and unjudged dies have a colour of their own', () => {
  const names = ['good', 'good', 'good', 'noisy', 'open', 'open', 'undecided', 'aborted', 'timeout'];
  const jobs = jobsOf(names.map((name, x) => [{ x, y: 0 }, ENDINGS[name]]));
  expect(paretoOf(sortIntoLots(jobs).wafers[0].dies).map(({ bin, count }) => [bin, count])).toEqual([
    [9, 2],
    [8, 1],
    [1, 3],
  ]);
  for (const colouring of ['nfmin', 'bin', 'pass']) {
    const fills = jobs.map((job) => looksFor(jobs, colouring).of(job).fill);
    expect(new Set(fills.slice(6)).size).toBe(1);
    expect(fills.slice(0, 6)).not.toContain(fills[6]);
  }
});

test.each([
  ['wafer=1', [0, 2]],
  ['wafer 1', [0, 2]],
  ['Lot A7 wafer 1', [0]],
  ['lot = "B 2"', [2]],
  ['3, 2', [0, 1]],
  ['wafer 12 3,2', [1]],
  ['-1, 1', [2]],
  ['bin 9', [1]],
  ['failed', [1]],
  ['undecided', [2]],
  ['open-contact', [1]],
  ['2026-12-02', [1]],
  ['run-1', [1]],
  ['un-2', [2]],
  ['A', []],
  ['wafer 2', []],
])('a search for %s finds %j', (phrase, expected) => {
  const jobs = jobsOf([
    [{ lot: 'A7', wafer: 1, x: 3, y: 2 }, ENDINGS.good],
    [{ lot: 'A7', wafer: 12, x: 3, y: 2 }, ENDINGS.open],
    [{ lot: 'B 2', wafer: '1', x: -1, y: 1 }, ENDINGS.timeout],
  ]);
  expect(searchJobs(jobs, phrase).map(({ sequence }) => sequence)).toEqual(expected);
});
