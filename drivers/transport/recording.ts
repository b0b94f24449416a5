import { F50Error, toF50Error, type ErrorCode } from '../../src/base/errors.js';
import type { Link, Piece } from './link.js';

/** One message and all that came back, byte for byte. Without `sent`, an attempt to connect that failed. */
export interface Exchange {
  instrument: string;
  sent?: Buffer;
  received?: Buffer;
  failure?: { code: ErrorCode; message: string };
}

/** A link that hands each exchange to `keep` as it begins, and fills it in as it goes on. */
export class RecordingLink implements Link {
  private current?: Exchange;

  constructor(
    private readonly link: Link,
    private readonly instrument: string,
    private readonly keep: (exchange: Exchange) => void,
  ) {}

  get closed(): boolean {
    return this.link.closed;
  }

  open(timeoutMs: number): Promise<void> {
    return this.noting(this.link.open(timeoutMs));
  }

  write(sent: Buffer, timeoutMs: number): Promise<void> {
    this.keep((this.current = { instrument: this.instrument, sent }));
    return this.noting(this.link.write(sent, timeoutMs));
  }

  async read(timeoutMs: number): Promise<Piece> {
    const piece = await this.noting(this.link.read(timeoutMs));
    const { current } = this;
    if (current) current.received = Buffer.concat([current.received ?? Buffer.alloc(0), piece.data]);
    return piece;
  }

  close(): void {
    // What fails from here on fails because we gave up.
    this.current = { instrument: this.instrument };
    this.link.close();
  }

  private async noting<T>(call: Promise<T>): Promise<T> {
    try {
      return await call;
    } catch (error) {
      if (!this.current) this.keep((this.current = { instrument: this.instrument }));
      const { code, message } = toF50Error(error, 'connection-failed');
      this.current.failure = { code, message };
      throw error;
    }
  }
}

/**
 * Stands in for the instruments of a recording. A message gets the next reply that the same message drew, or else
 * the last, so a driver that has changed its order, or polls more often, is still answered.
 */
export class Playback {
  private readonly nextOf = new Map<string, number>();

  constructor(private readonly exchanges: readonly Exchange[]) {}

  /** `marksEnd`: whether the instrument's protocol marks the end of a reply. */
  link(instrument: string, marksEnd: boolean): Link {
    const own = this.exchanges.filter((exchange) => exchange.instrument === instrument);
    let left: Pick<Exchange, 'received' | 'failure'> = {};
    const fail = ({ code, message }: NonNullable<Exchange['failure']>): Promise<never> =>
      Promise.reject(new F50Error(code, message));
    const link = {
      closed: false,
      open: (): Promise<void> => {
        const next = Math.min(this.nextOf.get(instrument) ?? 0, own.length - 1);
        const { sent, failure } = own.at(next) ?? { failure: { code: 'timeout', message: 'no connection' } };
        if (sent || !failure) return Promise.resolve();
        this.nextOf.set(instrument, next + 1);
        return fail(failure);
      },
      write: (message: Buffer): Promise<void> => {
        const from = this.nextOf.get(instrument) ?? 0;
        const ahead = own.findIndex(({ sent }, at) => at >= from && sent?.equals(message));
        const exchange = ahead >= 0 ? own[ahead] : own.findLast(({ sent }) => sent?.equals(message));
        if (!exchange)
          return fail({
            code: 'not-found',
            message: `the transcript does not hold ${message.toString('latin1').trim()}`,
          });
        if (ahead >= 0) this.nextOf.set(instrument, ahead + 1);
        left = { ...exchange };
        return Promise.resolve();
      },
      read: (): Promise<Piece> => {
        const { received: data, failure } = left;
        left = { failure };
        if (data) return Promise.resolve({ data, end: marksEnd && !failure });
        return fail(failure ?? { code: 'timeout', message: 'no reply' });
      },
      close: (): void => void (link.closed = true),
    };
    return link;
  }
}
