import { BehaviorSubject, filter, firstValueFrom } from 'rxjs';
import { toF50Error, type F50Error } from '../../base/errors.js';
import { sleep } from '../../base/waiting.js';
import type { BiasSwitch } from './bias-switch.js';

const RETRY_MS = 500;

export interface BiasAlarm {
  since: string;
  error: F50Error;
}

/** Takes bias off. If that cannot be confirmed it raises an alarm, and keeps trying until it can. */
export class BiasGuard {
  readonly alarm$ = new BehaviorSubject<BiasAlarm | undefined>(undefined);
  private readonly closing = new AbortController();
  private attempt: Promise<F50Error | undefined> | undefined;

  constructor(private readonly supply: BiasSwitch) {}

  /** Resolves with nothing once both outputs read back off, or with what went wrong. */
  secure(): Promise<F50Error | undefined> {
    this.attempt ??= this.tryOnce().finally(() => (this.attempt = undefined));
    return this.attempt;
  }

  /** Like `secure`, but throws what went wrong. */
  async requireOff(): Promise<void> {
    const unconfirmed = await this.secure();
    if (unconfirmed) throw unconfirmed;
  }

  /** Like `secure`, but free when this daemon has nothing on. */
  async stopDriving(): Promise<void> {
    if (this.supply.driving$.value && !this.alarm$.value) await this.secure();
  }

  /** Resolves when there is no alarm, or the guard is closed. */
  async cleared(): Promise<void> {
    await firstValueFrom(this.alarm$.pipe(filter((alarm) => !alarm)), { defaultValue: undefined });
  }

  close(): void {
    this.alarm$.complete();
    this.closing.abort();
  }

  private async tryOnce(): Promise<F50Error | undefined> {
    try {
      await this.supply.off();
    } catch (caught) {
      const error = toF50Error(caught);
      if (!this.alarm$.value) {
        this.alarm$.next({ since: new Date().toISOString(), error });
        this.keepTrying().catch(() => undefined);
      }
      return error;
    }
    if (this.alarm$.value) this.alarm$.next(undefined);
    return undefined;
  }

  private async keepTrying(): Promise<void> {
    const alarm = this.alarm$.value;
    for (;;) {
      await sleep(RETRY_MS, this.closing.signal);
      // Once this alarm has cleared, a job may have the supply.
      if (this.alarm$.value !== alarm) return;
      await this.secure();
    }
  }
}
