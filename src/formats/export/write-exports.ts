import { resolve } from 'node:path';
import { FolderNames } from './folder-names.js';
import type { ExportFormat } from './format-names.js';
import { FORMATS } from './formats.js';
import type { ExportRecord, ExportSink } from './record.js';

export { EXPORT_FORMATS, type ExportFormat } from './format-names.js';
export type { ExportRecord };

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
