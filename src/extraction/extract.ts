import { z } from 'zod';
import { distrust, withoutBlame } from '../base/flags.js';
import { validate } from '../base/validate.js';
import { deviceSchema } from '../fet/circuit/device.js';
import { modelSParameters } from '../fet/circuit/model.js';
import { noiseFigurePointSchema, twoPortPointSchema } from '../rf/types.js';
import { diagnose, flagsFor, outliersOf, type Diagnosis } from './diagnosis.js';
import { evidenceOf, othersSay, type Scope } from './fit/evidence.js';
import { fitDevice, type DeviceFit } from './fit/fit-device.js';
import { extractionOptionsSchema, type ExtractionOptions, type GivenOptions } from './result/options.js';
import {
  upgradeResult,
  type ExtractionInput,
  type ExtractionResult,
  type StationInput,
} from './result/result.js';
import type { Contribution, Joint } from './shared-bench.js';
import { overBand, priorShare, totalSigma, uncertaintyOf } from './uncertainty.js';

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
      benchDb: deviceFit.benchDb[row],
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
    sError: problem.estimate.relativeError,
    noiseFigureErrorDb: diagnosis.residualDb,
    outliers: outliersOf(deviceFit, diagnosis).length,
  };
}

function resultOf(deviceFit: DeviceFit, diagnosis = diagnose(deviceFit), points = 1): ExtractionResult {
  const uncertainty = uncertaintyOf(deviceFit, diagnosis);
  const [budget, covariance] = [uncertainty.budget, uncertainty.covariance()];
  return upgradeResult({
    schema: 1,
    method: deviceFit.method,
    noise: deviceFit.noise.map((point, index) => ({ ...point, sigma: totalSigma(budget, index) })),
    model: { ...deviceFit.circuit, noise: deviceFit.noiseFit.noise },
    flags: withoutBlame(flagsFor(deviceFit, diagnosis, priorShare(budget))),
    budget: [...budget].map(([source, sigmas]) => ({ source, sigma: overBand(sigmas) })),
    ...(covariance && { covariance }),
    priorShare: priorShare(budget).share,
    bench: { points, errors: diagnosis.bench.errors },
    fit: fitOf(deviceFit, diagnosis),
  });
}

/** `extract` for input that is already checked. */
export function extractChecked(input: StationInput, options: ExtractionOptions = {}): ExtractionResult {
  return resultOf(fitDevice(input, options));
}

export interface OwnFit {
  result: ExtractionResult;
  /** Absent where the method or the budget leaves nothing to share. */
  contribution?: Contribution;
}

/** A point's own result, and what it has to say about the bench. `isSound` is false if its readings are already in doubt. */
export function extractAlone(
  input: StationInput,
  options: ExtractionOptions,
  scope: Scope,
  isSound = true,
): OwnFit {
  const deviceFit = fitDevice(input, options, { scope });
  const diagnosis = diagnose(deviceFit);
  const result = resultOf(deviceFit, diagnosis);
  const {
    noiseFit: { fit, design, isUsual },
    problem: { gridHz },
    circuitFit,
    settings,
  } = deviceFit;
  if (!design.sharing.some(({ common }) => common === 1)) return { result };
  const label = JSON.stringify([
    input.bench,
    gridHz[0],
    gridHz.at(-1),
    settings.budget,
    settings.usesEnrTable,
  ]);
  const isCounted = isSound && distrust({ flags: result.flags.map(({ code }) => code) }).length === 0;
  return {
    result,
    contribution: {
      circuitFit,
      isUsual,
      verdict: diagnosis.bench.verdict,
      evidence: evidenceOf(fit, design.columns, design.sharing, label),
      isCounted,
    },
  };
}

/** A point's result with the bench's errors as all the points together show them. */
export function extractJointly(
  input: StationInput,
  options: ExtractionOptions,
  joint: Joint,
  isSound = true,
): ExtractionResult {
  const { scope, totals, own = extractAlone(input, options, scope, isSound).contribution } = joint;
  const total = totals.find(({ key }) => key === own?.evidence.key);
  const others = own && total && othersSay(total, own.isCounted ? own.evidence : undefined);
  const known = {
    scope,
    circuitFit: own?.circuitFit,
    isUsual: own?.isUsual,
    others: others?.points ? others : undefined,
  };
  const deviceFit = fitDevice(input, options, known);
  return resultOf(deviceFit, diagnose(deviceFit, own?.verdict), 1 + (others?.points ?? 0));
}

/** Strict, since a misspelt `device` would give a plausible result from the wrong model. */
const inputSchema = z.strictObject({
  sParameters: z.array(twoPortPointSchema),
  noiseFigures: z.array(z.strictObject(noiseFigurePointSchema.shape)),
  device: deviceSchema.optional(),
  gateCurrentA: z.number().optional(),
  temperatureK: z.number().optional(),
  deviceTemperatureK: z.number().optional(),
  outputFrequenciesHz: z.array(z.number()).optional(),
} satisfies Record<keyof ExtractionInput, z.ZodType>);

/**
 * Noise parameters from S-parameters and noise figures. Pure, synchronous and deterministic. Data that the model
 * does not describe give flags and wide error bars; data that cannot be used at all give an `F50Error`.
 */
export function extract(input: ExtractionInput, options: GivenOptions = {}): ExtractionResult {
  return extractChecked(
    validate(inputSchema, input, 'bad-data', 'extract'),
    validate(extractionOptionsSchema, options, 'bad-usage', 'extract options'),
  );
}
