import { setImmediate as nextTurn, setTimeout as pause } from 'node:timers/promises';

/** What may wait for its answer: of one verb, and in long requests of all verbs. */
const MOST_WAITING = { requests: 2000, bytes: 8 * 1024 * 1024, longBytes: 16 * 1024 * 1024 };
const SHORT_BYTES = 512;
/** How long requests may keep the event loop from everything else. One that has begun is finished. */
const TURN_MS = 2;
/** Under bias, requests rest this many times as long as they took, so that a ramp keeps its pace. */
const REST_UNDER_BIAS = 3;

/** The lines take turns. Heartbeats may overtake anything, and reads, whose answers can be long, may be overtaken. */
const LINES = ['heartbeat', 'ordered', 'get', 'list'] as const;
type Line = (typeof LINES)[number];

interface Waiting {
  sequence: number;
  answer: () => void;
}

function lineOf(verb: string, payload: Buffer): Line {
  const isHeartbeat = verb === 'alive' || (verb === 'reserve' && payload.includes('"renew"'));
  if (isHeartbeat && payload.length <= SHORT_BYTES) return 'heartbeat';
  return verb === 'get' || verb === 'list' ? verb : 'ordered';
}

/** Paces requests, so that no number of them holds up the bench, and no verb crowds out another. */
export class RequestQueue {
  private readonly lines: Record<Line, Waiting[]> = { heartbeat: [], ordered: [], get: [], list: [] };
  private readonly loads = new Map<string, { requests: number; bytes: number }>();
  private longBytes = 0;
  private sequence = 0;
  private isWorking = false;

  constructor(
    private readonly conditions: { isUnderBias(): boolean; hasRoomForAnswers(): boolean },
    private readonly closed: AbortSignal,
  ) {}

  /** False if there is no room for it. It takes its room until `answer`, which must not reject, has resolved. */
  add(verb: string, payload: Buffer, answer: () => Promise<void>): boolean {
    const load = this.loads.get(verb) ?? { requests: 0, bytes: 0 };
    const bytes = payload.length > SHORT_BYTES ? payload.length : 0;
    const isTooLong =
      load.bytes + bytes > MOST_WAITING.bytes || this.longBytes + bytes > MOST_WAITING.longBytes;
    if (isTooLong || load.requests >= MOST_WAITING.requests) return false;
    const count = (sign: 1 | -1): void => {
      load.requests += sign;
      load.bytes += sign * bytes;
      this.longBytes += sign * bytes;
    };
    this.loads.set(verb, load);
    count(1);
    this.lines[lineOf(verb, payload)].push({
      sequence: this.sequence++,
      answer: () => void answer().finally(() => count(-1)),
    });
    if (!this.isWorking) void this.work();
    return true;
  }

  private take(line: Line): Waiting | undefined {
    const mustWait = (this.lines.ordered[0]?.sequence ?? Infinity) < (this.lines[line][0]?.sequence ?? 0);
    return line !== 'heartbeat' && mustWait ? undefined : this.lines[line].shift();
  }

  /** What still waits when the connection closes is never answered. Its sender repeats it. */
  private async work(): Promise<void> {
    this.isWorking = true;
    let line = 0;
    const hasWork = (): boolean => !this.closed.aborted && LINES.some((name) => this.lines[name].length > 0);
    while (hasWork()) {
      const startMs = performance.now();
      while (hasWork() && this.conditions.hasRoomForAnswers() && performance.now() < startMs + TURN_MS) {
        this.take(LINES[line])?.answer();
        line = (line + 1) % LINES.length;
        // Lets a request that waits for nothing be finished within the time that is measured.
        await new Promise((resolve) => process.nextTick(resolve));
      }
      const spentMs = performance.now() - startMs;
      const restMs = this.conditions.isUnderBias() && spentMs > TURN_MS ? REST_UNDER_BIAS * spentMs : 0;
      await (restMs > 0 || !this.conditions.hasRoomForAnswers()
        ? pause(Math.max(restMs, TURN_MS))
        : nextTurn());
    }
    this.isWorking = false;
  }
}
