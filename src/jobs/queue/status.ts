import { asapScheduler, auditTime, map, merge, startWith, type Observable } from 'rxjs';
import { VERSION } from '../../base/package-info.js';
import type { Status } from '../../contract/messages.js';
import type { Station } from '../procedure.js';
import type { Scheduler } from './scheduler.js';

const QUEUE_SHOWN = 100;

function queueOf({ store }: Station): string[] {
  try {
    return store.jobs.queue();
  } catch {
    // The scheduler reports a failed store; the status must still get out.
    return [];
  }
}

export function alarmStatus(guard: Station['guard']): Status['alarm'] {
  const alarm = guard.alarm$.value;
  return alarm ? { active: true, since: alarm.since, error: alarm.error.toJSON() } : { active: false };
}

export function currentStatus(station: Station, scheduler: Scheduler): Status {
  const { active, activity, fault, instruments } = scheduler;
  const queue = queueOf(station);
  return {
    station: station.config.station,
    software: VERSION,
    activity,
    bias: station.supply.state$.value,
    job: active && { kind: active.job.kind, ...active.progress$.value },
    queue: queue.slice(0, QUEUE_SHOWN),
    queueLength: queue.length,
    fault: fault?.toJSON(),
    alarm: alarmStatus(station.guard),
    calibration: station.calibrations.standing(instruments),
    instruments,
  };
}

/** The status now, and again whenever it may have changed; at least four times a second while serving. */
export function watchStatus(station: Station, scheduler: Scheduler): Observable<Status> {
  return merge(scheduler.changed$, station.supply.state$, station.guard.alarm$).pipe(
    auditTime(0, asapScheduler),
    startWith(undefined),
    map(() => currentStatus(station, scheduler)),
  );
}
