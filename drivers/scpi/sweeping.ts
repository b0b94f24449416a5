import { F50Error } from '../../src/base/errors.js';
import { formatGhz } from '../../src/rf/units.js';
import type { Identity, Instrument, SweepLimits } from '../roles.js';
import { SweepPoller } from './completion.js';
import type { AnalyzerConfig } from './config.js';
import type { Dialogue } from './dialogue.js';
import type { Driver } from './driver.js';
import type { Session } from './session.js';
import { unexpected } from './values.js';

/** How long `close` waits for an abandoned sweep to be stopped. */
const CLOSE_WAIT_MS = 2000;
/** Some analyzers keep frequencies to 1 kHz, or print only nine digits. */
const FREQUENCY_TOLERANCE_HZ = 1000;

export interface SweepingDriver<Key extends string = string> extends Driver<Key> {
  /** The first entry that matches the model holds: lowest and highest frequency. */
  bandsHz: [model: RegExp, minHz: number, maxHz: number][];
  maxPoints: number;
}

export function sameTuning(aHz: number, bHz: number): boolean {
  return Math.abs(aHz - bHz) <= FREQUENCY_TOLERANCE_HZ;
}

export function checkTuning(readHz: readonly number[], askedHz: readonly number[]): void {
  readHz.forEach((hz, index) => {
    if (!sameTuning(hz, askedHz[index])) throw unexpected(`${hz} Hz`, `${askedHz[index]} Hz`);
  });
}

/** The fewest runs of at most `most` items, as even as they can be. */
export function splitEvenly<T>(items: readonly T[], most: number): T[][] {
  const runs = Math.ceil(items.length / most);
  const edge = (run: number): number => Math.floor((run * items.length) / runs);
  return Array.from({ length: runs }, (_, run) => items.slice(edge(run), edge(run + 1)));
}

/** The fewest evenly spaced runs of at most `most` frequencies, for an analyzer that sweeps linearly. */
export function evenRuns(frequenciesHz: readonly number[], most: number): number[][] {
  const runs: number[][] = [];
  for (const hz of frequenciesHz) {
    const run = runs.at(-1) ?? [];
    const isNext =
      run.length === 1 ||
      sameTuning(hz, run[0] + (run.length * (run[run.length - 1] - run[0])) / (run.length - 1));
    if (run.length > 0 && run.length < most && isNext) run.push(hz);
    else runs.push([hz]);
  }
  return runs;
}

/** What network and noise analyzers share: a band, and sweeps that must be stopped when they are abandoned. */
export abstract class SweepingInstrument<D extends SweepingDriver> implements Instrument {
  protected readonly poller = new SweepPoller();
  private readonly sweeps = new Set<Promise<unknown>>();
  private stopping?: Promise<unknown>;

  constructor(
    protected readonly session: Session<D>,
    private readonly analyzer: AnalyzerConfig,
  ) {}

  async identify(signal: AbortSignal): Promise<Identity[]> {
    return [await this.session.identify(signal)];
  }

  limits(signal: AbortSignal): Promise<SweepLimits> {
    return this.session.run(signal, (dialogue) => Promise.resolve(this.limitsOf(dialogue)));
  }

  invalidate(): void {
    this.session.invalidate();
  }

  async close(): Promise<void> {
    if (this.isSweeping) await Promise.allSettled([...this.sweeps, this.session.close()]);
    const timer = setTimeout(() => void this.session.close(), CLOSE_WAIT_MS);
    await this.stopping;
    clearTimeout(timer);
    await this.session.close();
  }

  protected get isSweeping(): boolean {
    return this.sweeps.size > 0;
  }

  protected abstract stop(dialogue: Dialogue<D>): Promise<void>;

  /** Runs a measurement. If it fails, the caller hears at once and the sweep is stopped behind it. */
  protected sweep<T>(signal: AbortSignal, work: (dialogue: Dialogue<D>) => Promise<T>): Promise<T> {
    let started = false;
    const sweep = this.session
      .run(signal, (dialogue) => {
        started = true;
        return work(dialogue);
      })
      .catch((error: unknown) => {
        if (started) this.stopSoon();
        throw error;
      })
      .finally(() => this.sweeps.delete(sweep));
    this.sweeps.add(sweep);
    return sweep;
  }

  /** A failure here needs no report: nothing is then known to be in force, so the next call starts afresh. */
  protected stopSoon(): void {
    this.stopping = this.session
      .run(new AbortController().signal, (dialogue) => this.stop(dialogue))
      .catch(() => undefined);
  }

  /** What a time-out allows for work that is expected to take this long. */
  protected allowanceMs(expectedMs: number): number {
    return this.analyzer.sweepTimeFactor * expectedMs;
  }

  /** Of the analyzer itself. */
  protected limitsOf({ driver, identity }: Dialogue<D>): SweepLimits {
    const [, minHz, maxHz] = driver.bandsHz.find(([model]) => model.test(identity.model)) ?? [
      null,
      0,
      Infinity,
    ];
    return { minHz, maxHz, ...this.analyzer.band, maxPoints: this.analyzer.maxPoints ?? driver.maxPoints };
  }

  protected checkBand(dialogue: Dialogue<D>, startHz: number, stopHz: number): void {
    const { minHz, maxHz } = this.limitsOf(dialogue);
    if (startHz >= minHz && stopHz <= maxHz) return;
    throw new F50Error(
      'unsupported-setting',
      `the ${dialogue.identity.model} covers ${formatGhz(minHz)} to ${formatGhz(maxHz)}, ` +
        `not ${formatGhz(startHz)} to ${formatGhz(stopHz)}`,
    );
  }
}
