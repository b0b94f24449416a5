import { BehaviorSubject, filter, firstValueFrom } from 'rxjs';
import { F50Error, toF50Error } from '../../base/errors.js';
import { untilAborted } from '../../base/waiting.js';
import { LEASE_MS } from '../../contract/requests.js';

export interface LeaseOptions {
  /** The station has confirmed the reservation, and the prober may be moved for this much longer. */
  onRenewed?: (validForMs: number) => void;
  /** Another script has had the station, or it has been out of reach for `patienceMs`. */
  onLost?: (error: F50Error) => void;
  /** How long the broker or daemon may stay out of reach; five minutes by default. */
  patienceMs?: number;
}

export const DEFAULT_PATIENCE_MS = 300_000;

/** The monotonic clock stands still while a computer sleeps, and the time of day can be set back. */
const clocksMs = (): number[] => [performance.now(), Date.now()];

/** The holder's side of a reservation. It counts from when it asked, so it always ends before the station's. */
export class Lease {
  private readonly askedAtMs$ = new BehaviorSubject([-Infinity, -Infinity]);
  private readonly ending = new AbortController();
  /** Fires, with the cause, when it is lost or given up. */
  readonly ended: AbortSignal = this.ending.signal;

  constructor(private readonly options: LeaseOptions) {}

  /** `ask` must reject unless the station grants it. */
  async grant(ask: () => Promise<unknown>): Promise<void> {
    const askedAtMs = clocksMs();
    await ask();
    if (this.ended.aborted || askedAtMs[0] < this.askedAtMs$.value[0]) return;
    this.askedAtMs$.next(askedAtMs);
    this.options.onRenewed?.(this.validForMs);
  }

  renew(ask: () => Promise<unknown>): void {
    const { patienceMs = DEFAULT_PATIENCE_MS } = this.options;
    this.grant(ask).catch((caught: unknown) => {
      const { code, message } = toF50Error(caught);
      const isAwaited = performance.now() - this.askedAtMs$.value[0] < patienceMs;
      if (this.ended.aborted || (code === 'station-offline' && isAwaited)) return;
      const error = new F50Error('reservation-lost', `the reservation is lost: ${message}`);
      this.ending.abort(error);
      this.options.onLost?.(error);
    });
  }

  /** Resolves at once while it holds, waits while it is in doubt, and rejects once it is lost. */
  async confirm(): Promise<void> {
    const held$ = this.askedAtMs$.pipe(filter(() => this.validForMs > 0));
    await untilAborted(firstValueFrom(held$), this.ended);
  }

  giveUp(): void {
    this.ending.abort(new F50Error('reservation-lost', 'the reservation has been released'));
  }

  private get validForMs(): number {
    return LEASE_MS.holder - Math.max(...clocksMs().map((nowMs, at) => nowMs - this.askedAtMs$.value[at]));
  }
}
