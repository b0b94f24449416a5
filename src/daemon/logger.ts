import {
  closeSync,
  constants,
  existsSync,
  mkdirSync,
  openSync,
  renameSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import winston, { type Logger } from 'winston';

/** A pipe in the log's place then fails at once, where it would have stopped the daemon. */
const APPEND_WITHOUT_WAITING =
  constants.O_WRONLY | constants.O_APPEND | constants.O_CREAT | constants.O_NONBLOCK;
/** Lines for a terminal that is this far behind are dropped. The log file has them. */
const MOST_UNSHOWN_BYTES = 1 << 20;

/**
 * `f50.log`, which becomes `f501.log` when it is full, and so on. A line that cannot be written is counted and
 * dropped. Winston's own file transport stops for good at the first failed write, and then holds up the other
 * transports and keeps every later line in memory.
 */
class LogFile extends Writable {
  private lostLines = 0;

  constructor(
    private readonly folder: string,
    private readonly mostBytes: number,
    private readonly files: number,
  ) {
    super();
  }

  /** At once, so that the last lines before a crash are in the file. */
  override _write(line: Buffer, _encoding: string, done: () => void): void {
    try {
      if (this.lostLines > 0) this.append(Buffer.from(`${this.lossReport()}\n`));
      this.lostLines = 0;
      this.append(line);
    } catch {
      this.lostLines++;
    }
    done();
  }

  private append(line: Buffer): void {
    let bytes = statSync(this.path(0), { throwIfNoEntry: false })?.size ?? 0;
    if (bytes === 0) mkdirSync(this.folder, { recursive: true });
    else if (bytes + line.length > this.mostBytes) {
      this.rotate();
      bytes = 0;
    }
    try {
      const file = openSync(this.path(0), APPEND_WITHOUT_WAITING);
      try {
        writeFileSync(file, line);
      } finally {
        closeSync(file);
      }
    } catch (error) {
      // Half a line would spoil the next one too.
      truncateSync(this.path(0), bytes);
      throw error;
    }
  }

  private rotate(): void {
    rmSync(this.path(this.files - 1), { force: true });
    for (let age = this.files - 2; age >= 0; age--) {
      if (existsSync(this.path(age))) renameSync(this.path(age), this.path(age + 1));
    }
  }

  private path(age: number): string {
    return join(this.folder, `f50${age || ''}.log`);
  }

  private lossReport(): string {
    const message = `${this.lostLines} lines could not be written`;
    return JSON.stringify({ level: 'warn', message, timestamp: new Date().toISOString() });
  }
}

export interface LogSettings {
  level: 'error' | 'warn' | 'info' | 'debug';
  scpi: boolean;
  fileMb: number;
  files: number;
}

/** The message of each entry in the SCPI trace. */
export const SCPI_TRACE = 'scpi';

/* eslint-disable @typescript-eslint/no-unsafe-class-instance-assignment -- winston types its transports as interfaces */

/** JSON lines in `logs/f50.log`, rotated by size, and readable lines on standard error. */
export function createLogger(
  dataDir: string,
  settings: LogSettings,
  consoleLevel: string = settings.level,
): Logger {
  const { combine, json, printf, timestamp } = winston.format;
  const withoutTrace = winston.format((entry) => entry.message !== SCPI_TRACE && entry);
  const readable = printf(({ timestamp: time, level, message, ...details }) => {
    const tail = Object.keys(details).length > 0 ? ` ${JSON.stringify(details)}` : '';
    // A caller's text must not forge a line.
    return `${String(time)} ${level} ${String(message)}${tail}`.replace(/\p{Cc}/gu, ' ');
  });
  const file = new LogFile(join(dataDir, 'logs'), settings.fileMb * 1024 * 1024, settings.files);
  const terminal = new Writable({
    write(line: Buffer, _encoding, done) {
      if (process.stderr.writableLength < MOST_UNSHOWN_BYTES) process.stderr.write(line);
      done();
    },
  });
  const { Stream } = winston.transports;
  return winston.createLogger({
    level: settings.scpi ? 'debug' : settings.level,
    format: timestamp(),
    transports: [
      new Stream({ stream: terminal, level: consoleLevel, format: combine(withoutTrace(), readable) }),
      new Stream({ stream: file, format: json() }),
    ],
  });
}

/** Lets the last entries through; any that come later are dropped. */
export async function closeLogger(logger: Logger): Promise<void> {
  await new Promise(setImmediate);
  logger.silent = true;
}

/** Node writes to a terminal synchronously, so Ctrl-S would stop the daemon with bias on. */
export function neverWaitForTerminal(): void {
  for (const stream of [process.stdout, process.stderr]) {
    (stream as { _handle?: { setBlocking?: (blocking: boolean) => void } })._handle?.setBlocking?.(false);
  }
}
