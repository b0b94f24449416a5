import { setTimeout as sleep } from 'node:timers/promises';
import { F50Error } from '../../src/base/errors.js';
import type { TraceEntry } from '../roles.js';
import type { Link } from '../transport/link.js';
import { ReplyReader, type Field } from './reply-reader.js';
import { describeField, shorten } from './values.js';

/** Lets a protocol's own time-out, which says more than ours, come first. */
const GRACE_MS = 100;

type Tracer = (direction: TraceEntry['direction'], text: string) => void;

/** Messages over one link, each under a deadline. A call that fails closes it, so no reply is ever left over. */
export class ScpiConnection {
  /** When the exchange under way, or cut short, should be over. */
  busyUntilMs = 0;
  private interrupt?: (error: F50Error) => void;

  constructor(
    private readonly link: Link,
    private readonly trace: Tracer,
  ) {}

  get closed(): boolean {
    return this.link.closed;
  }

  open(timeoutMs: number): Promise<void> {
    return this.within(timeoutMs, 'no connection', () => this.link.open(Math.ceil(timeoutMs)));
  }

  /** Sends one message, and reads its reply if it holds queries. */
  exchange(message: string, queries: number, timeoutMs: number): Promise<Field[]> {
    return this.within(timeoutMs, `no reply to ${shorten(message.trim())}`, async () => {
      const deadlineMs = performance.now() + timeoutMs;
      const leftMs = (): number => Math.max(1, Math.ceil(deadlineMs - performance.now()));
      this.busyUntilMs = deadlineMs;
      this.trace('sent', message.trim());
      await this.link.write(Buffer.from(`${message}\n`, 'latin1'), leftMs());
      const fields = queries > 0 ? await new ReplyReader(() => this.link.read(leftMs())).read(queries) : [];
      if (queries > 0) this.trace('received', fields.map(describeField).join(';'));
      this.busyUntilMs = 0;
      return fields;
    });
  }

  /** One query alone. Its reply may hold semicolons. */
  async ask(query: string, timeoutMs: number): Promise<string> {
    return (await this.exchange(query, 1, timeoutMs)).map(describeField).join(';');
  }

  /** A wait between exchanges, which `close` cuts short. */
  pause(durationMs: number): Promise<void> {
    return this.within(durationMs + GRACE_MS, 'no end to a pause', () =>
      sleep(durationMs, undefined, { ref: false }),
    );
  }

  close(): void {
    this.interrupt?.(new F50Error('connection-failed', 'the connection was closed'));
    this.link.close();
  }

  private async within<T>(timeoutMs: number, failure: string, work: () => Promise<T>): Promise<T> {
    let timer: NodeJS.Timeout | undefined;
    try {
      return await new Promise<T>((resolve, reject) => {
        this.interrupt = reject;
        const expire = (): void =>
          reject(new F50Error('timeout', `${failure} within ${Math.round(timeoutMs)} ms`));
        // After a stall of the event loop, a reply that has already come is read first.
        timer = setTimeout(() => setImmediate(expire), timeoutMs + GRACE_MS);
        work().then(resolve, reject);
      });
    } catch (error) {
      this.link.close();
      throw error;
    } finally {
      clearTimeout(timer);
      this.interrupt = undefined;
    }
  }
}
