import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { FLAGS } from '../../src/base/flags.js';
import { fixture, ROOT } from '../support/paths.js';
import { breaches, namesOf } from './names.js';
import { recorded, RELEASES } from './releases.js';

const [always, never] = [() => true, () => false];
/** Whether a program supplies what a fact is about, or receives it. A callback's arguments are received. */
const IS_INPUT = {
  commands: always,
  library: (fact) => fact.split('.(').length % 2 === 0,
  requests: always,
  messages: never,
  retained: never,
  errors: never,
  stationFile: always,
  deviceFile: always,
  resultFile: never,
};

let present;
beforeAll(async () => void (present = await namesOf(ROOT)));

describe.each(RELEASES)('all that release %s offered is still offered', (release) => {
  const released = recorded(release, 'names');
  test('flags', () => {
    const codes = readFileSync(fixture('released', release, 'flags.txt'), 'utf8')
      .trim()
      .split('\n');
    expect(Object.keys(FLAGS)).toEqual(expect.arrayContaining(codes));
  });
  test.each(Object.keys(IS_INPUT))('%s', (part) => {
    expect(released[part].length).toBeGreaterThan(0);
    expect(breaches(released[part], present[part], IS_INPUT[part])).toEqual([]);
  });
});

test('a lost name, a new demand and a tighter bound are breaches; an addition is none', () => {
  const released = ['a', 'a.x', 'a.x is required', 'a.x >= 1', 'a.y', 'a.y = "p"'];
  const after = (gone, added, isInput) =>
    breaches(released, [...released.filter((fact) => fact !== gone), ...added], isInput);
  expect(after('a.y = "p"', [], always)).toEqual(['lost: a.y = "p"']);
  expect(after('', ['a.z', 'a.z is required'], always)).toEqual(['new: a.z is required']);
  expect(after('a.x >= 1', ['a.x >= 2'], always)).toEqual(['new: a.x >= 2']);
  expect(after('', ['a.x <= 9'], always)).toEqual(['new: a.x <= 9']);
  expect(after('a.x is required', [], never)).toEqual(['lost: a.x is required']);
  expect(after('a.x is required', ['a.z', 'a.z.w', 'a.z.w is required'], always)).toEqual([]);
  expect(after('a.x >= 1', ['a.x >= 0', 'a.y = "q"'], always)).toEqual([]);
  expect(after('', ['a.z', 'a.z is required'], never)).toEqual([]);
});
