import { Subject, Subscription, type BehaviorSubject, type Observable } from 'rxjs';
import { messageOf } from '../../base/errors.js';
import { VERSION } from '../../base/package-info.js';
import type { StationConfig } from '../../config/station-schema.js';
import type { JobEvent, Status } from '../../contract/messages.js';
import type { Journal } from '../../jobs/journal.js';
import { biasStatus } from '../../jobs/queue/status.js';
import type { BiasGuard } from '../../measurement/bias/bias-guard.js';
import type { Browse } from '../../store/browse.js';
import { freeMegabytes } from '../../store/data-folder.js';
import type { LiveState, Problem } from '../live-state.js';

/** What the web server knows of the station: little while it starts, and all once it is attached. */
export class Monitor {
  readonly changed$ = new Subject<void>();
  /** Each point and result once, whether or not the store took it. */
  readonly event$ = new Subject<JobEvent>();
  /** Absent before the store is open and after it is closed. */
  browse: Browse | undefined;
  private known: Omit<Status, 'bias' | 'alarm'>;
  private connected$: BehaviorSubject<boolean> | undefined;
  private stored = 0;
  private readonly startedAt = new Date().toISOString();

  constructor(
    readonly config: StationConfig,
    private readonly guard: BiasGuard,
  ) {
    this.known = {
      station: config.station,
      software: VERSION,
      activity: 'starting',
      queue: [],
      queueLength: 0,
      calibration: { valid: false },
      instruments: {},
    };
    guard.state$.subscribe(() => this.changed$.next());
  }

  /** Returns what detaches it, which must happen before the store closes. */
  attach(
    browse: Browse,
    journal: Journal,
    status$: Observable<Status>,
    connected$: BehaviorSubject<boolean>,
  ): () => void {
    [this.browse, this.connected$] = [browse, connected$];
    const unsaved = new Set<string>();
    const watching = new Subscription(() => {
      this.browse = undefined;
      this.known = { ...this.known, activity: 'stopping' };
    });
    const onStatus = (status: Status): void => {
      this.known = status;
      this.changed$.next();
    };
    const onLive = (event: JobEvent): void => {
      if (event.channel !== 'result') return;
      unsaved.add(event.message.id);
      this.event$.next(event);
    };
    const onStored = (event: JobEvent): void => {
      this.stored++;
      if (event.channel !== 'result' || !unsaved.delete(event.message.id)) this.event$.next(event);
      this.changed$.next();
    };
    watching.add(status$.subscribe(onStatus));
    watching.add(journal.live$.subscribe(onLive));
    watching.add(journal.stored$.subscribe(onStored));
    return () => watching.unsubscribe();
  }

  /** Bias and the alarm are read at their source, so that they are right while starting and stopping too. */
  get status(): Status {
    const { bias, alarm } = biasStatus(this.guard);
    return { ...this.known, activity: alarm.active ? 'alarm' : this.known.activity, alarm, bias };
  }

  get brokerConnected(): boolean {
    return this.connected$?.value ?? false;
  }

  freeDiskMb(): number {
    return freeMegabytes(this.config.dataDir);
  }

  /** Why the station cannot take work; the worst comes first. */
  problems(): Problem[] {
    const { activity, alarm, fault } = this.status;
    const inTransit = activity === 'starting' || activity === 'stopping';
    const reasons: [Problem['code'], string | false | undefined][] = [
      ['alarm', alarm.error?.message],
      ['supply', !inTransit && this.supplyProblem()],
      ['no-guardian', this.guard.unguarded?.message],
      ['halted', fault && `${fault.message} [${fault.code}]`],
      ['disk-full', this.diskProblem()],
      ['broker-down', !inTransit && !this.brokerConnected && 'the daemon is not connected to its broker'],
      [activity === 'stopping' ? 'stopping' : 'starting', inTransit && `the daemon is ${activity}`],
    ];
    return reasons.flatMap(([code, message]) => (message ? [{ code, message }] : []));
  }

  liveState(): LiveState {
    const { status, startedAt, stored } = this;
    return {
      status,
      problems: this.problems(),
      startedAt,
      stored,
      change: this.read('lastChange'),
      pruned: this.read('pruned'),
    };
  }

  /** The scheduler reports a failed store; the state must still get out. */
  read(figure: 'lastChange' | 'outboxSpan' | 'pruned'): number | undefined {
    try {
      return this.browse?.[figure]();
    } catch {
      return undefined;
    }
  }

  private supplyProblem(): string | false {
    const { outputs, duty } = this.guard.state;
    if (duty || outputs === 'off' || this.guard.isUntouched) return false;
    return outputs === 'on'
      ? 'an output of the bias supply is on, and f50 did not turn it on'
      : 'the bias supply does not answer';
  }

  private diskProblem(): string | false {
    const leastMb = this.config.minFreeDiskMb;
    try {
      const freeMb = Math.floor(this.freeDiskMb());
      return freeMb < leastMb && `the data folder has ${freeMb} MB free, and minFreeDiskMb is ${leastMb}`;
    } catch (error) {
      return `the data folder cannot be read: ${messageOf(error)}`;
    }
  }
}
