import { join } from 'node:path';
import * as z from 'zod';
import { F50Error } from '../base/errors.js';
import { option } from '../base/option-names.js';
import { validate } from '../base/validate.js';
import type { BiasModel } from '../extraction/bias/bias-model.js';
import { biasModelOf, predictFrom, type WantedBias } from '../extraction/predict-bias.js';
import type { PredictionOptions } from '../extraction/predict.js';
import { formatBiasSpice } from '../formats/export/bias-spice.js';
import { openMdif } from '../formats/export/mdif.js';
import { writeAll, type ExportRecord } from '../formats/export/record.js';
import { writeFileAtomically } from '../formats/text/write-file.js';
import { blendNumbers } from '../rf/interpolate.js';
import type { Sigma } from '../rf/types.js';
import { SUMMARY_FILE } from './export/write-exports.js';
import { readResultFolder } from './inputs/result-folder.js';

const GRID = { usualSteps: 9, mostPoints: 2500 };

const axisSchema = z.array(z.number()).min(1).max(GRID.mostPoints).optional();
const gridSchema = z.object({ vgs: axisSchema, ids: axisSchema, vds: axisSchema });

/** The grid, the size and the frequencies are those of the MDIF. By default the grid spans the measured biases. */
export interface FileModel extends Omit<PredictionOptions, 'sweep'>, z.input<typeof gridSchema> {
  /** The folder that a multi-bias extraction wrote. */
  results: string;
  out: string;
  onProgress?: (done: number, total: number) => void;
}

export interface ModelSummary {
  spice: string;
  mdif: string;
  /** How many results there were, and how many of them the model rests on. */
  results: number;
  used: number;
  /** The biases that those cover, as text. */
  range: string;
  gridPoints: number;
  /** How many points of the grid are flagged `extrapolated`. */
  extrapolated: number;
  /** The most by which the subcircuit's noise differs from a prediction. Rn's is a share. */
  difference: Sigma;
}

/** The values along each axis, the gate's first. A current may stand in for the gate's voltage. */
function axesOf({ space }: BiasModel, given: z.output<typeof gridSchema>): [keyof WantedBias, number[]][] {
  const keys = (['vgs', 'ids', 'vds'] as const).filter(
    (key) => given[key] ?? (space.axes.some((axis) => axis.key === key) && !(key === 'vgs' && given.ids)),
  );
  return keys.map((key) => {
    const { low = 0, high = 0, middle = 0, varies } = space.axes.find((axis) => axis.key === key) ?? {};
    const usual = (
      varies
        ? Array.from({ length: GRID.usualSteps }, (_, k) =>
            blendNumbers(low, high, k / (GRID.usualSteps - 1)),
          )
        : [middle]
    ).map((value) => Number(value.toFixed(6)));
    return [key, [...new Set(given[key] ?? usual)].sort((a, b) => a - b)];
  });
}

/** What `f50 model` does: a die's model over bias as one SPICE subcircuit, and as one MDIF. */
export async function modelFiles({
  results,
  out,
  vgs,
  ids,
  vds,
  onProgress,
  ...options
}: FileModel): Promise<ModelSummary> {
  const grid = validate(gridSchema, { vgs, ids, vds }, 'bad-usage', 'the grid');
  const points = await readResultFolder(results, SUMMARY_FILE);
  const model = biasModelOf(points, options.measured);
  const axes = axesOf(model, grid);
  const gridPoints = axes.reduce((count, [, values]) => count * values.length, 1);
  if (gridPoints > GRID.mostPoints)
    throw new F50Error(
      'bad-usage',
      `${axes.map(([key]) => option(key)).join(' and ')} make ${gridPoints} biases, and the most is ${GRID.mostPoints}`,
    );
  const biases = axes.reduce<WantedBias[]>(
    (all, [key, values]) => all.flatMap((bias) => values.map((value) => ({ ...bias, [key]: value }))),
    [{}],
  );

  let extrapolated = 0;
  function* records(): Generator<ExportRecord> {
    for (const [index, bias] of biases.entries()) {
      const result = predictFrom(model, bias, options);
      extrapolated += Number(result.flags.some(({ code }) => code === 'extrapolated'));
      yield { jobId: 'Model over bias', index, labels: {}, bias: result.prediction?.bias, result };
      onProgress?.(index + 1, gridPoints);
    }
  }
  const [spice, mdif] = ['model.cir', 'model.mdf'].map((name) => join(out, name));
  await writeAll(
    await openMdif(
      mdif,
      axes.map(([key]) => key),
    ),
    records(),
    out,
  );
  const { text, difference } = formatBiasSpice(model, options.plane ?? model.plane ?? 'tips');
  await writeFileAtomically(spice, text, { durable: false });
  return {
    spice,
    mdif,
    results: points.length,
    used: model.results.length,
    range: model.space.describe(),
    gridPoints,
    extrapolated,
    difference,
  };
}
