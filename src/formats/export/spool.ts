import { randomBytes } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { AtomicFile, writeFailure } from '../text/write-file.js';

/** Holds items on disk for a file whose header depends on all of them, so that memory does not grow. */
export class Spool<Item> {
  private constructor(
    private readonly finalPath: string,
    private readonly file: AtomicFile,
  ) {}

  static async beside<Item>(finalPath: string): Promise<Spool<Item>> {
    const path = join(dirname(finalPath), `.f50-${randomBytes(6).toString('hex')}.spool`);
    return new Spool(finalPath, await AtomicFile.create(path));
  }

  add(item: Item): Promise<void> {
    return this.file.append(`${JSON.stringify(item)}\n`);
  }

  /** Writes the final file: the header, then every item in order. */
  async pour(header: string, format: (item: Item, position: number) => string): Promise<string[]> {
    await this.file.commit({ durable: false });
    const output = await AtomicFile.create(this.finalPath);
    try {
      await output.append(header);
      let [rest, position] = ['', 0];
      for await (const chunk of createReadStream(this.file.path, 'utf8') as AsyncIterable<string>) {
        const lines = (rest + chunk).split('\n');
        rest = lines.pop() ?? '';
        for (const line of lines) await output.append(format(JSON.parse(line) as Item, position++));
      }
      await output.commit();
    } catch (error) {
      await output.discard();
      throw writeFailure(this.finalPath, error);
    }
    return [this.finalPath];
  }

  async remove(): Promise<void> {
    await this.file.discard();
    await rm(this.file.path, { force: true }).catch(() => undefined);
  }
}
