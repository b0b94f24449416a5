import { appendFileSync, existsSync, mkdirSync, renameSync, rmSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { Writable } from 'node:stream';

/**
 * `f50.log`, which becomes `f501.log` when it is full, and so on. A line that cannot be written is counted and
 * dropped. Winston's own file transport stops for good at the first failed write, and then holds up the other
 * transports and keeps every later line in memory.
 */
export class LogFile extends Writable {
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
      appendFileSync(this.path(0), line);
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
