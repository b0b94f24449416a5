import { concat, defer, EMPTY, ignoreElements, tap, type Observable } from 'rxjs';

/** Work on the instruments, written as ordinary code: each `yield` waits until that stream has completed. */
export type Steps<Item, Result = void> = Generator<Observable<Item>, Result, undefined>;

/** The steps as one cold stream. An error or an unsubscription cancels the step under way, and no later code runs. */
export function inTurn<Item>(start: () => Steps<Item>): Observable<Item> {
  const rest = (steps: Steps<Item>): Observable<Item> =>
    defer(() => {
      const { done, value } = steps.next();
      return done ? EMPTY : concat(value, rest(steps));
    });
  return defer(() => rest(start()));
}

/** For `yield*`: the value of a task, which is kept out of the stream. */
export function* resultOf<Value>(task$: Observable<Value>): Steps<never, Value> {
  const values: Value[] = [];
  yield task$.pipe(
    tap((value) => values.push(value)),
    ignoreElements(),
  );
  return values[0];
}
