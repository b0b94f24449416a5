import { BehaviorSubject, filter, firstValueFrom, type Observable } from 'rxjs';
import type { BiasSupply } from '../../../drivers/roles.js';
import { F50Error, toF50Error } from '../../base/errors.js';
import { sleep, withController, withDeadline } from '../../base/waiting.js';
import type { Limits } from '../../config/limits.js';
import type { BiasSettings } from '../../contract/settings.js';
import { removeBias } from './bias-off.js';
import { BiasSwitch } from './bias-switch.js';

const RETRY_MS = 500;
/** A command cut short could still land after bias-off was confirmed, so it gets this long to finish. */
const COMMAND_GRACE_MS = 300;
/** For a look at outputs that are meant to be off. The first try may only show that the link is dead. */
const LOOK = { tries: 2, deadlineMs: 1000 };

export interface BiasState {
  /** `off` is only ever what was read back. */
  outputs: 'off' | 'on' | 'unknown';
  /** Set for as long as this process must see to it that bias goes off. Voltage is applied only while `driving`. */
  duty?: 'driving' | 'removing';
  alarm?: { since: string; error: F50Error };
}

/** Another process, which takes bias off if this one cannot. */
export interface Guardian {
  /** Why none watches, once one has failed to start. */
  readonly problem$: Observable<F50Error | undefined>;
  /** Resolves once it has heard of the duty. */
  confirm(signal: AbortSignal): Promise<void>;
}

/** Until its first bias-off a daemon leaves the supply alone, which may still be another daemon's. */
const UNTOUCHED: BiasState = { outputs: 'unknown' };

/** The only way to the supply. If bias cannot be confirmed off it raises an alarm, and keeps trying until it can. */
export class BiasGuard {
  readonly state$ = new BehaviorSubject(UNTOUCHED);
  /** Why bias is refused, if a guardian is wanted and there is none. */
  unguarded: F50Error | undefined;
  private guardian: Guardian | undefined;
  private readonly closing = new AbortController();
  private readonly commands = new Set<Promise<unknown>>();
  private attempt: Promise<F50Error | undefined> | undefined;
  private looking: Promise<void> | undefined;

  constructor(
    private readonly supply: BiasSupply,
    /** Read afresh for each scope, since the station file may be reloaded. */
    private readonly station: { bias: BiasSettings; limits: Limits },
  ) {}

  get state(): BiasState {
    return this.state$.value;
  }

  get isUntouched(): boolean {
    return this.state === UNTOUCHED;
  }

  useGuardian(guardian: Guardian): void {
    this.guardian = guardian;
    guardian.problem$.subscribe((problem) => {
      this.unguarded = problem;
      if (problem && this.state.duty === 'driving') void this.secure();
    });
  }

  /** For bias that another process may have left on. */
  inheritDuty(): void {
    this.state$.next({ ...this.state, duty: 'removing' });
  }

  /**
   * The only way to turn bias on. However the work ends, its switch is dead afterwards, and bias is off or the alarm
   * is raised. The work may call `end` to bring that forward.
   */
  async scope<T>(work: (bias: BiasSwitch, end: () => Promise<void>) => Promise<T>): Promise<T> {
    let isOpen = true;
    const isDriving = (): boolean => isOpen && this.state.duty === 'driving';
    const checkOpen = (): void => {
      if (!isOpen) throw new F50Error('internal', 'bias was asked for after its scope had ended');
    };
    const end = async (): Promise<void> => {
      isOpen = false;
      if (this.state.duty && !this.state.alarm) await this.secure();
    };
    const bias = new BiasSwitch(this.station.bias, this.station.limits, {
      isDriving,
      off: () => (isOpen ? this.requireOff() : Promise.resolve()),
      begin: async (signal) => {
        checkOpen();
        await this.requireOff();
        signal.throwIfAborted();
        checkOpen();
        this.state$.next({ outputs: 'on', duty: 'driving' });
        await this.guardian?.confirm(signal);
      },
      send: async (signal, command) => {
        checkOpen();
        if (!isDriving()) throw this.unguarded ?? new F50Error('bench-changed', 'bias has been taken off');
        const sent = withController(signal, (grace) => command(this.supply, grace.signal), COMMAND_GRACE_MS);
        this.commands.add(sent);
        return sent.finally(() => this.commands.delete(sent));
      },
    });
    try {
      return await work(bias, end);
    } finally {
      await end();
    }
  }

  /** Takes bias off. Resolves with nothing once both outputs read back off, or with what went wrong. */
  secure(): Promise<F50Error | undefined> {
    this.attempt ??= this.tryOnce().finally(() => (this.attempt = undefined));
    return this.attempt;
  }

  /** Like `secure`, but throws what went wrong. */
  async requireOff(): Promise<void> {
    const unconfirmed = await this.secure();
    if (unconfirmed) throw unconfirmed;
  }

  checkNoAlarm(): void {
    if (this.state.alarm) throw this.state.alarm.error;
  }

  /** Asks the supply, since someone may have used it. It changes nothing. */
  async look(): Promise<void> {
    const before = this.state;
    if (this.isUntouched || before.duty || this.attempt) return;
    await (this.looking ??= this.readOutputs().then((outputs) => {
      this.looking = undefined;
      const isCurrent = this.state === before && !this.attempt;
      if (isCurrent && outputs !== before.outputs) this.state$.next({ outputs });
    }));
  }

  /** Resolves when there is no duty left, or the guard is closed. */
  async relieved(): Promise<void> {
    await firstValueFrom(this.state$.pipe(filter(({ duty }) => !duty)), { defaultValue: undefined });
  }

  close(): void {
    this.state$.complete();
    this.closing.abort();
  }

  private async tryOnce(): Promise<F50Error | undefined> {
    if (this.state.outputs !== 'off') this.state$.next({ ...this.state, duty: 'removing' });
    await Promise.allSettled(this.commands);
    try {
      await removeBias(this.supply, this.station.bias);
    } catch (caught) {
      const error = toF50Error(caught);
      if (!this.state.alarm) {
        const alarm = { since: new Date().toISOString(), error };
        this.state$.next({ outputs: 'unknown', duty: 'removing', alarm });
        this.keepTrying().catch(() => undefined);
      }
      return error;
    }
    this.state$.next({ outputs: 'off' });
    return undefined;
  }

  private async keepTrying(): Promise<void> {
    const { alarm } = this.state;
    for (;;) {
      await sleep(RETRY_MS, this.closing.signal);
      // Once this alarm has cleared, a job may have the supply.
      if (this.state.alarm !== alarm) return;
      await this.secure();
    }
  }

  private async readOutputs(): Promise<BiasState['outputs']> {
    const anyIsOn = async (signal: AbortSignal): Promise<boolean> =>
      (await this.supply.readState('drain', signal)).on || (await this.supply.readState('gate', signal)).on;
    for (let tries = 0; tries < LOOK.tries; tries++) {
      const on = await withDeadline(LOOK.deadlineMs, 'the supply', anyIsOn).catch(() => undefined);
      if (on !== undefined) return on ? 'on' : 'off';
    }
    return 'unknown';
  }
}
