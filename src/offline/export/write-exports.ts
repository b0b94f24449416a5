import { createHash } from 'node:crypto';
import { realpath } from 'node:fs/promises';
import { join, relative, resolve } from 'node:path';
import { F50Error } from '../../base/errors.js';
import { option } from '../../base/option-names.js';
import { validate } from '../../base/validate.js';
import type { Plane } from '../../extraction/result/choices.js';
import { planeSchema } from '../../extraction/result/options.js';
import { circuitOf, finerNoise, hasDeparture, modelAtPlane } from '../../extraction/result/planes.js';
import { upgradeResult } from '../../extraction/result/result.js';
import { jsonPieces } from '../../formats/export/json.js';
import {
  describeRecord,
  EXPORT_ORIGIN,
  type ExportRecord,
  type ExportSink,
  type FailedRecord,
} from '../../formats/export/record.js';
import { formatDeviceTouchstone } from '../../formats/export/touchstone.js';
import { writeFileAtomically } from '../../formats/text/write-file.js';
import { LONG_SWEEP } from '../../priors/bench.js';
import type { ExportFormat } from './format-names.js';

interface Format {
  fileName: string;
  /** Formats load their code here, so that none costs time unless it is wanted. */
  open: (outDir: string) => Promise<ExportSink>;
}

/** `folder` is the name of the record's own, or empty for a lone record. */
type Formatter = (record: ExportRecord, folder: string) => string | Iterable<string>;

/** A file in each record's folder. */
function forEachRecord(fileName: string, load: () => Formatter | Promise<Formatter>): Format {
  const open = async (outDir: string): Promise<ExportSink> => {
    const format = await load();
    return {
      add: (record, folder) =>
        writeFileAtomically(join(folder, fileName), format(record, relative(outDir, folder)), {
          durable: false,
        }),
    };
  };
  return { fileName, open };
}

/** One file for all records. */
function forAllRecords(fileName: string, open: (path: string) => Promise<ExportSink>): Format {
  return { fileName, open: (outDir) => open(join(outDir, fileName)) };
}

function* formatJson({ result, jobId, index, labels, bias, origin }: ExportRecord): Generator<string> {
  const whole = { ...result, jobId, index, labels, bias, origin };
  // Nobody reads a long one, and a third of it would be spaces.
  if (result.noise.length > LONG_SWEEP.aboveFrequencies) yield* jsonPieces(whole);
  else yield JSON.stringify(whole, undefined, 1);
  yield '\n';
}

async function loadSpice(): Promise<Formatter> {
  const { formatSpice } = await import('../../formats/export/spice.js');
  const names = new Set<string>();
  const nameFor = (folder: string): string => {
    const stem = folder ? `fet_${folder.replace(/\W/g, '_').toLowerCase()}` : 'fet';
    let name = stem;
    for (let use = 2; names.has(name); use++) name = `${stem}_${use}`;
    names.add(name);
    return name;
  };
  return (record, folder) => {
    const { result } = record;
    const { noise } = result;
    return formatSpice(modelAtPlane(result), {
      ...(hasDeparture(result) && { noise: finerNoise(result) }),
      name: nameFor(folder),
      bandHz: [noise[0].frequencyHz, noise[noise.length - 1].frequencyHz],
      comments: [EXPORT_ORIGIN, ...describeRecord(record)],
    });
  };
}

const FORMATS: Record<ExportFormat, Format> = {
  json: forEachRecord('result.json', () => formatJson),
  touchstone: forEachRecord('device.s2p', () => (record) => formatDeviceTouchstone(record, 1)),
  touchstone2: forEachRecord('device.ts', () => (record) => formatDeviceTouchstone(record, 2)),
  spice: forEachRecord('device.cir', loadSpice),
  mdif: forAllRecords('device.mdf', async (path) =>
    (await import('../../formats/export/mdif.js')).openMdif(path),
  ),
  csv: forAllRecords('noise.csv', async (path) =>
    (await import('../../formats/export/csv.js')).openCsv(path),
  ),
  elements: forAllRecords('elements.csv', async (path) =>
    (await import('../../formats/export/elements.js')).openElements(path),
  ),
  html: forAllRecords('report.html', async (path) =>
    (await import('../../report/report.js')).openReport(path),
  ),
};

/** What a command writes for a lone result, whatever else is asked for. */
export const ALWAYS_WRITTEN: readonly ExportFormat[] = ['json', 'touchstone', 'html'];

export const fileNameOf = (format: ExportFormat): string => FORMATS[format].fileName;

export async function refuseToOverwrite(
  inputs: readonly string[],
  formats: readonly ExportFormat[],
  outDir: string,
): Promise<void> {
  const real = (path: string): Promise<string | undefined> => realpath(path).catch(() => undefined);
  const realInputs = await Promise.all(inputs.map(real));
  for (const path of [outDir, ...formats.map((format) => join(outDir, FORMATS[format].fileName))]) {
    const existing = await real(path);
    if (existing && realInputs.includes(existing)) {
      throw new F50Error(
        'bad-usage',
        `${path} is an input, and would be written over; choose another ${option('out')}`,
      );
    }
  }
}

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
  /** By default each result stays at its own. */
  plane?: Plane;
  /** What to name a record's folder after; by default its job and index. Null puts a lone record's files in `outDir`. */
  nameOf?: ((record: ExportRecord) => string) | null;
  /** Told where each record's files went, relative to `outDir`. */
  onWritten?: (record: ExportRecord, folder: string) => void;
  /** For the report. It is read after the last record. */
  failed?: readonly FailedRecord[];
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
  { nameOf = jobAndIndex, onWritten, plane, failed = [] }: ExportLayout = {},
): Promise<ExportSummary> {
  validate(planeSchema, plane, 'bad-usage', 'plane');
  const names = new FolderNames([SUMMARY_FILE, ...Object.values(FORMATS).map(({ fileName }) => fileName)]);
  const sinks: ExportSink[] = [];
  const summary: ExportSummary = { records: 0, files: [] };
  try {
    for await (const given of records) {
      const record = { ...given, result: upgradeResult(given.result, plane) };
      if (formats.includes('spice')) circuitOf(record.result, 'A SPICE subcircuit');
      if (summary.records++ === 0)
        for (const format of new Set(formats)) sinks.push(await FORMATS[format].open(outDir));
      const folder = nameOf ? names.claim(nameOf(record)) : '.';
      for (const sink of sinks) await sink.add(record, resolve(outDir, folder));
      onWritten?.(record, folder);
    }
    for (const sink of sinks) summary.files.push(...((await sink.finish?.(failed)) ?? []));
    return summary;
  } finally {
    for (const sink of sinks) await sink.close?.();
  }
}
