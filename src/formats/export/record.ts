import type { F50Error } from '../../base/errors.js';
import { VERSION } from '../../base/package-info.js';
import { departureText } from '../../extraction/result/departure-text.js';
import type { ExtractionResult } from '../../extraction/result/result.js';
import { sizeText } from '../../fet/circuit/size-text.js';
import type { Bias, PointBias, TwoPortPoint } from '../../rf/types.js';
import { describeBias } from '../multi-bias/bias.js';

/** One bias point's result, with what identifies it. */
export interface RecordOf<Result> {
  jobId: string;
  index: number;
  labels: Record<string, string | number | boolean>;
  bias?: Partial<PointBias>;
  result: Result;
  /** The same for the biases of one die, where the records are of several. */
  die?: string;
  /** Of a stored job: with its id, the way to all that it rests on. */
  origin?: { station: string; calibration: string; measuredAt: string };
}

/** A device of a set that gave no result. */
export interface FailedRecord {
  name: string;
  bias?: Partial<Bias>;
  error: F50Error;
}

export type ExportRecord = RecordOf<ExtractionResult>;

/** Takes the records of one export, one at a time. It must not keep them: a wafer has too many. */
export interface ExportSink<Result = ExtractionResult> {
  /** `folder` is the record's own; it exists only once something is written to it. */
  add: (record: RecordOf<Result>, folder: string) => Promise<void>;
  /** Completes what is written for all records together, and gives those files' paths. */
  finish?: (failed: readonly FailedRecord[]) => Promise<string[]>;
  /** Removes drafts. Called last, whatever happened. */
  close?: () => Promise<void>;
}

export const EXPORT_ORIGIN = `Written by f50 ${VERSION}, export format 1`;

/** Writes all the records to a sink whose file holds them together. */
export async function writeAll<Result>(
  sink: ExportSink<Result>,
  records: Iterable<RecordOf<Result>>,
  folder: string,
  failed: readonly FailedRecord[] = [],
): Promise<void> {
  try {
    for (const record of records) await sink.add(record, folder);
    await sink.finish?.(failed);
  } finally {
    await sink.close?.();
  }
}

/** The measured S-parameters, or those of the model where the device is only predicted. */
export function networkOf({ prediction, fit }: ExtractionResult): TwoPortPoint[] {
  return prediction ? fit.modelledS : fit.measuredS;
}

/** Text for a file's comments. Labels are quoted as in JSON, and no line begins with users' text. */
export function describeRecord({ jobId, index, labels, bias, result, origin }: ExportRecord): string[] {
  const biasText = bias && describeBias(bias);
  const { plane, prediction, model } = result;
  const size =
    prediction && model.geometry
      ? ` for ${sizeText(model.geometry).replace('×', 'x').replace('µ', 'u')}`
      : '';
  return [
    `Job ${JSON.stringify(jobId)}, point ${index}, method ${result.method}`,
    ...(origin
      ? [
          `Station ${origin.station}, calibration ${JSON.stringify(origin.calibration)}, ${origin.measuredAt}; see f50 trace`,
        ]
      : []),
    plane === 'device' ? 'Plane: device, without pads, leads and package' : 'Plane: probe tips',
    ...(prediction ? [`Predicted${size}: the S-parameters are the model's, not measured`] : []),
    ...departureText(result),
    ...(biasText ? [`Bias: ${biasText}`] : []),
    ...(bias?.atDevice ? [`At the device: ${describeBias(bias.atDevice)}`] : []),
    ...Object.entries(labels).map(
      ([name, value]) => `Label ${JSON.stringify(name)}: ${JSON.stringify(value)}`,
    ),
    ...result.flags.map(({ code, message }) => `Flag ${code}: ${message}`),
  ];
}
