import { F50Error } from '../../base/errors.js';
import type { WantedBias } from '../../extraction/predict-bias.js';
import type { PredictionOptions } from '../../extraction/predict.js';
import type { Plane, SWEEP_GOALS } from '../../extraction/result/choices.js';
import { oneLine } from '../../formats/text/text.js';
import type { ExportFormat } from '../../offline/export/format-names.js';
import { predictFile } from '../../offline/predict-file.js';
import { printResult, type PrintFlags } from '../terminal/result-text.js';
import { warn, withProgress } from '../terminal/terminal.js';
import { biasQuantity } from '../terminal/bias-quantity.js';
import { parseBiasPoint } from './request-flags.js';

interface PredictFlags extends PrintFlags {
  format?: ExportFormat[];
  plane?: Plane;
  reference?: string;
  bias?: string;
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
}: Pick<PredictFlags, 'measuredFingers' | 'measuredFingerWidth'>): PredictionOptions['measured'] {
  if (fingers !== undefined && fingerWidth !== undefined) return { fingers, fingerWidth };
  if ((fingers ?? fingerWidth) === undefined) return undefined;
  throw new F50Error('bad-usage', 'give both --measured-fingers and --measured-finger-width');
}

/** About half of an ordinary bench's error bar. */
const ROUGH_NETLIST_DB = 0.05;

export async function runModel(
  results: string,
  flags: Omit<PredictFlags, 'fingerWidth'> & { fingerWidth?: number } & Partial<
      Record<keyof WantedBias, number[]>
    >,
): Promise<void> {
  const [{ modelFiles }, { differenceText }] = await Promise.all([
    import('../../offline/model-files.js'),
    import('../../formats/export/bias-spice.js'),
  ]);
  const { out, plane, fingers, fingerWidth, frequencies: frequenciesHz, vgs, vds, ids } = flags;
  const options = { plane, fingers, frequenciesHz, measured: measuredOf(flags), fingerWidth, vgs, vds, ids };
  const summary = await withProgress((onProgress) => modelFiles({ results, out, ...options, onProgress }));
  const lines = [
    `The model rests on ${summary.used} of ${summary.results} results, and covers ${summary.range}.`,
    `${summary.spice} is its SPICE subcircuit. ${differenceText(summary.difference)}`,
    `${summary.mdif} is its MDIF, at ${summary.gridPoints} biases.`,
  ];
  console.log(lines.map(oneLine).join('\n'));
  if (summary.difference.nfMinDb > ROUGH_NETLIST_DB)
    warn(
      'The subcircuit follows the model only roughly, as where a device departs from its circuit. The MDIF has no such error',
    );
  if (summary.extrapolated > 0)
    warn(
      `${summary.extrapolated} of the MDIF's biases go beyond what was measured; their comments say how [extrapolated]`,
    );
}

export async function runPredict(result: string, flags: PredictFlags): Promise<void> {
  const { out, format: formats, reference, plane, fingers, frequencies: frequenciesHz } = flags;
  const options = { plane, fingers, frequenciesHz, measured: measuredOf(flags), ...widthsOf(flags) };
  const bias = flags.bias === undefined ? undefined : parseBiasPoint(flags.bias, biasQuantity);
  printResult(await predictFile({ result, bias, out, formats, reference, ...options }), flags);
}
