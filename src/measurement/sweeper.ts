import {
  catchError,
  concat,
  concatMap,
  defer,
  EMPTY,
  ignoreElements,
  merge,
  Observable,
  of,
  race,
  repeat,
  ReplaySubject,
  takeWhile,
  tap,
  throwError,
  timer,
} from 'rxjs';
import { F50Error } from '../base/errors.js';
import type { Progress } from '../contract/messages.js';
import type { NoiseSource, RawSweep, Reflector, SweepOf } from '../pipeline/raw-sweep.js';
import type { Bias } from '../rf/types.js';
import type { BiasControl } from './bias/bias-control.js';
import type { RfPath, SweepPart } from './rf-path.js';

/**
 * One job's work on the instruments, as cold observables. Unsubscribing cancels what is under way. An instrument
 * takes a moment to let go, so whoever wants it next awaits `quiet`.
 */
export class Sweeper {
  private readonly underWay = new Set<Promise<void>>();

  constructor(
    readonly rfPath: RfPath,
    private readonly onStep: (step: Progress['step']) => void,
  ) {}

  task<T>(work: (signal: AbortSignal) => Promise<T>, step?: Progress['step']): Observable<T> {
    return new Observable((subscriber) => {
      if (step) this.onStep(step);
      const controller = new AbortController();
      const working = work(controller.signal)
        .finally(() => this.underWay.delete(working))
        .then(
          (value) => void of(value).subscribe(subscriber),
          (error: unknown) => subscriber.error(error),
        );
      this.underWay.add(working);
      return () => {
        if (this.underWay.has(working)) controller.abort(new F50Error('aborted', 'the sweeps were stopped'));
      };
    });
  }

  async quiet(): Promise<void> {
    while (this.underWay.size > 0) await Promise.all(this.underWay);
  }

  sParameters(ifBandwidthHz?: number): Observable<SweepOf<'s-parameters'>> {
    return this.task((signal) => this.rfPath.sParameters(signal, ifBandwidthHz), 's-parameters');
  }

  reflection(reflector: Reflector): Observable<RawSweep> {
    return this.task((signal) => this.rfPath.reflection(reflector, signal), 'reflection');
  }

  noise(source: NoiseSource, averages: number, part?: SweepPart): Observable<RawSweep> {
    return this.task((signal) => this.rfPath.noisePowers(source, averages, signal, part), 'noise');
  }

  /**
   * Moves the bias, watches it during the sweeps, and then goes on with `after`. After a failure the levels are
   * unknown, so bias is off before it is passed on.
   */
  underBias<T>(
    control: BiasControl,
    move: (signal: AbortSignal) => Promise<Bias>,
    sweepsAt: (bias: Bias) => Observable<T>,
    after: (bias: Bias) => Observable<T> = () => EMPTY,
  ): Observable<T> {
    const moved$ = this.task((signal) => this.rfPath.rfOff(signal).then(() => move(signal)), 'bias');
    const off$ = defer(() => this.quiet().then(() => control.supply.off()));
    return moved$.pipe(
      concatMap((bias) =>
        concat(
          this.watched(control, bias, sweepsAt(bias)),
          defer(() => after(bias)),
        ),
      ),
      catchError((error: unknown) => off$.pipe(concatMap(() => throwError(() => error)))),
    );
  }

  /** Reads the bias over and over during the sweeps, and once after them. A broken limit or a drift stops them at once. */
  private watched<T>(control: BiasControl, settled: Bias, sweeps$: Observable<T>): Observable<T> {
    return defer(() => {
      const ended$ = new ReplaySubject<'ended'>(1);
      const watch$ = race(ended$, timer(this.rfPath.settings.bias.watchMs)).pipe(
        concatMap((cue) => this.task((signal) => control.checkStill(settled, signal).then(() => cue))),
        repeat(),
        takeWhile((cue) => cue !== 'ended'),
        ignoreElements(),
      );
      return merge(sweeps$.pipe(tap({ complete: () => ended$.next('ended') })), watch$);
    });
  }
}
