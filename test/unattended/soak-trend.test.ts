import { expect, test } from 'vitest';
import { judgeMemory } from '../../evidence/soak/trend.js';

/** A warm-up, the collector's sawtooth, and a leak. */
const samples = (leakMbPer1000) =>
  Array.from({ length: 1000 }, (_, job) => ({
    points: 10 * job,
    residentMb: Math.min(200, 100 + job) + (job % 10) + (leakMbPer1000 * job) / 100,
  }));

test('the soak passes a warm-up and a sawtooth, and fails a small leak or a high peak', () => {
  expect(judgeMemory(samples(0), 250).problems).toEqual([]);
  expect(judgeMemory(samples(2), 250)).toMatchObject({
    slopeMbPer1000: expect.closeTo(2, 1),
    problems: [expect.stringMatching(/slope/)],
  });
  expect(judgeMemory(samples(0), 300).problems).toEqual([expect.stringMatching(/peak/)]);
});
