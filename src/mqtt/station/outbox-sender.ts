import type { Logger } from 'winston';
import { messageOf } from '../../base/errors.js';
import type { Topics } from '../../contract/topics.js';
import type { OutboxEntry, OutboxTable } from '../../store/outbox.js';
import type { Connection } from '../connection.js';

const BATCH = 16;
/** A message that fails this often may be one that the broker will not take, say for its size. Others go ahead of it. */
const MOST_FAILURES = 5;
/** It is tried again after a rest, which doubles each time. */
const REST_MS = { first: 1000, longest: 600_000 };

/** Sends the outbox in order, and removes only what the broker has acknowledged. */
export class OutboxSender {
  private readonly failures = new Map<number, number>();
  private readonly resting = new Set<number>();
  /** Acknowledged, and still in a store that could not be written. */
  private unremoved: number[] = [];
  private connection: Connection | undefined;
  private sentUpTo = 0;
  private sending: Promise<void> = Promise.resolve();

  constructor(
    private readonly outbox: OutboxTable,
    private readonly topics: Topics,
    private readonly logger: Logger,
  ) {}

  use(connection: Connection): void {
    this.connection = connection;
    this.sentUpTo = 0;
    void this.flush();
  }

  /** Resolves when all is sent, or the connection is gone. */
  flush(): Promise<void> {
    this.sending = this.sending
      .then(() => this.sendAll())
      .catch((error: unknown) => void this.logger.error(`outbox: ${messageOf(error)}`));
    return this.sending;
  }

  private async sendAll(): Promise<void> {
    for (let connection; (connection = this.connection) && !connection.closed.aborted;) {
      // After a failure messages go singly, so that the blame falls on the right one.
      const suspicious = [...this.failures.keys()].some((sequence) => !this.resting.has(sequence));
      const batch = this.outbox.after(this.sentUpTo, suspicious ? 1 : BATCH);
      if (batch.length === 0) {
        this.forget([]);
        return;
      }
      this.sentUpTo = batch[batch.length - 1].sequence;
      const open = connection;
      const sent = await Promise.all(batch.map((entry) => this.send(entry, open)));
      this.forget(batch.filter((_, index) => sent[index]));
    }
  }

  /** A store that cannot be written must not hold back the messages that it has. */
  private forget(sent: OutboxEntry[]): void {
    this.unremoved.push(...sent.map((entry) => entry.sequence));
    try {
      if (this.unremoved.length > 0) this.outbox.remove(this.unremoved);
      this.unremoved = [];
    } catch (error) {
      this.logger.warn(`outbox: sent messages may be sent again: ${messageOf(error)}`);
    }
  }

  private rest(sequence: number, restMs: number): void {
    this.resting.add(sequence);
    const retry = (): void => {
      this.resting.delete(sequence);
      this.sentUpTo = Math.min(this.sentUpTo, sequence - 1);
      void this.flush();
    };
    setTimeout(retry, Math.min(restMs, REST_MS.longest)).unref();
  }

  private async send(
    { sequence, id, channel, payload }: OutboxEntry,
    connection: Connection,
  ): Promise<boolean> {
    const failures = this.failures.get(sequence) ?? 0;
    if (this.resting.has(sequence)) return false;
    const topic = this.topics.job(id, channel);
    try {
      await connection.publish(topic, payload);
      this.failures.delete(sequence);
      return true;
    } catch (error) {
      // A refusal on a live connection will not change by asking again.
      const count = connection.closed.aborted ? failures + 1 : Math.max(failures + 1, MOST_FAILURES);
      this.failures.set(sequence, count);
      if (count === MOST_FAILURES)
        this.logger.error(`the broker will not take ${topic}; it is kept: ${messageOf(error)}`);
      if (count >= MOST_FAILURES) this.rest(sequence, REST_MS.first * 2 ** (count - MOST_FAILURES));
      return false;
    }
  }
}
