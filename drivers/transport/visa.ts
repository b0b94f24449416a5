import { F50Error } from '../../src/base/errors.js';
import { readInSlices, type Link, type Piece } from './link.js';
import { hexStatus, loadVisa, STATUS, type Visa } from './visa-library.js';

const ATTRIBUTE = { timeout: 0x3fff001a, termCharEnabled: 0x3fff0038, baudRate: 0x3fff0021 };
const NO_LOCK = 0;
const READ_BYTES = 1 << 16;
const DESCRIPTION_BYTES = 256;

interface Resource {
  resource: string;
  serial: boolean;
  baudRate?: number;
  visaLibrary?: string;
}

/**
 * One instrument behind the vendor's library. Its calls run one after another, across links too, so a call that
 * hangs takes one of Node's worker threads and no more.
 */
export class VisaPort {
  private library?: Visa;
  private calls: Promise<unknown> = Promise.resolve();

  constructor(readonly settings: Resource) {}

  inTurn<T>(work: (visa: Visa) => Promise<T>): Promise<T> {
    const result = this.calls.then(async () =>
      work((this.library ??= await loadVisa(this.settings.visaLibrary))),
    );
    this.calls = result.catch(() => undefined);
    return result;
  }

  afterCalls(tidy: () => Promise<unknown>): void {
    this.calls = this.calls.then(tidy).catch(() => undefined);
  }
}

export class VisaLink implements Link {
  closed = false;
  private session?: { visa: Visa; vi: number };
  private timeoutMs = 0;

  constructor(
    private readonly port: VisaPort,
    private readonly sliceMs: number,
  ) {}

  async open(timeoutMs: number): Promise<void> {
    const { resource, serial, baudRate } = this.port.settings;
    await this.call(async (visa) => {
      const vi = [0];
      await check(visa, await visa.viOpen(visa.manager, resource, NO_LOCK, timeoutMs, vi));
      this.session = { visa, vi: vi[0] };
    });
    await this.timed(timeoutMs, async (visa, vi) => {
      // Where the bus marks the end of a reply, a 0x0A in a block must not end a read.
      await check(visa, await visa.viSetAttribute(vi, ATTRIBUTE.termCharEnabled, Number(serial)));
      if (serial && baudRate) await check(visa, await visa.viSetAttribute(vi, ATTRIBUTE.baudRate, baudRate));
      const status = await visa.viClear(vi);
      if (status !== STATUS.unsupportedOperation) await check(visa, status);
    });
  }

  write(message: Buffer, timeoutMs: number): Promise<void> {
    return this.timed(timeoutMs, async (visa, vi) => {
      const done = [0];
      await check(visa, await visa.viWrite(vi, message, message.length, done));
      if (done[0] !== message.length)
        throw new F50Error('connection-failed', 'VISA sent only part of a message');
    });
  }

  read(timeoutMs: number): Promise<Piece> {
    const data = Buffer.allocUnsafe(READ_BYTES);
    return readInSlices(timeoutMs, this.sliceMs, (waitMs, isLast) =>
      this.timed(waitMs, async (visa, vi) => {
        const done = [0];
        const status = await visa.viRead(vi, data, data.length, done);
        // What came before the slice ended is kept.
        if (status === STATUS.timeout && !isLast)
          return done[0] > 0 ? { data: data.subarray(0, done[0]), end: false } : undefined;
        await check(visa, status);
        return {
          data: data.subarray(0, done[0]),
          end: !this.port.settings.serial && status !== STATUS.moreToRead,
        };
      }),
    );
  }

  /** A call under way runs to its end: `viTerminate` is not used, since libraries are known to ignore it. */
  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.port.afterCalls(async () => this.session?.visa.viClose(this.session.vi));
  }

  private call<T>(work: (visa: Visa) => Promise<T>): Promise<T> {
    return this.port.inTurn(async (visa) => {
      if (this.closed) throw new F50Error('connection-failed', 'the connection was closed');
      return work(visa);
    });
  }

  private timed<T>(timeoutMs: number, work: (visa: Visa, vi: number) => Promise<T>): Promise<T> {
    return this.call(async (visa) => {
      const vi = this.session?.vi ?? 0;
      // Rounded up, so that it is seldom set again.
      const roundedMs = Math.ceil(timeoutMs / 50) * 50;
      if (roundedMs !== this.timeoutMs)
        await check(visa, await visa.viSetAttribute(vi, ATTRIBUTE.timeout, roundedMs));
      this.timeoutMs = roundedMs;
      return work(visa, vi);
    });
  }
}

/** Positive statuses are successes and warnings. */
async function check(visa: Visa, status: number): Promise<number> {
  if (status >= 0) return status;
  const text = Buffer.alloc(DESCRIPTION_BYTES + 1);
  await visa.viStatusDesc(visa.manager, status, text);
  const codes = { [STATUS.timeout]: 'timeout', [STATUS.badResourceName]: 'bad-address' } as const;
  throw new F50Error(
    status in codes ? codes[status] : 'connection-failed',
    `VISA status ${hexStatus(status)}: ${text.toString('latin1', 0, text.indexOf(0))}`,
  );
}
