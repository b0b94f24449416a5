import { z } from 'zod';
import { validate } from '../base/validate.js';
import { deviceSchema } from '../fet/circuit/device.js';
import { modelSParameters } from '../fet/circuit/model.js';
import { noiseFigurePointSchema, twoPortPointSchema } from '../rf/types.js';
import { diagnose, flagsFor, type Diagnosis } from './diagnosis.js';
import { fitDevice, type DeviceFit } from './fit/fit-device.js';
import { extractionOptionsSchema, type ExtractionOptions } from './result/options.js';
import { upgradeResult, type ExtractionInput, type ExtractionResult } from './result/result.js';
import { budgetOf, overBand, priorShare, totalSigma } from './uncertainty.js';

function fitOf(deviceFit: DeviceFit, diagnosis: Diagnosis): ExtractionResult['fit'] {
  const { problem, noiseFit, fittedDb, sParameters } = deviceFit;
  const [tg, td, re, im] = deviceFit.kelvins;
  const measuredHz = sParameters.map(({ frequencyHz }) => frequencyHz);
  return {
    noiseFigures: problem.readings.map(({ frequencyHz, gamma, nfDb }, row) => ({
      frequencyHz,
      gamma,
      measuredDb: nfDb,
      fittedDb: fittedDb[row],
      sigmaDb: noiseFit.fit.sigmaDb[row],
      outlier: diagnosis.outliers[row],
    })),
    measuredS: [...sParameters],
    modelledS: modelSParameters(problem.circuit, measuredHz),
    intrinsicNoise: problem.gridHz.map((frequencyHz, index) => {
      const crossK = Math.sqrt(Math.abs(tg[index] * td[index])) || 1;
      const correlation = { re: re[index] / crossK, im: im[index] / crossK };
      return { frequencyHz, tgK: tg[index], tdK: td[index], correlation };
    }),
    sError: problem.circuitFit.relativeError,
    noiseFigureErrorDb: diagnosis.residualDb,
  };
}

/** `extract` for input that is already checked. */
export function extractChecked(input: ExtractionInput, options: ExtractionOptions = {}): ExtractionResult {
  const deviceFit = fitDevice(input, options);
  const diagnosis = diagnose(deviceFit);
  const budget = budgetOf(deviceFit, diagnosis, options);
  return upgradeResult({
    schema: 1,
    method: deviceFit.method,
    noise: deviceFit.noise.map((point, index) => ({ ...point, sigma: totalSigma(budget, index) })),
    model: { ...deviceFit.problem.circuit, noise: deviceFit.noiseFit.noise },
    flags: flagsFor(deviceFit, diagnosis, priorShare(budget)),
    budget: [...budget].map(([source, sigmas]) => ({ source, sigma: overBand(sigmas) })),
    priorShare: priorShare(budget).share,
    fit: fitOf(deviceFit, diagnosis),
  });
}

/** Strict, since a misspelt `device` would give a plausible result from the wrong model. */
const inputSchema = z.strictObject({
  sParameters: z.array(twoPortPointSchema),
  noiseFigures: z.array(z.strictObject(noiseFigurePointSchema.shape)),
  device: deviceSchema.optional(),
  gateCurrentA: z.number().optional(),
  temperatureK: z.number().optional(),
  outputFrequenciesHz: z.array(z.number()).optional(),
} satisfies Record<keyof ExtractionInput, z.ZodType>);

/**
 * Noise parameters from S-parameters and noise figures. Pure, synchronous and deterministic. Data that the model
 * does not describe give flags and wide error bars; data that cannot be used at all give an `F50Error`.
 */
export function extract(input: ExtractionInput, options: ExtractionOptions = {}): ExtractionResult {
  return extractChecked(
    validate(inputSchema, input, 'bad-data', 'extract'),
    validate(extractionOptionsSchema, options, 'bad-usage', 'extract options'),
  );
}
