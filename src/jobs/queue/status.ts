import { asapScheduler, auditTime, map, merge, startWith, type Observable } from 'rxjs';
import { VERSION } from '../../base/package-info.js';
import type { Status } from '../../contract/messages.js';
import type { BiasGuard } from '../../measurement/bias/bias-guard.js';
import type { BiasSwitch } from '../../measurement/bias/bias-switch.js';
import type { JobTable } from '../../store/jobs.js';
import type { Calibrations } from '../calibrations.js';
import type { Clients } from './clients.js';
import type { Scheduler } from './scheduler.js';

const QUEUE_SHOWN = 100;

interface StatusParts {
  station: string;
  scheduler: Scheduler;
  jobs: JobTable;
  supply: BiasSwitch;
  guard: BiasGuard;
  calibrations: Calibrations;
  clients: Clients;
}

function queueOf(jobs: JobTable): string[] {
  try {
    return jobs.queue();
  } catch {
    // The scheduler reports a failed store; the status must still get out.
    return [];
  }
}

export function alarmStatus(guard: BiasGuard): Status['alarm'] {
  const alarm = guard.alarm$.value;
  return alarm ? { active: true, since: alarm.since, error: alarm.error.toJSON() } : { active: false };
}

export function currentStatus(parts: StatusParts): Status {
  const { station, scheduler, jobs, supply, guard, calibrations, clients } = parts;
  const { active, activity, fault, instruments } = scheduler;
  const queue = queueOf(jobs);
  return {
    station,
    software: VERSION,
    activity,
    bias: supply.state$.value,
    job: active && { kind: active.job.kind, ...active.progress$.value },
    queue: queue.slice(0, QUEUE_SHOWN),
    queueLength: queue.length,
    reservedBy: clients.reservedBy,
    fault: fault?.toJSON(),
    alarm: alarmStatus(guard),
    calibration: calibrations.standing(instruments),
    instruments,
  };
}

/** The status now, and again whenever it may have changed; at least four times a second while serving. */
export function watchStatus(parts: StatusParts): Observable<Status> {
  return merge(parts.scheduler.changed$, parts.supply.state$, parts.guard.alarm$).pipe(
    auditTime(0, asapScheduler),
    startWith(undefined),
    map(() => currentStatus(parts)),
  );
}
