import {
  NOISE_PARAMETERS,
  QUANTITIES,
  type NoiseRow,
  type Quantity,
} from '../../extraction/result/quantities.js';
import type { ExtractionResult } from '../../extraction/result/result.js';
import type { FetModel } from '../../fet/circuit/device.js';
import { toMagnitudeAndDegrees } from '../../formats/touchstone/network-values.js';
import { formatColumns } from './terminal.js';

const labelOf = ({ heading, unit }: Quantity): string => `${heading} ${unit}`.trim();

export const NOISE_HEADINGS = [
  'GHz',
  ...QUANTITIES.flatMap((quantity) => [
    ...(quantity.isComplex ? [`|${labelOf(quantity)}|`, '∠ °'] : [labelOf(quantity)]),
    ...(quantity.sigmaOf ? ['±'] : []),
  ]),
];

export function noiseCells(row: NoiseRow, model: FetModel): string[] {
  const cells = QUANTITIES.flatMap(({ of, sigmaOf, decimals }) => {
    const value = of(row, model);
    const [size, degrees] = typeof value === 'number' ? [value] : toMagnitudeAndDegrees(value);
    return [size.toFixed(decimals), degrees?.toFixed(1), sigmaOf?.(row, model).toFixed(decimals)];
  });
  return [(row.frequencyHz / 1e9).toFixed(3), ...cells.filter((cell) => cell !== undefined)];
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

export function formatResult({ method, model, noise, budget, bench }: ExtractionResult): string {
  const topology = model.geometry && model.electrodes ? `${model.geometry.slices} slices` : 'lumped';
  const budgetRows = budget.map(({ source, sigma }) => [
    source,
    ...NOISE_PARAMETERS.map(({ key, decimals }) => sigma[key].toFixed(decimals)),
  ]);
  return [
    `Noise parameters (${method}, ${topology}, ${model.temperature} K); ± is one standard deviation`,
    formatColumns([NOISE_HEADINGS, ...noise.map((row) => noiseCells(row, model))]),
    '',
    'Uncertainty budget, rms over the band',
    formatColumns([['Source', ...NOISE_PARAMETERS.map(labelOf)], ...budgetRows], [0]),
    ...benchLines(bench),
  ].join('\n');
}
