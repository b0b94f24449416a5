import { Observable } from 'rxjs';
import { F50Error, type ErrorCode } from '../base/errors.js';
import type { BiasTarget } from '../contract/bias-plan.js';
import type { NoiseSource, RawSweep } from '../pipeline/raw-sweep.js';
import type { Bias, Flag } from '../rf/types.js';
import type { BiasControl } from './bias/bias-control.js';
import type { BiasGuard } from './bias/bias-guard.js';
import type { Bench } from './rf-path.js';
import { whileWatching } from './watch.js';

export type SweepEvent =
  | { type: 'step'; step: 'bias' | 's-parameters' | 'noise' }
  | { type: 'raw'; sweep: RawSweep }
  | { type: 'measured'; index: number; bias: Bias; sweeps: RawSweep[]; flags: Flag[] }
  | { type: 'failed'; index: number; error: F50Error };

/** Takes the sweeps of one bias point. Each is passed on as soon as it is read. */
export interface PointSweeper {
  readonly bias: Bias;
  readonly taken: readonly RawSweep[];
  sParameters(): Promise<void>;
  noise(source: NoiseSource, averages: number, frequenciesHz?: readonly number[]): Promise<void>;
}

/** Decides which sweeps a point gets; resolves with any warnings. */
export type PointStrategy = (sweeper: PointSweeper, signal: AbortSignal) => Promise<Flag[]>;

export interface BiasSweep {
  points: readonly { index: number; target: BiasTarget }[];
  bench: Bench;
  control: BiasControl;
  guard: BiasGuard;
  strategy: PointStrategy;
  /** Awaited before each point: the place to pause or to stop. */
  beforePoint(): Promise<void>;
}

/** After these, no other point of the die is worth the risk. */
const ENDS_DEVICE: readonly ErrorCode[] = ['open-contact', 'short-circuit', 'gate-leakage'];

/** Every sweep once, starting where the switches stand, so that they move as seldom as they can. */
export function fixedAveraging(bench: Bench, averages: number): PointStrategy {
  return async (sweeper) => {
    const inputs = ['vna' as const, ...bench.sources];
    if (bench.lastInput === inputs.at(-1)) inputs.reverse();
    for (const input of inputs)
      await (input === 'vna' ? sweeper.sParameters() : sweeper.noise(input, averages));
    return [];
  };
}

/**
 * Measures the points in turn. Only the signal stops it, and the stream ends only once the instruments are
 * quiet, so that the caller can then take bias off.
 */
export function sweepBias(sweep: BiasSweep, signal: AbortSignal): Observable<SweepEvent> {
  return new Observable((subscriber) => {
    measureAll(sweep, (event) => subscriber.next(event), signal).then(
      () => subscriber.complete(),
      (error: unknown) => subscriber.error(error),
    );
  });
}

type Emit = (event: SweepEvent) => void;

async function measureAll(sweep: BiasSweep, emit: Emit, signal: AbortSignal): Promise<void> {
  for (const point of sweep.points) {
    await sweep.beforePoint();
    try {
      const measure = (): Promise<void> => measurePoint(sweep, point, emit, signal);
      await sweep.bench.retrying(() => sweep.guard.offOnFailure(measure), signal);
    } catch (error) {
      if (signal.aborted || !(error instanceof F50Error) || error.kind !== 'device') throw error;
      emit({ type: 'failed', index: point.index, error });
      if (ENDS_DEVICE.includes(error.code)) throw error;
    }
  }
}

async function measurePoint(
  sweep: BiasSweep,
  { index, target }: BiasSweep['points'][number],
  emit: Emit,
  signal: AbortSignal,
): Promise<void> {
  const { bench, control, strategy } = sweep;
  emit({ type: 'step', step: 'bias' });
  await bench.rfOff(signal);
  const bias = await control.moveTo(target, signal);
  const taken: RawSweep[] = [];
  const flags = await whileWatching(control, bias, bench.settings.bias.watchMs, signal, (watched) => {
    const take = async (step: 's-parameters' | 'noise', read: () => Promise<RawSweep>): Promise<void> => {
      emit({ type: 'step', step });
      const raw = { ...(await read()), index, bias };
      taken.push(raw);
      emit({ type: 'raw', sweep: raw });
    };
    const sweeper: PointSweeper = {
      bias,
      taken,
      sParameters: () => take('s-parameters', () => bench.sParameters(watched)),
      noise: (source, averages, frequenciesHz) =>
        take('noise', () => bench.noisePowers(source, averages, watched, frequenciesHz)),
    };
    return strategy(sweeper, watched);
  });
  emit({ type: 'measured', index, bias, sweeps: taken, flags });
}
