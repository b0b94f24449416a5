import { basename, dirname, resolve } from 'node:path';
import { predict, type PredictionOptions } from '../extraction/predict.js';
import type { ExtractionResult } from '../extraction/result/result.js';
import { readResult } from '../formats/result-file.js';
import type { ExportFormat } from './export/format-names.js';
import { ALWAYS_WRITTEN, refuseToOverwrite, writeExports } from './export/write-exports.js';
import { overlayOf } from './inputs/reference-file.js';

export interface FilePrediction extends PredictionOptions {
  /** The path of a result.json. */
  result: string;
  out: string;
  /** The path of noise parameters to compare it with. */
  reference?: string;
  /** Besides JSON, Touchstone and the report. */
  formats?: readonly ExportFormat[];
}

/** What `f50 predict` does. */
export async function predictFile({
  result: path,
  out,
  formats = [],
  reference,
  ...options
}: FilePrediction): Promise<ExtractionResult> {
  const written = [...ALWAYS_WRITTEN, ...formats];
  await refuseToOverwrite([path, reference ?? []].flat(), written, out);
  const overlay = await overlayOf(reference);
  const result = overlay(predict(await readResult(path), options));
  const jobId = `Predicted from ${basename(dirname(resolve(path)))}/${basename(path)}`;
  await writeExports([{ jobId, index: 0, labels: {}, result }], written, out, { nameOf: null });
  return result;
}
