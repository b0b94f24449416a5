import { asapScheduler, auditTime, map, merge, startWith, type Observable } from 'rxjs';
import { VERSION } from '../../base/package-info.js';
import type { Status } from '../../contract/messages.js';
import type { BiasGuard } from '../../measurement/bias/bias-guard.js';
import type { Calibrations } from '../calibrations.js';
import type { Clients } from './clients.js';
import type { Scheduler } from './scheduler.js';
import type { WaitingJobs } from './waiting-jobs.js';

const QUEUE_SHOWN = 100;

interface StatusParts {
  station: string;
  scheduler: Scheduler;
  waiting: WaitingJobs;
  guard: BiasGuard;
  calibrations: Calibrations;
  clients: Clients;
}

export function biasStatus({ state: { outputs, alarm } }: BiasGuard): Pick<Status, 'bias' | 'alarm'> {
  return {
    bias: outputs,
    alarm: alarm ? { active: true, since: alarm.since, error: alarm.error.toJSON() } : { active: false },
  };
}

export function currentStatus(parts: StatusParts): Status {
  const { station, scheduler, waiting, guard, calibrations, clients } = parts;
  const { active, activity, fault, instruments } = scheduler;
  const { bias, alarm } = biasStatus(guard);
  return {
    station,
    software: VERSION,
    activity,
    bias,
    job: active && { kind: active.job.kind, ...active.progress$.value },
    queue: waiting.ids().slice(0, QUEUE_SHOWN),
    queueLength: waiting.size,
    paused: scheduler.paused$.value || undefined,
    reservedBy: clients.reservedBy,
    fault: fault?.toJSON(),
    alarm,
    calibration: calibrations.standing(instruments),
    overdueSource: calibrations.sourceFlags().at(0)?.message,
    reloadPending: scheduler.pendingReload && true,
    instruments,
  };
}

/** The status now, and again whenever it may have changed; at least four times a second while serving. */
export function watchStatus(parts: StatusParts): Observable<Status> {
  return merge(parts.scheduler.changed$, parts.guard.state$).pipe(
    auditTime(0, asapScheduler),
    startWith(undefined),
    map(() => currentStatus(parts)),
  );
}
