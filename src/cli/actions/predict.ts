import { F50Error } from '../../base/errors.js';
import type { PredictionOptions } from '../../extraction/predict.js';
import type { Plane, SWEEP_GOALS } from '../../extraction/result/choices.js';
import type { ExportFormat } from '../../offline/export/format-names.js';
import { predictFile } from '../../offline/predict-file.js';
import { printResult, type PrintFlags } from '../terminal/result-text.js';

interface PredictFlags extends PrintFlags {
  format?: ExportFormat[];
  plane?: Plane;
  reference?: string;
  fingers?: number;
  fingerWidth?: number[];
  frequencies?: number[];
  bestAt?: number;
  bestBy?: (typeof SWEEP_GOALS)[number];
  measuredFingers?: number;
  measuredFingerWidth?: number;
}

function widthsOf({
  fingerWidth = [],
  bestAt,
  bestBy,
}: PredictFlags): Pick<PredictionOptions, 'fingerWidth' | 'sweep'> {
  if (fingerWidth.length > 1) {
    if (bestAt !== undefined) return { sweep: { fingerWidths: fingerWidth, frequencyHz: bestAt, bestBy } };
    throw new F50Error(
      'bad-usage',
      'a sweep of --finger-width needs the frequency to judge it at: --best-at',
    );
  }
  if ((bestAt ?? bestBy) === undefined) return { fingerWidth: fingerWidth.at(0) };
  throw new F50Error(
    'bad-usage',
    '--best-at and --best-by need a sweep, such as --finger-width 10um:100um:10',
  );
}

function measuredOf({
  measuredFingers: fingers,
  measuredFingerWidth: fingerWidth,
}: PredictFlags): PredictionOptions['measured'] {
  if (fingers !== undefined && fingerWidth !== undefined) return { fingers, fingerWidth };
  if ((fingers ?? fingerWidth) === undefined) return undefined;
  throw new F50Error('bad-usage', 'give both --measured-fingers and --measured-finger-width');
}

export async function runPredict(result: string, flags: PredictFlags): Promise<void> {
  const { out, format: formats, reference, plane, fingers, frequencies: frequenciesHz } = flags;
  const options = { plane, fingers, frequenciesHz, measured: measuredOf(flags), ...widthsOf(flags) };
  printResult(await predictFile({ result, out, formats, reference, ...options }), flags);
}
