import { Writable } from 'node:stream';
import { Subject } from 'rxjs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { LiveFeed } from '../../src/web/server/live-feed.js';
import { Throttle } from '../../src/web/server/throttle.js';

test('nothing is queued for a viewer who has stalled, and it is dropped while the others hear every second', () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const feed = new LiveFeed({ changed$: new Subject(), liveState: () => ({ stored: 1 }) });
  const viewer = (write) => Object.assign(new Writable({ highWaterMark: 1, write }), { writeHead() {} });
  const stalled = viewer(() => {});
  const reading = Object.assign(viewer(), { write: vi.fn() });
  for (const each of [stalled, reading]) feed.add(each);
  const first = stalled.writableLength;
  vi.advanceTimersByTime(5500);
  expect([stalled.writableLength, stalled.destroyed]).toEqual([first, false]);
  vi.advanceTimersByTime(7000);
  expect([stalled.destroyed, reading.destroyed]).toEqual([true, false]);
  expect(reading.write).toHaveBeenCalledTimes(13);
  feed.close();
});

test('the event loop turns between requests, one that fails stops no other, and a flood is refused', async () => {
  const turns = new Throttle();
  const order = [];
  const work = (n) => () => {
    order.push('work');
    setImmediate(() => order.push('station'));
    if (n === 0) throw new Error('broken');
  };
  const taken = Array.from({ length: 200 }, (_, n) => turns.take(work(n)));
  expect(() => turns.take(work(1))).toThrow(/too many/);
  const outcomes = await Promise.allSettled(taken);
  expect(outcomes.filter(({ status }) => status === 'rejected')).toHaveLength(1);
  expect(order.join()).not.toContain('work,work');
  expect(await turns.take(() => 7)).toBe(7);
});
