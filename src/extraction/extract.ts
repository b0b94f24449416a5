import { modelSParameters } from '../fet/circuit/model.js';
import { diagnose, type Diagnosis } from './diagnosis/diagnosis.js';
import { flagsFor } from './diagnosis/flags.js';
import { analyse, type Analysis } from './fit/fit-device.js';
import type { ExtractionOptions } from './result/options.js';
import type { ExtractionInput, ExtractionResult } from './result/result.js';
import { mismatchSigmas } from './uncertainty/budget.js';
import { influencesAt } from './uncertainty/influences.js';
import {
  overBand,
  priorShare,
  propagatedBudget,
  totalSigma,
  type Budget,
} from './uncertainty/propagation.js';

export function budgetOf(analysis: Analysis, diagnosis: Diagnosis, options: ExtractionOptions): Budget {
  const influences = influencesAt(analysis, analysis.problem.readings, options.budget);
  const budget = propagatedBudget(analysis.chain, analysis.estimate, influences);
  return budget.set('model', mismatchSigmas(analysis, diagnosis, priorShare(budget).share));
}

function fitOf(analysis: Analysis, diagnosis: Diagnosis): ExtractionResult['fit'] {
  const { problem, estimate, fittedDb, sParameters } = analysis;
  const [tg, td, re, im] = analysis.kelvins;
  const measuredHz = sParameters.map(({ frequencyHz }) => frequencyHz);
  return {
    noiseFigures: problem.readings.map(({ frequencyHz, gamma, nfDb }, row) => ({
      frequencyHz,
      gamma,
      measuredDb: nfDb,
      fittedDb: fittedDb[row],
      sigmaDb: estimate.fit.sigmaDb[row],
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

/**
 * Noise parameters from S-parameters and noise figures. Pure and deterministic. Data that the model does not
 * describe give flags and wide error bars; data that cannot be used at all give an `F50Error`.
 */
export function extract(input: ExtractionInput, options: ExtractionOptions = {}): ExtractionResult {
  const analysis = analyse(input, options);
  const diagnosis = diagnose(analysis);
  const budget = budgetOf(analysis, diagnosis, options);
  return {
    schema: 1,
    method: analysis.method,
    noise: analysis.noise.map((point, index) => ({ ...point, sigma: totalSigma(budget, index) })),
    model: { ...analysis.problem.circuit, noise: analysis.estimate.noise },
    flags: flagsFor(analysis, diagnosis, budget),
    budget: [...budget].map(([source, sigmas]) => ({ source, sigma: overBand(sigmas) })),
    priorShare: priorShare(budget).share,
    fit: fitOf(analysis, diagnosis),
  };
}
