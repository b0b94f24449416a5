import { join, relative } from 'node:path';
import {
  describeRecord,
  EXPORT_ORIGIN,
  type ExportRecord,
  type ExportSink,
} from '../../formats/export/record.js';
import { formatDeviceTouchstone } from '../../formats/export/touchstone.js';
import { writeFileAtomically } from '../../formats/text/write-file.js';
import type { ExportFormat } from './format-names.js';

interface Format {
  fileName: string;
  /** Formats load their code here, so that none costs time unless it is wanted. */
  open: (outDir: string) => Promise<ExportSink>;
}

/** `folder` is the name of the record's own, or empty for a lone record. */
type Formatter = (record: ExportRecord, folder: string) => string;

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

function formatJson({ result, jobId, index, labels, bias }: ExportRecord): string {
  return `${JSON.stringify({ ...result, jobId, index, labels, bias }, undefined, 1)}\n`;
}

async function loadSpice(): Promise<Formatter> {
  const { formatSpice } = await import('../../formats/export/spice.js');
  return (record, folder) => {
    const { model, noise } = record.result;
    return formatSpice(model, {
      name: folder ? `fet_${folder.replace(/\W/g, '_').toLowerCase()}` : 'fet',
      bandHz: [noise[0].frequencyHz, noise[noise.length - 1].frequencyHz],
      comments: [EXPORT_ORIGIN, ...describeRecord(record)],
    });
  };
}

export const FORMATS: Record<ExportFormat, Format> = {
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
  html: forAllRecords('report.html', async (path) =>
    (await import('../../report/report.js')).openReport(path),
  ),
};
