import * as z from 'zod';
import { F50Error } from '../base/errors.js';
import { option } from '../base/option-names.js';
import { validate } from '../base/validate.js';
import type { FetModel } from '../fet/circuit/device.js';
import { isPhysical, kelvinsOf } from '../fet/circuit/model.js';
import { resized, withoutPads, type Size } from '../fet/circuit/reshape.js';
import { sizeText } from '../fet/circuit/size-text.js';
import { SLICING_ERROR_DB } from '../priors/circuit.js';
import { EXTRAPOLATION } from '../priors/prediction.js';
import { describeRange, frequenciesOf, sameFrequency } from '../rf/interpolate.js';
import { flagAt, flagIf } from '../rf/raise-flag.js';
import type { Flag } from '../rf/types.js';
import { formatGhz } from '../rf/units.js';
import { SWEEP_GOALS, type Plane } from './result/choices.js';
import { departs, DEPARTURE_PARTS } from './result/departure.js';
import { valueAt, type ModelChange } from './result/covariance.js';
import { generatorsOf, intrinsicNoiseOf, slicingErrorDb } from './result/frequency-points.js';
import { planeSchema } from './result/options.js';
import { asFitted, circuitOf, fittedPart, quantityKeys } from './result/planes.js';
import { checkedResult, type ExtractionResult } from './result/result.js';
import { circuitMismatch, restate, type Extrapolation as View } from './result/views.js';

const MOST = { fingers: 10_000, widths: 200, frequencies: 100_001, slices: 256 };

const fingersSchema = z.int().min(1).max(MOST.fingers);
const widthSchema = z
  .number()
  .min(1e-8, 'Too small: a finger is at least 10 nm wide')
  .max(0.005, 'Too big: widths are in metres, so 150 µm is 150e-6');
const frequencySchema = z
  .number()
  .min(1e6, 'Too small: frequencies are in hertz, so 26 GHz is 26e9')
  .max(2e12, 'Too big: the limit is 2 THz');

export const predictionOptionsSchema = z.strictObject({
  fingers: fingersSchema.optional(),
  fingerWidth: widthSchema.optional(),
  frequenciesHz: z.array(frequencySchema).min(1).max(MOST.frequencies).optional(),
  /** The size of the device that was measured, for a result that does not hold it. */
  measured: z.strictObject({ fingers: fingersSchema, fingerWidth: widthSchema }).optional(),
  /** In place of `fingerWidth`: the one of these that is best at one frequency. */
  sweep: z
    .strictObject({
      fingerWidths: z.array(widthSchema).min(2).max(MOST.widths),
      frequencyHz: frequencySchema,
      bestBy: z.enum(SWEEP_GOALS).default('nfMinDb'),
    })
    .optional(),
  plane: planeSchema,
});
export type PredictionOptions = z.input<typeof predictionOptionsSchema>;

type Sweep = NonNullable<NonNullable<ExtractionResult['prediction']>['sweep']>;

const ascending = (values: readonly number[]): number[] => [...new Set(values)].sort((a, b) => a - b);
const octaves = (ratio: number): number => Math.abs(Math.log2(ratio));
const isSame = (a: Size, b: Size): boolean =>
  a.fingers === b.fingers && octaves(a.fingerWidth / b.fingerWidth) < 1e-9;

export function withMeasuredSize(result: ExtractionResult, size: Size | undefined): ExtractionResult {
  const { geometry, electrodes, ...lumped } = result.model;
  if (!size) return result;
  if (!geometry) return { ...result, model: { ...lumped, geometry: { ...size, slices: 1 } } };
  if (isSame(geometry, size)) return result;
  throw new F50Error(
    'bad-usage',
    `The result says that ${sizeText(geometry)} was measured, not ${sizeText(size)}`,
  );
}

/** Where both the S-parameters and the noise were measured. */
function measuredBand({ noise, fit }: ExtractionResult): { startHz: number; stopHz: number } {
  const sweeps = [noise, fit.measuredS, fit.noiseFigures]
    .filter((rows) => rows.length > 0)
    .map((rows) => ascending(frequenciesOf(rows)));
  return {
    startHz: Math.max(...sweeps.map((sweepHz) => sweepHz[0])),
    stopHz: Math.min(...sweeps.map((sweepHz) => sweepHz[sweepHz.length - 1])),
  };
}

function octavesBeyond(startHz: number, stopHz: number, frequencyHz: number): number {
  const nearestHz = Math.min(stopHz, Math.max(startHz, frequencyHz));
  return sameFrequency(nearestHz, frequencyHz) ? 0 : octaves(frequencyHz / nearestHz);
}

/** Doubles the slices while that moves NFmin. */
function enoughSlices(model: FetModel, topHz: number): number {
  const { geometry, electrodes } = model;
  if (!geometry || !electrodes) return 1;
  for (let { slices } = geometry; slices <= MOST.slices; slices *= 2)
    if (slicingErrorDb({ ...model, geometry: { ...geometry, slices } }, topHz) <= SLICING_ERROR_DB)
      return slices;
  const cause = `The fingers of ${sizeText(geometry)} are too wide to be modelled at ${formatGhz(topHz)}`;
  throw new F50Error('out-of-range', cause);
}

/** S-parameters cannot tell the gate metal's resistance from ri, but one grows with a finger's width and one falls. */
function gateMetalError({ access, intrinsic: { ri } }: FetModel): ModelChange {
  const ohms = EXTRAPOLATION.metalInRi * ri;
  return { [access.rg === undefined ? 'pads.rg' : 'access.rg']: ohms, 'intrinsic.ri': -ohms };
}

/** Refuses frequencies at which the model says nothing at all. */
function checkReach(model: FetModel, [lowHz, highHz]: number[], frequenciesHz: readonly number[]): void {
  const cause = `The noise sources were fitted from ${describeRange([lowHz, highHz])}`;
  const mostHz = EXTRAPOLATION.mostAboveBand * highHz;
  if (frequenciesHz.some((frequencyHz) => frequencyHz > mostHz))
    throw new F50Error('out-of-range', `${cause}, so nothing is predicted above ${formatGhz(mostHz)}`);
  const kelvins = kelvinsOf(model.noise, frequenciesHz);
  const unphysicalHz = frequenciesHz.filter(
    (frequencyHz, index) => octavesBeyond(lowHz, highHz, frequencyHz) > 0 && !isPhysical(kelvins, index),
  );
  if (unphysicalHz.length > 0)
    throw new F50Error('out-of-range', `${cause}, and are not physical from ${describeRange(unphysicalHz)}`);
}

/** What a view of the result rests on, and where it goes beyond that. */
function viewOf(
  result: ExtractionResult,
  wanted: Partial<Size>,
  frequenciesHz: number[],
): Required<Pick<View, 'reshape'>> & View & { flags: Flag[] } {
  const { model, noise } = result;
  const [lowHz, highHz] = [noise[0].frequencyHz, noise[noise.length - 1].frequencyHz];
  checkReach(model, [lowHz, highHz], frequenciesHz);
  const { startHz, stopHz } = measuredBand(result);
  const ofBand = flagAt(
    frequenciesHz.filter((frequencyHz) => octavesBeyond(startHz, stopHz, frequencyHz) > 0),
    'extrapolated',
    `The model is extrapolated outside the measured band, ${describeRange([startHz, stopHz])}`,
  );
  // Within its rows the result's own sigmas already allow for that.
  const byBand = (frequencyHz: number): number =>
    EXTRAPOLATION.perOctaveOfBand * octavesBeyond(lowHz, highHz, frequencyHz);

  const { geometry: from } = model;
  if (!from && (wanted.fingers ?? wanted.fingerWidth) !== undefined) {
    const remedy = `state it with ${option('measured.fingers')} and ${option('measured.fingerWidth')}`;
    throw new F50Error('bad-usage', `The result does not say what size of device was measured: ${remedy}`);
  }
  const size = from && {
    fingers: wanted.fingers ?? from.fingers,
    fingerWidth: wanted.fingerWidth ?? from.fingerWidth,
  };
  if (!size || isSame(from, size))
    return { frequenciesHz, reshape: (same) => same, mismatchAt: byBand, flags: ofBand };

  const [more, longer] = [size.fingers / from.fingers, size.fingerWidth / from.fingerWidth];
  const bySize = Math.max(...[more, longer, more * longer].map(octaves));
  const slices = enoughSlices(resized(model, size), frequenciesHz[frequenciesHz.length - 1]);
  return {
    frequenciesHz,
    reshape: (each) => ({ ...resized(each, size), geometry: { ...size, slices } }),
    unseen: model.electrodes ? undefined : [gateMetalError(model)],
    mismatchAt: (frequencyHz) =>
      Math.hypot(byBand(frequencyHz), EXTRAPOLATION.perOctaveOfSize * bySize, circuitMismatch(result)),
    flags: [
      ...ofBand,
      ...flagIf(
        bySize > octaves(EXTRAPOLATION.sizeFactor) + 1e-9,
        'extrapolated',
        undefined,
        `The size differs from the measured one by a factor of ${Number((2 ** bySize).toPrecision(3))}, which is over ${EXTRAPOLATION.sizeFactor}`,
      ),
      ...flagIf(
        !model.electrodes,
        'extrapolated',
        undefined,
        'The model has no electrodes, so how its gate resistance scales is a guess; give electrodes or a layout in the device file',
      ),
    ],
  };
}

function viewAt(result: ExtractionResult, view: ReturnType<typeof viewOf>, plane: Plane): View {
  if (plane === 'tips') return view;
  return {
    ...view,
    reshape: (model) => withoutPads(view.reshape(model)),
    mismatchAt: (frequencyHz) => Math.max(view.mismatchAt(frequencyHz), circuitMismatch(result)),
  };
}

function sweepOf(
  result: ExtractionResult,
  fingers: number | undefined,
  { fingerWidths, frequencyHz, bestBy }: NonNullable<z.output<typeof predictionOptionsSchema>['sweep']>,
  plane: Plane,
): Sweep {
  const widths = ascending(fingerWidths).map((fingerWidth) => {
    const view = viewOf(result, { fingers, fingerWidth }, [frequencyHz]);
    return {
      fingerWidth,
      extrapolated: view.flags.length > 0,
      ...restate(result, viewAt(result, view, plane)).noise[0],
    };
  });
  return { bestBy, widths };
}

function bestWidth({ bestBy, widths }: Sweep): number {
  const best = widths
    .filter((row) => row[bestBy] !== undefined)
    .sort((a, b) => (a[bestBy] ?? 0) - (b[bestBy] ?? 0))
    .at(0);
  if (best) return best.fingerWidth;
  throw new F50Error(
    'out-of-range',
    `No width has gain at ${formatGhz(widths[0].frequencyHz)}, so none has a noise measure`,
  );
}

export function checkedMeasured(given: ExtractionResult): ExtractionResult {
  const result = checkedResult(given, 'bad-data', 'the result');
  const isAscending = (rows: readonly { frequencyHz: number }[]): boolean =>
    rows.every(({ frequencyHz }, at) => frequencyHz > (rows[at - 1]?.frequencyHz ?? 0));
  if (result.prediction)
    throw new F50Error(
      'bad-data',
      'The result is itself a prediction; predict from the one that was measured',
    );
  const [{ noise, fit, allowance = [], covariance, departure }, model] = [
    result,
    circuitOf(result, 'A prediction'),
  ];
  if (noise.length === 0 || ![noise, fit.intrinsicNoise, allowance].every(isAscending))
    throw new F50Error('bad-data', "The result's noise has no rows, or its frequencies do not ascend");
  const ofDeparture = new RegExp(`^departure\\.(${DEPARTURE_PARTS.join('|')})\\.\\d+$`);
  const stray = covariance?.parameters.find((path) =>
    path.startsWith('departure')
      ? !(departure && ofDeparture.test(path))
      : Number.isNaN(valueAt(model, path)),
  );
  if (stray)
    throw new F50Error(
      'bad-data',
      `The result's covariance names ${stray}, which is not a number in its model`,
    );
  return result;
}

/**
 * The same process at the same bias per width, in the same pads, at another size or in another band. Pure, synchronous
 * and deterministic. What is not stated stays as it is in the result.
 */
export function predict(given: ExtractionResult, options: PredictionOptions = {}): ExtractionResult {
  const wanted = validate(predictionOptionsSchema, options, 'bad-usage', 'predict');
  if (wanted.sweep && wanted.fingerWidth !== undefined)
    throw new F50Error('bad-usage', 'predict: give fingerWidth or sweep, not both');
  const result = withMeasuredSize(asFitted(checkedMeasured(given)), wanted.measured);
  const { fingers, plane = given.plane ?? 'tips' } = wanted;
  const sweep = wanted.sweep && sweepOf(result, fingers, wanted.sweep, plane);
  const frequenciesHz = ascending([
    ...(wanted.frequenciesHz ?? frequenciesOf(result.noise)),
    ...(wanted.sweep ? [wanted.sweep.frequencyHz] : []),
  ]);
  const view = viewOf(
    result,
    { fingers, fingerWidth: sweep ? bestWidth(sweep) : wanted.fingerWidth },
    frequenciesHz,
  );
  const { points, noise, budget } = restate(result, viewAt(result, view, plane));
  const tips = plane === 'tips' ? undefined : restate(result, view);
  const { geometry } = result.model;
  return {
    schema: 1,
    method: result.method,
    plane,
    quantities: quantityKeys(),
    noise,
    model: view.reshape(result.model),
    ...(result.circuit && { circuit: result.circuit }),
    flags: [...result.flags.filter(({ code }) => code !== 'extrapolated'), ...view.flags],
    budget,
    ...(tips && { atTips: { noise: tips.noise.map(fittedPart), budget: tips.budget } }),
    prediction: {
      measured: {
        ...(geometry && { fingers: geometry.fingers, fingerWidth: geometry.fingerWidth }),
        ...measuredBand(result),
      },
      ...(departs(result.departure) && { departureSize: result.departure.size }),
      ...(sweep && { sweep }),
    },
    fit: {
      noiseFigures: [],
      measuredS: [],
      modelledS: points.map(({ frequencyHz, s }) => ({ frequencyHz, ...s })),
      intrinsicNoise: intrinsicNoiseOf(frequenciesHz, generatorsOf(result, frequenciesHz)),
    },
  };
}
