import { closeSync, fsyncSync, openSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import * as z from 'zod';
import { F50Error, messageOf } from '../base/errors.js';
import { validate } from '../base/validate.js';
import { writeFailure } from '../formats/text/write-file.js';

const VERSION = 1;

const die = { x: z.int(), y: z.int() };
const entrySchema = z.discriminatedUnion('event', [
  z.object({ event: z.literal('loaded'), wafer: z.string() }),
  z.object({ event: z.literal('reached'), ...die }),
  z.object({ event: z.literal('submitted'), ...die, subsite: z.string(), job: z.string() }),
  z.object({
    event: z.literal('measured'),
    verdict: z.enum(['passed', 'failed', 'undecided']),
    bin: z.int().optional(),
    calibration: z.string().optional(),
  }),
  z.object({ event: z.literal('binned'), ...die, bin: z.int() }),
  z.object({ event: z.literal('doubted'), reason: z.string(), jobs: z.array(z.string()) }),
  z.object({ event: z.enum(['no-drift', 'checked', 'route-ended', 'finished']) }),
]);
export type Entry = z.infer<typeof entrySchema>;

const headerSchema = z.object({ schema: z.int(), lot: z.string(), station: z.string() });

function readWholeLines(path: string): string[] {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return [];
    throw new F50Error('unreadable-file', `${path}: ${messageOf(error)}`);
  }
  // A power cut may have torn the last line. Nothing was done on the strength of it.
  const length = bytes.lastIndexOf('\n') + 1;
  if (length < bytes.length) truncateSync(path, length);
  return bytes
    .toString('utf8', 0, length)
    .replace(/^\uFEFF/, '')
    .split('\n')
    .slice(0, -1);
}

/** What a lot has done: a line of JSON for each step, which is on the disk before the next step begins. */
export class ProgressFile {
  readonly earlier: Entry[];

  constructor(
    readonly path: string,
    own: { lot: string; station: string },
  ) {
    const parsed = <Schema extends z.ZodType>(
      schema: Schema,
      line: string,
      number: number,
    ): z.output<Schema> => {
      const place = `${path}, line ${number}`;
      try {
        return validate(schema, JSON.parse(line), 'bad-lot', place);
      } catch (error) {
        throw error instanceof F50Error ? error : new F50Error('bad-lot', `${place} is damaged`);
      }
    };
    const [first, ...others] = readWholeLines(path) as [string?, ...string[]];
    const header = first === undefined ? { schema: VERSION, ...own } : parsed(headerSchema, first, 1);
    if (header.schema !== VERSION)
      throw new F50Error(
        'unsupported-file',
        `${path} has version ${header.schema}, and this f50 reads ${VERSION}`,
      );
    if (header.lot !== own.lot || header.station !== own.station)
      throw new F50Error(
        'bad-lot',
        `${path} is the progress of lot ${header.lot} on station ${header.station}`,
      );
    this.earlier = others.flatMap((line, at) =>
      line.trim() === '' ? [] : parsed(entrySchema, line, at + 2),
    );
    if (first === undefined) this.append(header);
  }

  append(entry: Entry | z.infer<typeof headerSchema>): void {
    let descriptor: number | undefined;
    try {
      descriptor = openSync(this.path, 'a');
      writeFileSync(descriptor, `${JSON.stringify({ ...entry, at: new Date().toISOString() })}\n`);
      fsyncSync(descriptor);
    } catch (error) {
      throw writeFailure(this.path, error);
    } finally {
      if (descriptor !== undefined) closeSync(descriptor);
    }
  }
}
