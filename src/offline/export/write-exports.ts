import { createHash } from 'node:crypto';
import { resolve } from 'node:path';
import type { ExportRecord, ExportSink } from '../../formats/export/record.js';
import type { ExportFormat } from './format-names.js';
import { FORMATS } from './formats.js';

const LONGEST_NAME = 80;
const PLAIN_NAME = /^[A-Za-z0-9]([\w.+-]*[A-Za-z0-9])?$/;
const WINDOWS_DEVICE = /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i;

/** The text itself if every file system takes it; otherwise a likeness, with a hash that keeps it distinct. */
function safeName(text: string): string {
  if (text.length <= LONGEST_NAME && PLAIN_NAME.test(text) && !WINDOWS_DEVICE.test(text)) return text;
  const likeness = text.slice(0, LONGEST_NAME).match(/[A-Za-z0-9]+/g) ?? ['point'];
  return `${likeness.join('_')}~${createHash('sha256').update(text, 'utf16le').digest('hex').slice(0, 10)}`;
}

/** Hands out names that differ even where the file system ignores case. */
export class FolderNames {
  private readonly uses: Map<string, number>;

  constructor(reserved: readonly string[]) {
    this.uses = new Map(reserved.map((name) => [name, 1]));
  }

  claim(text: string): string {
    const name = safeName(text);
    const use = (this.uses.get(name.toLowerCase()) ?? 0) + 1;
    this.uses.set(name.toLowerCase(), use);
    return use === 1 ? name : `${name}~${use}`;
  }
}

export const SUMMARY_FILE = 'summary.json';

export interface ExportLayout {
  /** What to name a record's folder after; by default its job and index. Null puts a lone record's files in `outDir`. */
  nameOf?: ((record: ExportRecord) => string) | null;
  /** Told where each record's files went, relative to `outDir`. */
  onWritten?: (record: ExportRecord, folder: string) => void;
}

export interface ExportSummary {
  records: number;
  /** The files that hold all records together. */
  files: string[];
}

function jobAndIndex({ jobId, index }: ExportRecord): string {
  return `${jobId}_${String(index).padStart(3, '0')}`;
}

/** Writes records as they come, in every format, and keeps none of them. With no records it writes nothing. */
export async function writeExports(
  records: Iterable<ExportRecord> | AsyncIterable<ExportRecord>,
  formats: readonly ExportFormat[],
  outDir: string,
  { nameOf = jobAndIndex, onWritten }: ExportLayout = {},
): Promise<ExportSummary> {
  const names = new FolderNames([SUMMARY_FILE, ...Object.values(FORMATS).map(({ fileName }) => fileName)]);
  const sinks: ExportSink[] = [];
  const summary: ExportSummary = { records: 0, files: [] };
  try {
    for await (const record of records) {
      if (summary.records++ === 0)
        for (const format of new Set(formats)) sinks.push(await FORMATS[format].open(outDir));
      const folder = nameOf ? names.claim(nameOf(record)) : '.';
      for (const sink of sinks) await sink.add(record, resolve(outDir, folder));
      onWritten?.(record, folder);
    }
    for (const sink of sinks) summary.files.push(...((await sink.finish?.()) ?? []));
    return summary;
  } finally {
    for (const sink of sinks) await sink.close?.();
  }
}
