import * as z from 'zod';
import { withoutBlame } from '../base/flags.js';
import { validate } from '../base/validate.js';
import { deviceSchema } from '../fet/circuit/device.js';
import { modelSParameters } from '../fet/circuit/model.js';
import { frequenciesOf } from '../rf/interpolate.js';
import { noiseFigurePointSchema, twoPortPointSchema } from '../rf/types.js';
import { diagnose, outliersOf, type Diagnosis } from './diagnosis/diagnosis.js';
import { isBorneOut, missesNoise, plainerForms } from './diagnosis/plainer-form.js';
import { flagsFor } from './diagnosis/result-flags.js';
import { fitDevice, givenOf, type DeviceFit } from './fit/fit-device.js';
import { extractModelFree } from './model-free/model-free.js';
import { extractionOptionsSchema, type ExtractionOptions, type GivenOptions } from './result/options.js';
import { quantityKeys } from './result/planes.js';
import {
  upgradeResult,
  type ExtractionInput,
  type ExtractionResult,
  type StationInput,
} from './result/result.js';
import { rowsAtTips } from './result/views.js';
import { uncertaintyOf } from './uncertainty/uncertainty.js';

/** At the probe tips. So many points have had a say in the bench's errors. */
export function resultOf(
  deviceFit: DeviceFit,
  diagnosis = diagnose(deviceFit),
  points = 1,
): ExtractionResult {
  const { method, model, noiseModel, sParameters, fittedDb, benchDb, scatter } = deviceFit;
  const [{ noise, ...uncertainty }, propagated] = uncertaintyOf(deviceFit, diagnosis);
  const result: ExtractionResult = {
    schema: 1,
    method,
    noise,
    model,
    circuit: { form: deviceFit.circuitFit.form, biases: deviceFit.circuitFit.biases },
    flags: withoutBlame(flagsFor(deviceFit, diagnosis, uncertainty)),
    ...uncertainty,
    bench: { points, errors: diagnosis.bench.errors },
    fit: {
      noiseFigures: noiseModel.readings.map(({ frequencyHz, gamma, nfDb }, row) => ({
        frequencyHz,
        gamma,
        measuredDb: nfDb,
        fittedDb: fittedDb[row],
        benchDb: benchDb[row],
        sigmaDb: scatter.sigmaDb[row],
        outlier: diagnosis.outliers[row],
      })),
      measuredS: [...sParameters],
      modelledS: modelSParameters(noiseModel.circuit, frequenciesOf(sParameters)),
      intrinsicNoise: deviceFit.intrinsicNoise,
      sError: deviceFit.circuitFit.relativeError,
      noiseFigureErrorDb: diagnosis.residualDb,
      outliers: outliersOf(deviceFit, diagnosis).length,
    },
  };
  return { ...result, noise: rowsAtTips(result, propagated), plane: 'tips', quantities: quantityKeys() };
}

export interface Extraction {
  deviceFit: DeviceFit;
  diagnosis: Diagnosis;
  result: ExtractionResult;
}

export const codesOf = ({ flags }: ExtractionResult): string[] => flags.map(({ code }) => code);

/** A point's fit, in the form that its S-parameters call for unless its noise figures speak for a plainer one. */
export function extractPointAlone(
  input: StationInput,
  options: ExtractionOptions,
  known?: Parameters<typeof fitDevice>[2],
): Extraction {
  const fitIn = (own: ExtractionOptions): Extraction => {
    const deviceFit = fitDevice(input, own, known);
    const diagnosis = diagnose(deviceFit);
    return { deviceFit, diagnosis, result: resultOf(deviceFit, diagnosis) };
  };
  const first = fitIn(options);
  if (known?.die || !missesNoise(codesOf(first.result))) return first;
  for (const form of plainerForms(first.deviceFit.circuitFit.form, givenOf(input, options).device)) {
    const plainer = fitIn({ ...options, form });
    if (isBorneOut([codesOf(plainer.result)], [codesOf(first.result)])) return plainer;
  }
  return first;
}

/** `extract` for input that is already checked. */
export function extractChecked(input: StationInput, options: ExtractionOptions = {}): ExtractionResult {
  return options.method === 'model-free'
    ? extractModelFree(input, options)
    : extractPointAlone(input, options).result;
}

/** Strict, since a misspelt `device` would give a plausible result from the wrong model. */
export const inputSchema = z.strictObject({
  sParameters: z.array(twoPortPointSchema),
  noiseFigures: z.array(z.strictObject(noiseFigurePointSchema.shape)),
  device: deviceSchema.optional(),
  gateCurrentA: z.number().optional(),
  temperatureK: z.number().optional(),
  deviceTemperatureK: z.number().optional(),
  outputFrequenciesHz: z.array(z.number()).optional(),
} satisfies Record<keyof ExtractionInput, z.ZodType>);

/**
 * Noise parameters from S-parameters and noise figures, at the plane that the options name. Pure, synchronous and
 * deterministic. Data that the model does not describe give flags and wide error bars; data that cannot be used at all
 * give an `F50Error`.
 */
export function extract(input: ExtractionInput, options: GivenOptions = {}): ExtractionResult {
  const data = validate(inputSchema, input, 'bad-data', 'extract');
  const checked = validate(extractionOptionsSchema, options, 'bad-usage', 'extract options');
  return upgradeResult(extractChecked(data, checked), checked.plane);
}
