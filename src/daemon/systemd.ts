import { execFile } from 'node:child_process';
import { Subscription, throttleTime, type Observable } from 'rxjs';
import type { Status } from '../contract/messages.js';

/**
 * Tells systemd that the daemon is ready, and feeds its watchdog for as long as the scheduler keeps reporting.
 * Node has no datagram Unix sockets, so `systemd-notify` carries the message.
 */
export function reportToSystemd(status$: Observable<Status>, environment = process.env): Subscription {
  if (!environment.NOTIFY_SOCKET) return Subscription.EMPTY;
  const intervalMs = Number(environment.WATCHDOG_USEC ?? 60e6) / 1000 / 4;
  return status$.pipe(throttleTime(intervalMs)).subscribe(({ activity, bias }) => {
    const fields = ['READY=1', 'WATCHDOG=1', `STATUS=${activity}, bias ${bias}`];
    execFile('systemd-notify', fields, { env: environment, timeout: 5000 }, (error) => {
      if (error) console.error(`f50: systemd-notify failed: ${error.message}`);
    });
  });
}
