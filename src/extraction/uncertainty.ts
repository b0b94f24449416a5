import type { ChainSpectrum } from '../fet/circuit/solver.js';
import { NUDGE } from '../fet/fit/fit-circuit.js';
import { addScaled } from '../numerics/qr.js';
import { rms } from '../numerics/statistics.js';
import { AT_FULL_MISMATCH, DEFAULT_BUDGET, MISMATCH } from '../priors/noise.js';
import type { Sigma } from '../rf/types.js';
import { DB_PER_RELATIVE, T0_K, Z0_OHM } from '../rf/units.js';
import type { Diagnosis } from './diagnosis.js';
import type { DeviceFit } from './fit/fit-device.js';
import { smoothErrors, type ErrorResponse } from './fit/methods.js';
import { excessNoiseAt, type SourceState } from './fit/readings.js';
import type { ExtractionOptions } from './result/options.js';

/** One independent way, of one sigma, in which the truth may differ from what the fit assumes. */
export interface Influence {
  /** Its line in the budget. */
  cause: string;
  /** The change in the device's real noise. */
  truth: ChainSpectrum;
  /** The change in each reading's noise factor. */
  factors: Float64Array;
}

type DeviceChange = Omit<Influence, 'factors'>;

/** The ways in which the device itself may differ: its generators from the prior's centre, its circuit from the fit. */
function deviceChanges({ problem, kelvins, chain, noiseFit: { plausible } }: DeviceFit): DeviceChange[] {
  const ofPrior = plausible.map((term) => problem.termChain(term));
  const ofCircuit = problem.circuitFit.nudged.map((circuit) =>
    addScaled(problem.chain(kelvins, circuit), -1, chain).map((change) => change / NUDGE),
  );
  return [
    ...ofPrior.map((truth) => ({ cause: 'prior', truth })),
    ...ofCircuit.map((truth) => ({ cause: 'circuit', truth })),
  ];
}

/** The bench's systematic errors, each common to all readings. */
function benchInfluences(
  { problem, chain }: DeviceFit,
  sources: readonly SourceState[],
  budget: ExtractionOptions['budget'] = {},
): Influence[] {
  const {
    enrDb = DEFAULT_BUDGET.enrDb,
    pathLossDb = DEFAULT_BUDGET.pathLossDb,
    reflection = DEFAULT_BUDGET.reflection,
    temperatureK = DEFAULT_BUDGET.temperatureK,
  } = budget;
  const excessNoise = excessNoiseAt(sources);
  const excess = excessNoise(chain);
  const truth = new Float64Array(chain.length);
  const gainError = (errorDb: number): Float64Array =>
    excess.map((value) => ((1 + value) * errorDb) / DB_PER_RELATIVE);
  const reflectionError = (re: number, im: number): Float64Array => {
    const step = 1e-7;
    const moved = sources.map(({ index, gamma }) => ({
      index,
      gamma: { re: gamma.re + step * re, im: gamma.im + step * im },
    }));
    return excessNoiseAt(moved)(chain).map((value, row) => (value - excess[row]) / step);
  };
  // A warmer bench adds thermal noise to the device, and to the cold source that is subtracted from it.
  const warmer = problem.basis.thermal.map((value) => (value * temperatureK) / problem.circuit.temperature);
  const warmerFactors = excessNoise(warmer).map((change) => change + temperatureK / T0_K);
  return [
    { cause: 'enr', truth, factors: gainError(enrDb) },
    { cause: 'path-loss', truth, factors: gainError(pathLossDb) },
    { cause: 'reflection', truth, factors: reflectionError(reflection / Math.SQRT2, 0) },
    { cause: 'reflection', truth, factors: reflectionError(0, reflection / Math.SQRT2) },
    { cause: 'temperature', truth: warmer, factors: warmerFactors },
    ...smoothErrors(problem, sources, excess).map((factors) => ({ cause: 'smooth-error', truth, factors })),
  ];
}

/** Every error but the scatter, as it would show in readings from these sources. */
export function influencesAt(
  deviceFit: DeviceFit,
  sources: readonly SourceState[],
  budget: ExtractionOptions['budget'],
): Influence[] {
  const excessNoise = excessNoiseAt(sources);
  return [
    ...deviceChanges(deviceFit).map((change) => ({ ...change, factors: excessNoise(change.truth) })),
    ...benchInfluences(deviceFit, sources, budget),
  ];
}

/** One sigma at each frequency, for each line of the budget. */
export type Budget = Map<string, Sigma[]>;

/** Beyond these a bar says only that nothing is known. */
const WIDEST = { nfMinDb: 100, rnOhm: 1e9, gammaOpt: 2 };

/** The changes of NFmin, Rn and Γopt that a small change of the chain matrix makes at one frequency. */
function slopesAt(chain: ChainSpectrum, index: number): (error: ChainSpectrum) => Sigma {
  const k = 4 * index;
  const [vv, ii] = [chain[k], chain[k + 3]];
  const bOpt = chain[k + 2] / vv;
  const gOpt = Math.sqrt(Math.max(1e-30, ii / vv - bOpt * bOpt));
  const dbPerFactor = DB_PER_RELATIVE / (1 + 2 * (chain[k + 1] + vv * gOpt));
  const gammaPerSiemens = (2 * Z0_OHM) / ((1 + gOpt * Z0_OHM) ** 2 + (bOpt * Z0_OHM) ** 2);
  return (error) => {
    const db = (error[k + 2] - bOpt * error[k]) / vv;
    const dg = ((error[k + 3] - (ii / vv) * error[k]) / (2 * vv) - bOpt * db) / gOpt;
    return {
      nfMinDb: 2 * (error[k + 1] + gOpt * error[k] + vv * dg) * dbPerFactor,
      rnOhm: error[k],
      gammaOpt: gammaPerSiemens * Math.sqrt(dg * dg + db * db),
    };
  };
}

/** The signed change of NFmin at each frequency. */
export function nfMinChangesDb(chain: ChainSpectrum, change: ChainSpectrum): Float64Array {
  return new Float64Array(chain.length / 4).map((_, index) => slopesAt(chain, index)(change).nfMinDb);
}

/** Carries independent errors of the chain matrix to the noise parameters, and adds them in quadrature. */
function propagate(chain: ChainSpectrum, errors: readonly ChainSpectrum[]): Sigma[] {
  return Array.from({ length: chain.length / 4 }, (_, index) => {
    const changeBy = slopesAt(chain, index);
    let [nfMin, rn, gamma] = [0, 0, 0];
    for (const error of errors) {
      const { nfMinDb, rnOhm, gammaOpt } = changeBy(error);
      nfMin += nfMinDb * nfMinDb;
      rn += rnOhm * rnOhm;
      gamma += gammaOpt * gammaOpt;
    }
    return { nfMinDb: Math.sqrt(nfMin), rnOhm: Math.sqrt(rn), gammaOpt: Math.sqrt(gamma) };
  });
}

/** An influence's error is what the estimator makes of it, less what it really does to the device. */
export function propagatedBudget(
  chain: ChainSpectrum,
  response: ErrorResponse,
  influences: readonly Influence[],
): Budget {
  const errors = new Map([['scatter', response.scatterErrors]]);
  for (const { cause, truth, factors } of influences) {
    errors.set(cause, [...(errors.get(cause) ?? []), addScaled(response.respond(factors), -1, truth)]);
  }
  return new Map([...errors].map(([cause, own]) => [cause, propagate(chain, own)]));
}

/** The total NFmin sigma, as rms over the band. */
export function bandSigmaDb(budget: Budget): number {
  return Math.hypot(...[...budget.values()].map((sigmas) => overBand(sigmas).nfMinDb));
}

function eachParameter(sigmas: readonly Sigma[], pool: (values: number[]) => number): Sigma {
  const pooled = (key: keyof Sigma): number => {
    const value = pool(sigmas.map((sigma) => sigma[key]));
    return value < WIDEST[key] ? value : WIDEST[key];
  };
  return { nfMinDb: pooled('nfMinDb'), rnOhm: pooled('rnOhm'), gammaOpt: pooled('gammaOpt') };
}

export function totalSigma(budget: Budget, index: number): Sigma {
  const lines = [...budget.values()].map((sigmas) => sigmas[index]);
  return eachParameter(lines, (values) => Math.hypot(...values));
}

export function overBand(sigmas: readonly Sigma[]): Sigma {
  return eachParameter(sigmas, rms);
}

/** How much of the NFmin variance that readings could reduce is the prior's. */
export function priorShare(budget: Budget): { share: number; priorDb: number } {
  const [priorDb, scatterDb] = ['prior', 'scatter'].map((cause) => {
    const sigmas = budget.get(cause);
    return sigmas ? overBand(sigmas).nfMinDb : 0;
  });
  return { share: priorDb > 0 ? priorDb ** 2 / (priorDb ** 2 + scatterDb ** 2) : 0, priorDb };
}

/**
 * The budget's line for what the model leaves out. It is an allowance, not a propagated error: it grows with
 * every sign that the model does not describe the device.
 */
function mismatchSigmas(deviceFit: DeviceFit, diagnosis: Diagnosis, priorShare: number): Sigma[] {
  const { problem, noise, beyondBand } = deviceFit;
  const { gain, faults, residualDb } = diagnosis;
  const everywhere = [
    MISMATCH.perSmoothSError * problem.circuitFit.systematicError,
    problem.parasiticsAreFitted ? MISMATCH.fittedParasitics * priorShare : 0,
    MISMATCH.perFault * Object.values(faults).filter(Boolean).length,
    gain === 'forward' ? 0 : MISMATCH.notAnAmplifier,
  ];
  const unphysicalHz = new Set(deviceFit.unphysicalHz);
  return noise.map(({ frequencyHz, nfMinDb, rnOhm }, index) => {
    const extrapolated = MISMATCH.perOctaveExtrapolated * Math.log2(beyondBand[index]);
    const mismatch = Math.hypot(
      ...everywhere,
      extrapolated,
      unphysicalHz.has(frequencyHz) ? MISMATCH.perFault : 0,
    );
    return {
      nfMinDb: Math.hypot(
        mismatch * AT_FULL_MISMATCH.nfMinDb * Math.hypot(1, nfMinDb),
        faults['poor-f50-fit'] ? residualDb : 0,
      ),
      rnOhm: mismatch * AT_FULL_MISMATCH.rnOhm * rnOhm,
      gammaOpt: mismatch * AT_FULL_MISMATCH.gammaOpt,
    };
  });
}

export function budgetOf(deviceFit: DeviceFit, diagnosis: Diagnosis, options: ExtractionOptions): Budget {
  const influences = influencesAt(deviceFit, deviceFit.problem.readings, options.budget);
  const budget = propagatedBudget(deviceFit.chain, deviceFit.noiseFit, influences);
  return budget.set('model', mismatchSigmas(deviceFit, diagnosis, priorShare(budget).share));
}
