import { randomBytes } from 'node:crypto';
import { mkdir, open, rename, rm, type FileHandle } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { F50Error, messageOf } from '../../base/errors.js';

const BUFFERED_CHARACTERS = 1 << 18;

export function writeFailure(path: string, error: unknown): F50Error {
  if (error instanceof F50Error) return error;
  const full = ['ENOSPC', 'EDQUOT'].includes((error as NodeJS.ErrnoException).code ?? '');
  const message = `Cannot write ${path}: ${messageOf(error)}`;
  return new F50Error(full ? 'disk-full' : 'write-failed', message, { cause: error });
}

/** A file written piece by piece, which takes its name only once it is whole. */
export class AtomicFile {
  private buffered = '';

  private constructor(
    readonly path: string,
    private readonly draftPath: string,
    private readonly handle: FileHandle,
  ) {}

  /** Makes the folder if need be. */
  static async create(path: string): Promise<AtomicFile> {
    const draftPath = join(dirname(path), `.f50-${randomBytes(6).toString('hex')}.tmp`);
    try {
      await mkdir(dirname(path), { recursive: true });
      return new AtomicFile(path, draftPath, await open(draftPath, 'wx'));
    } catch (error) {
      throw writeFailure(path, error);
    }
  }

  async append(text: string): Promise<void> {
    this.buffered += text;
    if (this.buffered.length >= BUFFERED_CHARACTERS) await this.orDiscard(() => this.flush());
  }

  async appendBytes(bytes: Uint8Array): Promise<void> {
    await this.orDiscard(() => this.flush().then(() => this.handle.writeFile(bytes)));
  }

  /** `durable` waits for the disk, which is too slow for thousands of files that can be made again. */
  async commit({ durable = true } = {}): Promise<void> {
    await this.orDiscard(async () => {
      await this.flush();
      if (durable) await this.handle.sync();
      await this.handle.close();
      await rename(this.draftPath, this.path);
    });
  }

  /** Leaves any earlier file of that name as it was. It never fails, so that it hides no other error. */
  async discard(): Promise<void> {
    await this.handle.close().catch(() => undefined);
    await rm(this.draftPath, { force: true }).catch(() => undefined);
  }

  private async flush(): Promise<void> {
    const text = this.buffered;
    this.buffered = '';
    await this.handle.writeFile(text);
  }

  private async orDiscard(step: () => Promise<void>): Promise<void> {
    try {
      await step();
    } catch (error) {
      await this.discard();
      throw writeFailure(this.path, error);
    }
  }
}

/** Readers see the old file or the whole new one, never a part. */
export async function writeFileAtomically(
  path: string,
  text: string | Iterable<string>,
  { durable = true } = {},
): Promise<void> {
  const file = await AtomicFile.create(path);
  try {
    for (const piece of typeof text === 'string' ? [text] : text) await file.append(piece);
  } catch (error) {
    await file.discard();
    throw error;
  }
  await file.commit({ durable });
}
