import type { ServerResponse } from 'node:http';
import { asyncScheduler, auditTime, filter, interval, merge, type Subscription } from 'rxjs';
import { F50Error } from '../../base/errors.js';
import type { Monitor } from './monitor.js';

export const MOST_VIEWERS = 100;
const LEAST_GAP_MS = 100;
/** The page takes a few seconds of silence for a lost daemon. */
const HEARTBEAT_MS = 1000;
const STALLED_MS = 10_000;

/** Server-sent events. Each holds the whole state, so a slow viewer can miss any and nothing is queued for it. */
export class LiveFeed {
  /** When each last had room for an event. */
  private readonly viewers = new Map<ServerResponse, number>();
  private readonly sending: Subscription;

  constructor(private readonly monitor: Monitor) {
    this.sending = merge(monitor.changed$, interval(HEARTBEAT_MS))
      .pipe(
        filter(() => this.viewers.size > 0),
        auditTime(LEAST_GAP_MS, asyncScheduler),
      )
      .subscribe(() => this.broadcast());
  }

  add(response: ServerResponse): void {
    if (this.viewers.size >= MOST_VIEWERS) {
      throw new F50Error('queue-full', `${MOST_VIEWERS} viewers are already watching`);
    }
    response.writeHead(200, { 'Content-Type': 'text/event-stream', 'X-Accel-Buffering': 'no' });
    response.write(this.event());
    this.viewers.set(response, performance.now());
    response.on('close', () => this.viewers.delete(response));
  }

  close(): void {
    this.sending.unsubscribe();
    for (const viewer of this.viewers.keys()) viewer.end();
  }

  private event(): Buffer {
    return Buffer.from(`data: ${JSON.stringify(this.monitor.liveState())}\n\n`);
  }

  private broadcast(): void {
    const [event, nowMs] = [this.event(), performance.now()];
    for (const [viewer, lastMs] of this.viewers) {
      if (!viewer.writableNeedDrain) {
        viewer.write(event);
        this.viewers.set(viewer, nowMs);
      } else if (nowMs - lastMs > STALLED_MS) viewer.destroy();
    }
  }
}
