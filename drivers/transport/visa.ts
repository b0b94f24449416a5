import { F50Error } from '../../src/base/errors.js';
import type { Link, Piece } from './link.js';
import { hexStatus, loadVisa, STATUS, type Visa } from './visa-library.js';

const ATTRIBUTE = { timeout: 0x3fff001a, termCharEnabled: 0x3fff0038, baudRate: 0x3fff0021 };
const NO_LOCK = 0;
const READ_BYTES = 1 << 16;
const DESCRIPTION_BYTES = 256;
const TERMINATE_EVERY_MS = 50;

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
}

export class VisaLink implements Link {
  closed = false;
  private session?: { visa: Visa; vi: number };
  private timeoutMs = 0;
  private busy = false;

  constructor(private readonly port: VisaPort) {}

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
    return this.timed(timeoutMs, async (visa, vi) => {
      const data = Buffer.allocUnsafe(READ_BYTES);
      const done = [0];
      const status = await check(visa, await visa.viRead(vi, data, data.length, done));
      return {
        data: data.subarray(0, done[0]),
        end: !this.port.settings.serial && status !== STATUS.moreToRead,
      };
    });
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    if (!this.busy && !this.session) return;
    // Again and again, since the call to be ended may not have reached the library yet.
    const timer = setInterval(() => this.terminate(), TERMINATE_EVERY_MS).unref();
    this.terminate();
    this.port
      .inTurn(async (visa) => this.session && visa.viClose(this.session.vi))
      .catch(() => undefined)
      .finally(() => clearInterval(timer));
  }

  private terminate(): void {
    if (this.busy) this.session?.visa.viTerminate(this.session.vi, 0, 0).catch(() => undefined);
  }

  private call<T>(work: (visa: Visa) => Promise<T>): Promise<T> {
    return this.port.inTurn(async (visa) => {
      if (this.closed) throw new F50Error('connection-failed', 'the connection was closed');
      this.busy = true;
      return work(visa).finally(() => (this.busy = false));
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
