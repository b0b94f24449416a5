import { randomBytes } from 'node:crypto';
import { rmSync, statfsSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { F50Error, messageOf } from '../base/errors.js';

const MEGABYTE = 1024 * 1024;
const RESERVE_BYTES = 2 * MEGABYTE;

export function freeMegabytes(folder: string): number {
  const { bavail, bsize } = statfsSync(folder);
  return (bavail * bsize) / MEGABYTE;
}

/** Stops work before the disk is full, and keeps a reserve for recording that it did. */
export class DiskSpace {
  private readonly reservePath: string;

  constructor(
    private readonly folder: string,
    private readonly leastFreeMb: number,
  ) {
    this.reservePath = join(folder, 'reserve');
  }

  check(): void {
    const freeMb = freeMegabytes(this.folder);
    if (freeMb < this.leastFreeMb) {
      const room = `${Math.floor(freeMb)} MB free, and minFreeDiskMb is ${this.leastFreeMb}`;
      throw new F50Error('disk-full', `${this.folder} has ${room}`);
    }
    if (statSync(this.reservePath, { throwIfNoEntry: false })?.size === RESERVE_BYTES) return;
    try {
      // Random, so that a compressing file system really sets the room aside.
      writeFileSync(this.reservePath, randomBytes(RESERVE_BYTES));
    } catch (cause) {
      this.releaseReserve();
      throw new F50Error('disk-full', `${this.folder} cannot be written: ${messageOf(cause)}`, { cause });
    }
  }

  /** Gives work that fails, perhaps for want of room, a second try in the room of the reserve. */
  withReserve<T>(work: () => T): T {
    try {
      return work();
    } catch {
      this.releaseReserve();
      return work();
    }
  }

  releaseReserve(): void {
    try {
      rmSync(this.reservePath, { force: true });
    } catch {
      // A read-only disk has no room to give.
    }
  }
}
