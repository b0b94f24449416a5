import * as z from 'zod';
import { F50Error } from '../base/errors.js';
import { validate } from '../base/validate.js';
import { flagIf } from '../rf/raise-flag.js';
import { biasSchema } from '../rf/types.js';
import { BiasModel, type BiasResult } from './bias/bias-model.js';
import type { Place } from './bias/bias-space.js';
import { surfaceAt, type Surface } from './bias/surfaces.js';
import {
  checkedMeasured,
  predict,
  predictionOptionsSchema,
  withMeasuredSize,
  type PredictionOptions,
} from './predict.js';
import type { ExtractionResult } from './result/result.js';

const wantedBiasSchema = z
  .strictObject({ vds: z.number(), vgs: z.number(), ids: z.number() })
  .partial()
  .refine(({ vgs, ids }) => vgs === undefined || ids === undefined, 'Give vgs or ids, not both');

/** In volts and amperes. `ids` is the current of the device that is predicted, whatever its size. */
export type WantedBias = z.input<typeof wantedBiasSchema>;

const pointsSchema = z.array(z.object({ bias: biasSchema.partial().optional(), result: z.unknown() })).min(1);

/** The model of one die's results. `measured` is their size, if they do not hold it. */
export function biasModelOf(
  points: readonly BiasResult[],
  measured?: PredictionOptions['measured'],
): BiasModel {
  validate(pointsSchema, points, 'bad-data', 'points');
  const size = validate(predictionOptionsSchema.shape.measured, measured, 'bad-usage', 'measured');
  return new BiasModel(
    points.map(({ bias, result }) => ({ bias, result: withMeasuredSize(checkedMeasured(result), size) })),
  );
}

const BISECTIONS = 50;

/** The gate voltage that gives a current, within half a span of those that were measured. */
function gateVoltageFor(idsA: number, { space }: BiasModel, current: Surface, rest: WantedBias): number {
  const [{ low, high, span }] = space.axes;
  const excessAt = (vgs: number): number => surfaceAt(current, space.placeOf({ ...rest, vgs })).value - idsA;
  const ends = [0, span / 2]
    .map((reach) => [low - reach, high + reach])
    .find(([a, b]) => excessAt(a) * excessAt(b) <= 0);
  if (!ends)
    throw new F50Error(
      'out-of-range',
      `No gate voltage near the measured ones gives that drain current. They cover ${space.describe()}`,
    );
  for (let step = 0; step < BISECTIONS; step++) {
    const middle = (ends[0] + ends[1]) / 2;
    ends[Number(excessAt(middle) * excessAt(ends[0]) <= 0)] = middle;
  }
  return ends[0];
}

function placeFor(model: BiasModel, { ids, ...rest }: WantedBias, widthRatio: number): Place {
  const [{ space, current }, keys] = [model, model.space.axes.map(({ key }) => key)];
  const unknown = (['vgs', 'vds'] as const).find((key) => rest[key] !== undefined && !keys.includes(key));
  if (unknown ?? (ids !== undefined && !current))
    throw new F50Error(
      'bad-usage',
      `The measured results do not all state ${unknown ?? 'ids'}. They cover ${space.describe()}`,
    );
  if (ids === undefined || !current) return space.placeOf(rest);
  const idsA = ids / widthRatio;
  return space.placeOf(
    keys.includes('vgs')
      ? { ...rest, vgs: gateVoltageFor(idsA, model, current, rest) }
      : { ...rest, ids: idsA },
  );
}

/** `predict` from a model over bias. */
export function predictFrom(
  model: BiasModel,
  bias: WantedBias,
  options: PredictionOptions = {},
): ExtractionResult {
  const wanted = validate(wantedBiasSchema, bias, 'bad-usage', 'bias');
  const { fingers, fingerWidth, sweep } = validate(predictionOptionsSchema, options, 'bad-usage', 'predict');
  if (sweep && wanted.ids !== undefined)
    throw new F50Error('bad-usage', 'A sweep of width changes the drain current, so give the bias by vgs');
  const ratioTo = (size: Partial<Record<'fingers' | 'fingerWidth', number>> = {}): number => {
    const { geometry: from } = model.results[0].model;
    return from
      ? ((size.fingers ?? from.fingers) * (size.fingerWidth ?? from.fingerWidth)) /
          (from.fingers * from.fingerWidth)
      : 1;
  };
  const place = placeFor(model, wanted, ratioTo({ fingers, fingerWidth }));
  const result = predict(model.resultAt(place), { ...options, plane: options.plane ?? model.plane });
  const [doubt, idsA] = [model.doubtAt(place), model.current && surfaceAt(model.current, place).value];
  const own: WantedBias = {
    ...Object.fromEntries(model.space.axes.map(({ key }, axis) => [key, place[axis]])),
    ...(idsA !== undefined && { ids: wanted.ids ?? idsA * ratioTo(result.model.geometry) }),
  };
  return {
    ...result,
    flags: [...result.flags, ...flagIf(doubt !== undefined, 'extrapolated', undefined, doubt)],
    prediction: result.prediction && { ...result.prediction, bias: own },
  };
}

/**
 * A die at any bias between those of its results, and at any size or in any band as by `predict`. The results are those
 * of one joint fit. Pure, synchronous and deterministic.
 */
export function predictAtBias(
  points: readonly BiasResult[],
  bias: WantedBias,
  options: PredictionOptions = {},
): ExtractionResult {
  return predictFrom(biasModelOf(points, options.measured), bias, options);
}
