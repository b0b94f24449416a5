import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { FLAGS } from '../../src/base/flags.js';
import { grade } from '../../src/pipeline/grading.js';
import { ROOT } from '../support/paths.js';

const DISTRUSTED =
  `bench-beyond-budget compression conducting-gate few-points gain-drift no-gain not-physical poor-f50-fit poor-s-fit
  ports-swapped unusual-sources`.split(/\s+/);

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
  const page = (name) => readFileSync(join(ROOT, 'docs', name), 'utf8');
  const pages = ['method.md', 'receiver-calibration.md', 'device-shell.md', 'instruments.md', 'mqtt.md'];
  const manual = pages.map(page).join();
  expect(Object.keys(FLAGS).filter((code) => !manual.includes(`\`${code}\``))).toEqual([]);
  const listed = /not trustworthy if it has one of these flags:([^.]+)/.exec(page('mqtt.md'))[1];
  expect(listed.match(/(?<=`)[\w-]+(?=`)/g).sort()).toEqual(DISTRUSTED);
});

test('a limit on Γopt is on its magnitude', () => {
  const point = { index: 0, noise: [{ frequencyHz: 2e9, gammaOpt: { re: -0.3, im: 0.4 } }] };
  const failuresAt = (max) =>
    grade({ limits: [{ quantity: 'gammaOpt', max }] }, [{ index: 0, nfMinDb: 1 }], () => point).failures;
  expect([0.51, 0.49].map(failuresAt)).toEqual([undefined, ['gammaOpt of point 0 is 0.5000, over 0.49']]);
});
