import { basename, dirname, resolve } from 'node:path';
import { F50Error } from '../base/errors.js';
import { option } from '../base/option-names.js';
import type { WantedBias } from '../extraction/predict-bias.js';
import { predict, type PredictionOptions } from '../extraction/predict.js';
import type { ExtractionResult } from '../extraction/result/result.js';
import { readResult } from '../formats/result-file.js';
import type { ExportFormat } from './export/format-names.js';
import { ALWAYS_WRITTEN, refuseToOverwrite, SUMMARY_FILE, writeExports } from './export/write-exports.js';
import { isFolder } from './inputs/device-input.js';
import { overlayOf } from './inputs/reference-file.js';

export interface FilePrediction extends PredictionOptions {
  /** The path of a result.json or, with `bias`, of the folder that a multi-bias extraction wrote. */
  result: string;
  bias?: WantedBias;
  out: string;
  /** The path of noise parameters to compare it with. */
  reference?: string;
  /** Besides JSON, Touchstone and the report. */
  formats?: readonly ExportFormat[];
}

/** What a prediction is made from: its files, its name, and what makes it. */
interface Source {
  paths: string[];
  name: string;
  predicted: (options: PredictionOptions) => Promise<ExtractionResult>;
}

async function sourceOf(path: string, bias: WantedBias | undefined): Promise<Source> {
  if (bias) {
    const [{ readResultFolder }, { predictAtBias }] = await Promise.all([
      import('./inputs/result-folder.js'),
      import('../extraction/predict-bias.js'),
    ]);
    const points = await readResultFolder(path, SUMMARY_FILE);
    const paths = [path, ...points.map((point) => point.path)];
    return {
      paths,
      name: basename(resolve(path)),
      predicted: (options) => Promise.resolve(predictAtBias(points, bias, options)),
    };
  }
  if (await isFolder(path))
    throw new F50Error(
      'bad-usage',
      `${path} is a folder: name a result.json in it, or give ${option('bias')}`,
    );
  const name = `${basename(dirname(resolve(path)))}/${basename(path)}`;
  return { paths: [path], name, predicted: async (options) => predict(await readResult(path), options) };
}

/** What `f50 predict` does. */
export async function predictFile({
  result: path,
  bias,
  out,
  formats = [],
  reference,
  ...options
}: FilePrediction): Promise<ExtractionResult> {
  const [written, { paths, name, predicted }] = [[...ALWAYS_WRITTEN, ...formats], await sourceOf(path, bias)];
  await refuseToOverwrite([paths, reference ?? []].flat(), written, out);
  const overlay = await overlayOf(reference);
  const result = overlay(await predicted(options));
  const record = {
    jobId: `Predicted from ${name}`,
    index: 0,
    labels: {},
    bias: result.prediction?.bias,
    result,
  };
  await writeExports([record], written, out, { nameOf: null });
  return result;
}
