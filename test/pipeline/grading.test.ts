import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { FLAGS } from '../../src/base/flags.js';
import { grade } from '../../src/pipeline/grading.js';
import { ROOT } from '../support/paths.js';

const DISTRUSTED =
  `bench-beyond-budget compression conducting-gate excess-noise few-points gain-drift impossible-noise in-doubt
  interference large-departure no-gain not-measured not-physical not-thermal oscillating poor-f50-fit poor-s-fit
  ports-swapped unsettled unusual-sources worn-contact`.split(/\s+/);

test('a point with one of these flags fails and gets the fail bin, and no other flag does that', () => {
  const verdictWith = (code) =>
    grade({ failBin: 9 }, [{ index: 0, nfMinDb: 1, flags: [code] }], () => undefined);
  const codes = [...Object.keys(FLAGS), 'from-a-later-release', 'constructor'];
  expect(codes.filter((code) => !verdictWith(code).passed).sort()).toEqual(DISTRUSTED);
  expect(verdictWith('conducting-gate')).toEqual({
    passed: false,
    bin: 9,
    failures: ['no point is trustworthy (conducting-gate)'],
  });
});

test('the manual names every flag, and lists those of distrust', () => {
  const page = readFileSync(join(ROOT, 'docs', 'reference', 'codes.md'), 'utf8');
  const rows = [...page.matchAll(/^\| `([\w-]+)` +\| (Warning|Fails|Undecided) /gm)];
  expect(rows.map(([, code]) => code)).toEqual(Object.keys(FLAGS));
  expect(rows.flatMap(([, code, effect]) => (effect === 'Warning' ? [] : code)).sort()).toEqual(DISTRUSTED);
});

test('the best bias is that of the lowest noise measure if asked, and is the one judged', () => {
  const points = [
    { index: 0, nfMinDb: 0.5, midBand: {} },
    { index: 1, nfMinDb: 0.6, midBand: { noiseMeasure: 0.4 } },
    { index: 2, nfMinDb: 0.7, midBand: { noiseMeasure: 0.2 } },
    { index: 3, nfMinDb: 0.4, midBand: { noiseMeasure: 0.1 }, flags: ['poor-s-fit'] },
  ];
  const failures = (bestBy, among = points) =>
    grade(
      { bestBy, limits: [{ quantity: 'ids', max: -1 }] },
      among.map((point) => ({ ...point, bias: { vds: 1, ids: 1 } })),
    ).failures;
  expect(failures(undefined)).toEqual([expect.stringMatching(/of point 0 /)]);
  expect(failures('noiseMeasure')).toEqual([expect.stringMatching(/of point 2 /)]);
  expect(failures('noiseMeasure', points.slice(0, 1))).toEqual([
    expect.stringMatching(/no trustworthy point has gain/),
    expect.stringMatching(/^ids of point 0 /),
  ]);
});

test('a quantity that does not exist meets no limit, there or next to there', () => {
  const noise = [
    { frequencyHz: 2e9 },
    { frequencyHz: 4e9, associatedGainDb: 18 },
    { frequencyHz: 6e9, associatedGainDb: 14 },
  ];
  const failuresAt = (frequencyHz) =>
    grade(
      { limits: [{ quantity: 'associatedGainDb', frequencyHz, min: 15.9 }] },
      [{ index: 0, nfMinDb: 1 }],
      () => ({ index: 0, noise }),
    ).failures;
  expect([undefined, 3e9, 4e9, 5e9].map(failuresAt)).toEqual([
    ['associatedGainDb of point 0 does not exist at 2 GHz'],
    ['associatedGainDb of point 0 does not exist at 3 GHz'],
    undefined,
    undefined,
  ]);
});

test('a limit on Γopt is on its magnitude', () => {
  const point = { index: 0, noise: [{ frequencyHz: 2e9, gammaOpt: { re: -0.3, im: 0.4 } }] };
  const failuresAt = (max) =>
    grade({ limits: [{ quantity: 'gammaOpt', max }] }, [{ index: 0, nfMinDb: 1 }], () => point).failures;
  expect([0.51, 0.49].map(failuresAt)).toEqual([undefined, ['gammaOpt of point 0 is 0.5000, over 0.49']]);
});
