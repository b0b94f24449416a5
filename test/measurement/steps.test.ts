import { lastValueFrom, Observable, of, take, throwError, timer, toArray } from 'rxjs';
import { expect, test } from 'vitest';
import { inTurn, resultOf } from '../../src/jobs/kinds/steps.js';

test("steps run in turn, afresh for each subscriber, and a task's value stays out of the stream", async () => {
  const stream$ = inTurn(function* () {
    yield of('first');
    yield of(1 + (yield* resultOf(timer(1))));
  });
  expect(await lastValueFrom(stream$.pipe(toArray()))).toEqual(['first', 1]);
  expect(await lastValueFrom(stream$.pipe(toArray()))).toEqual(['first', 1]);
});

test('unsubscribing cancels the step under way at once', () => {
  let isCancelled = false;
  const stream$ = inTurn(function* () {
    yield new Observable(() => () => (isCancelled = true));
  });
  stream$.subscribe().unsubscribe();
  expect(isCancelled).toBe(true);
});

test.each([
  ['its subscriber has left', of('only')],
  ['a step has failed', throwError(() => new Error('glitch'))],
])('no later code runs once %s', async (_, step$) => {
  let wentOn = false;
  const stream$ = inTurn(function* () {
    yield step$;
    wentOn = true;
  });
  await lastValueFrom(stream$.pipe(take(1))).catch(() => undefined);
  expect(wentOn).toBe(false);
});
