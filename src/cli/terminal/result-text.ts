import { join } from 'node:path';
import { PLANE_NAMES } from '../../extraction/result/choices.js';
import {
  DERIVED,
  hasSigma,
  NOISE_PARAMETERS,
  QUANTITIES,
  type NoiseRow,
} from '../../extraction/result/quantities.js';
import type { ExtractionResult } from '../../extraction/result/result.js';
import { sizeText } from '../../fet/circuit/size-text.js';
import { describeBias } from '../../formats/multi-bias/bias.js';
import { oneLine } from '../../formats/text/text.js';
import { rounded } from '../../numerics/rounding.js';
import { evenSample } from '../../rf/interpolate.js';
import { formatGhz } from '../../rf/units.js';
import { ABSENT, cellsOf, headingsOf, labelOf } from './quantity-cells.js';
import { referenceLines } from './reference-text.js';
import { summaryLines } from './summary-text.js';
import { formatColumns, warn } from './terminal.js';

const ROWS_SHOWN = 12;
/** The further quantities are shown at this many frequencies. */
const COLUMNS_SHOWN = 5;
const IN_A_SWEEP = ['nfMinDb', 'rnOhm', 'gammaOpt', 't50K', 'noiseMeasure', 'associatedGainDb'];

const ghzText = ({ frequencyHz }: NoiseRow): string => (frequencyHz / 1e9).toFixed(3);

export const NOISE_HEADINGS = ['GHz', ...NOISE_PARAMETERS.flatMap(headingsOf)];

export function noiseCells(row: NoiseRow): string[] {
  return [ghzText(row), ...NOISE_PARAMETERS.flatMap((quantity) => cellsOf(quantity, row))];
}

/** A line for each quantity, since there are too many for columns. */
function derivedLines({ noise, quantities = [] }: ExtractionResult): string[] {
  const shown = evenSample(noise, COLUMNS_SHOWN);
  const lines = DERIVED.filter(({ key }) => quantities.includes(key)).flatMap((quantity) => {
    const cells = shown.map((row) => cellsOf(quantity, row));
    const withSigma = (each: string[]): string[] => [each[0], (hasSigma(quantity) && each.at(-1)) || ''];
    const [label, ofAngle] = headingsOf(quantity);
    return [
      [label, ...cells.flatMap(withSigma)],
      ...(quantity.isComplex ? [[`  ${ofAngle}`, ...cells.flatMap((each) => [each[1], ''])]] : []),
    ];
  });
  const where = shown.length < noise.length ? `, at ${shown.length} of the ${noise.length} frequencies` : '';
  const hasGaps = lines.flat().includes(ABSENT);
  return [
    '',
    `Further quantities${where}${hasGaps ? `; ${ABSENT} marks a quantity that does not exist at that frequency` : ''}`,
    formatColumns([['GHz', ...shown.flatMap((row) => [ghzText(row), '±'])], ...lines], [0]),
  ];
}

function sweepLines({ prediction, model }: ExtractionResult): string[] {
  if (!prediction?.sweep || !model.geometry) return [];
  const { geometry } = model;
  const { widths, bestBy } = prediction.sweep;
  const quantities = QUANTITIES.filter(({ key }) => IN_A_SWEEP.includes(key));
  const best = widths.findIndex(({ fingerWidth }) => fingerWidth === geometry.fingerWidth);
  const rows = widths.map((row, at) => [
    (row.fingerWidth * 1e6).toFixed(2),
    ...quantities.flatMap((quantity) => cellsOf(quantity, row)),
    [at === best && 'best', row.extrapolated && 'extrapolated'].filter(Boolean).join(', '),
  ]);
  const headings = ['Width µm', ...quantities.flatMap(headingsOf), ''];
  const [goal, where] = [
    quantities.find(({ key }) => key === bestBy)?.heading,
    formatGhz(widths[0].frequencyHz),
  ];
  const caveat =
    best === 0 || best === widths.length - 1
      ? ' That is the end of the sweep, so a better one may lie beyond.'
      : '';
  return [
    '',
    `Finger width at ${where}`,
    formatColumns([headings, ...rows], [headings.length - 1]),
    `The lowest ${String(goal)} at ${where} is that of ${sizeText(geometry)}.${caveat}`,
  ];
}

export function benchLines(bench: ExtractionResult['bench']): string[] {
  if (!bench?.errors.length) return [];
  const rows = bench.errors.map(({ source, unit, mean, rms, sigma, budget }) => [
    `${source} ${unit}`.trim(),
    ...[mean, rms, sigma, budget].map((value) => value?.toFixed(3) ?? ''),
  ]);
  return [
    '',
    `The bench's errors, as fitted${bench.points > 1 ? ` to ${bench.points} points together` : ''}`,
    formatColumns([['Error', 'Mean', 'Rms', '±', 'Budget'], ...rows], [0]),
  ];
}

const shortened = (bias: Record<string, number>): Record<string, number> =>
  Object.fromEntries(Object.entries(bias).map(([key, value]) => [key, rounded(value, 4)]));

function headingLines(result: ExtractionResult): string[] {
  const { method, model, prediction, plane = 'tips' } = result;
  const circuit = (): string =>
    `, ${model.geometry && model.electrodes ? `${model.geometry.slices} slices` : 'lumped'}, ${Number(model.temperature.toFixed(2))} K`;
  const subject = prediction
    ? `Predicted noise parameters${model.geometry ? ` of ${sizeText(model.geometry)}` : ''}${prediction.bias ? ` at ${describeBias(shortened(prediction.bias))}` : ''}`
    : 'Noise parameters';
  return [
    `${subject} (${method}${method === 'model-free' ? '' : circuit()}) ${PLANE_NAMES[plane]}; ± is one standard deviation`,
    ...summaryLines(result),
    '',
  ];
}

/** Every frequency, every quantity and the whole uncertainty budget. */
export function formatResult(result: ExtractionResult): string {
  const { noise, bench, prediction, atTips } = result;
  // Only the fit itself has its budget line by line.
  const ofTips = prediction ? undefined : atTips;
  const budgetRows = (ofTips ?? result).budget.map(({ source, sigma }) => [
    source,
    ...NOISE_PARAMETERS.map(({ key, decimals }) => sigma[key].toFixed(decimals)),
  ]);
  return [
    ...headingLines(result),
    formatColumns([NOISE_HEADINGS, ...noise.map(noiseCells)]),
    ...(result.quantities ? derivedLines(result) : []),
    '',
    `Uncertainty budget${ofTips ? ` ${PLANE_NAMES.tips}` : ''}, rms over the band`,
    formatColumns([['Source', ...NOISE_PARAMETERS.map(labelOf)], ...budgetRows], [0]),
    ...benchLines(bench),
    ...sweepLines(result),
    ...referenceLines(result.reference),
  ].join('\n');
}

function formatBriefly(result: ExtractionResult): string {
  const shown = evenSample(result.noise, ROWS_SHOWN);
  const part =
    shown.length < result.noise.length
      ? `These are ${shown.length} of the ${result.noise.length} frequencies. `
      : '';
  return [
    ...headingLines(result),
    formatColumns([NOISE_HEADINGS, ...shown.map(noiseCells)]),
    ...sweepLines(result),
    ...referenceLines(result.reference, ROWS_SHOWN),
    '',
    `${part}Add --full to print everything.`,
  ].join('\n');
}

export interface PrintFlags {
  out: string;
  json?: boolean;
  full?: boolean;
}

export function printResult(result: ExtractionResult, { out, json, full }: PrintFlags): void {
  if (json) console.log(JSON.stringify(result));
  else {
    console.log(full ? formatResult(result) : formatBriefly(result));
    console.log(oneLine(`The results are in ${out}; open ${join(out, 'report.html')} for the plots.`));
  }
  for (const { code, message } of result.flags) warn(`${message} [${code}]`);
}
