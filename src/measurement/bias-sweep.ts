import {
  catchError,
  concat,
  defer,
  EMPTY,
  ignoreElements,
  map,
  of,
  startWith,
  tap,
  throwError,
  type Observable,
} from 'rxjs';
import { F50Error, type ErrorCode } from '../base/errors.js';
import type { BiasTarget } from '../contract/bias-plan.js';
import { UNBIASED, type RawSweep } from '../pipeline/raw-sweep.js';
import type { Bias, Flag } from '../rf/types.js';
import type { BiasControl } from './bias/bias-control.js';
import type { Sweeper } from './sweeper.js';

/** A bias point, with what has been read there so far. */
interface SweptPoint {
  bias: Bias;
  sweeps: RawSweep[];
  flags: Flag[];
}

/** What a job's stream carries: each sweep as soon as it is read, and the end of each bias point. */
export type Acquired =
  | RawSweep
  | ({ kind: 'point-measured'; index: number } & SweptPoint)
  | { kind: 'point-failed'; index: number; error: F50Error };

/** Decides which sweeps a point gets, and may add flags to it. What it gives to `withoutBias` is taken after them. */
export type PointStrategy = (
  point: SweptPoint,
  index: number,
  withoutBias?: (sweeps$: Observable<RawSweep>) => void,
) => Observable<RawSweep>;

/** After these, no other point of the die is worth the risk. */
const ENDS_DEVICE: readonly ErrorCode[] = ['open-contact', 'short-circuit', 'gate-leakage'];

/** A glitch starts the point again, and so do sweeps that fail `check`.
 * A fault of the device fails it; any other error ends the stream. */
export function sweepPoint(
  sweeper: Sweeper,
  control: BiasControl,
  strategy: PointStrategy,
  { index, target }: { index: number; target: BiasTarget },
  check: (sweeps: readonly RawSweep[]) => void,
): Observable<Acquired> {
  const attempt = (): Observable<Acquired> => {
    const read: Omit<SweptPoint, 'bias'> = { sweeps: [], flags: [] };
    let withoutBias$: Observable<RawSweep> | undefined;
    const kept = (sweeps$: Observable<RawSweep>, bias: Bias): Observable<Acquired> =>
      sweeps$.pipe(
        map((sweep) => ({ ...sweep, index, bias })),
        tap((sweep) => read.sweeps.push(sweep)),
      );
    const sweepsAt = (bias: Bias): Observable<Acquired> =>
      kept(
        strategy({ bias, ...read }, index, (sweeps$) => (withoutBias$ = sweeps$)),
        bias,
      );
    const end = (bias: Bias): Observable<Acquired> => {
      check(read.sweeps);
      const measured$ = of({ kind: 'point-measured' as const, index, bias, ...read });
      if (!withoutBias$) return measured$;
      const off$ = sweeper.task(() => control.supply.off(), 'bias').pipe(ignoreElements());
      const unbiased$ = withoutBias$.pipe(map((sweep) => ({ ...sweep, standard: UNBIASED })));
      return concat(off$, kept(unbiased$, bias), measured$);
    };
    return sweeper.underBias(control, (signal) => control.moveTo(target, signal), sweepsAt, end);
  };
  const fail = (error: unknown): Observable<Acquired> => {
    if (!(error instanceof F50Error) || error.kind !== 'device') throw error;
    const rest$ = ENDS_DEVICE.includes(error.code) ? throwError(() => error) : EMPTY;
    return rest$.pipe(startWith({ kind: 'point-failed' as const, index, error }));
  };
  return defer(attempt).pipe(sweeper.rfPath.retrying(), catchError(fail));
}
