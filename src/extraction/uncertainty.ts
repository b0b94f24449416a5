import { chainAt } from '../fet/circuit/model.js';
import type { ChainSpectrum } from '../fet/circuit/solver.js';
import { addScaled, scaled } from '../numerics/qr.js';
import { rms, sum } from '../numerics/statistics.js';
import { AT_FULL_MISMATCH, MISMATCH, WIDEST } from '../priors/noise.js';
import { distance } from '../rf/complex.js';
import { toNoiseParameters } from '../rf/noise.js';
import type { Sigma } from '../rf/types.js';
import { DB_PER_RELATIVE, T0_K, Z0_OHM } from '../rf/units.js';
import type { Diagnosis } from './diagnosis.js';
import type { DeviceFit } from './fit/fit-device.js';
import type { ErrorResponse, Response } from './fit/methods.js';
import { influencesOn, type Influence } from './influences.js';
import { covarianceOf, type ModelChange } from './result/covariance.js';
import type { Covariance } from './result/result.js';
import { unusualNoiseErrors } from './unusual-noise.js';

/** One sigma at each frequency, for each line of the budget. */
export type BudgetLines = Map<string, Sigma[]>;

const OF_BENCH = ['enr', 'path-loss', 'drift', 'switches', 'network-gain', 'reflection'];
/** A result has them all, in this order. */
const LINES = [
  'scatter',
  'prior',
  'circuit',
  'device-file',
  'contacts',
  'gate-current',
  ...OF_BENCH,
  'temperature',
  'smooth-error',
  'unusual-noise',
];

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

/** NFmin grows as the root of a gate current, so that error is followed to two sigma, not taken as a slope. */
function followed(chain: ChainSpectrum, error: ChainSpectrum): Sigma[] {
  const truth = addScaled(chain.slice(), -2, error);
  return propagate(chain, [error]).map((linear, index) => {
    const [own, other] = [chain, truth].map((each) => toNoiseParameters(chainAt(each, index)));
    if (!own || !other || Number.isNaN(own.gammaOpt.re + other.gammaOpt.re)) return linear;
    return {
      ...linear,
      nfMinDb: Math.min(linear.nfMinDb, Math.abs(other.nfMinDb - own.nfMinDb) / 2),
      gammaOpt: Math.min(linear.gammaOpt, distance(other.gammaOpt, own.gammaOpt) / 2),
    };
  });
}

/** One independent error of the estimate. */
interface EstimateError extends Response, Pick<Influence, 'lines' | 'change'> {}

/** An influence's error is what the estimator makes of it, less what it really does to the device. */
function errorsOf(response: ErrorResponse, influences: readonly Influence[]): EstimateError[] {
  return [
    ...response.scatterErrors.map((error) => ({ ...error, lines: { scatter: 1 } })),
    ...influences.map(({ lines, truth, change, factors }) => {
      const { amounts, chain } = response.respond(factors);
      return { lines, change, amounts, chain: truth ? addScaled(chain, -1, truth) : chain };
    }),
  ];
}

function linesOf(chain: ChainSpectrum, errors: readonly EstimateError[]): BudgetLines {
  const byLine = new Map(LINES.map((line): [string, ChainSpectrum[]] => [line, []]));
  for (const error of errors) {
    for (const [line, share] of Object.entries(error.lines))
      byLine.get(line)?.push(scaled(error.chain, Math.sqrt(share)));
  }
  return new Map(
    [...byLine].map(([line, own]) => [
      line,
      line === 'gate-current' && own.length > 0 ? followed(chain, own[0]) : propagate(chain, own),
    ]),
  );
}

export function propagatedBudget(
  chain: ChainSpectrum,
  response: ErrorResponse,
  influences: readonly Influence[],
): BudgetLines {
  return linesOf(chain, errorsOf(response, influences));
}

/** The total NFmin sigma, as rms over the band. */
export function bandSigmaDb(budget: BudgetLines): number {
  return Math.hypot(...[...budget.values()].map((sigmas) => overBand(sigmas).nfMinDb));
}

function eachParameter(sigmas: readonly Sigma[], pool: (values: number[]) => number): Sigma {
  const pooled = (key: keyof Sigma): number => {
    const value = pool(sigmas.map((sigma) => sigma[key]));
    return value < WIDEST[key] ? value : WIDEST[key];
  };
  return { nfMinDb: pooled('nfMinDb'), rnOhm: pooled('rnOhm'), gammaOpt: pooled('gammaOpt') };
}

export function totalSigma(budget: BudgetLines, index: number): Sigma {
  const lines = [...budget.values()].map((sigmas) => sigmas[index]);
  return eachParameter(lines, (values) => Math.hypot(...values));
}

export function overBand(sigmas: readonly Sigma[]): Sigma {
  return eachParameter(sigmas, rms);
}

/** How much of the NFmin variance that the fit weighs is the prior's. */
export function priorShare(budget: BudgetLines): { share: number; priorDb: number } {
  const [priorDb, ...othersDb] = ['prior', 'scatter', ...OF_BENCH].map((cause) => {
    const sigmas = budget.get(cause);
    return sigmas ? overBand(sigmas).nfMinDb : 0;
  });
  return { share: priorDb > 0 ? (priorDb / Math.hypot(priorDb, ...othersDb)) ** 2 : 0, priorDb };
}

/**
 * The budget's line for what the model leaves out. It is an allowance, not a propagated error: it grows with
 * every sign that the model does not describe the device.
 */
function mismatchSigmas(deviceFit: DeviceFit, diagnosis: Diagnosis, priorShare: number): Sigma[] {
  const { problem, noise, beyondBand } = deviceFit;
  const { gain, faults, residualDb } = diagnosis;
  const everywhere = [
    MISMATCH.perSmoothSError * problem.estimate.unexplainedError,
    problem.parasiticsAreFitted ? MISMATCH.fittedParasitics * priorShare : 0,
    MISMATCH.perFault * Object.values(faults).filter(Boolean).length,
    gain === 'forward' ? 0 : MISMATCH.notAnAmplifier,
  ];
  const floorDb = gain === 'forward' ? Math.min(1, problem.circuit.temperature / T0_K) : 1;
  const unphysicalHz = new Set(deviceFit.unphysicalHz);
  return noise.map(({ frequencyHz, nfMinDb, rnOhm }, index) => {
    const extrapolated =
      MISMATCH.perOctaveExtrapolated *
      Math.log2(Math.max(...Object.values(beyondBand).map((ratios) => ratios[index])));
    const mismatch = Math.hypot(
      ...everywhere,
      extrapolated,
      unphysicalHz.has(frequencyHz) ? MISMATCH.perFault : 0,
    );
    return {
      nfMinDb: Math.hypot(
        mismatch * AT_FULL_MISMATCH.nfMinDb * Math.hypot(floorDb, nfMinDb),
        faults['poor-f50-fit'] ? residualDb : 0,
      ),
      rnOhm: mismatch * AT_FULL_MISMATCH.rnOhm * rnOhm,
      gammaOpt: mismatch * AT_FULL_MISMATCH.gammaOpt,
    };
  });
}

function changeOf(
  { problem, noiseFit }: DeviceFit,
  { amounts, change = {}, lines }: EstimateError,
): ModelChange {
  const size = Math.sqrt(sum(Object.values(lines)));
  const error = problem.termsChange(noiseFit.terms, scaled(amounts, size));
  for (const [path, real] of Object.entries(change)) error[path] = (error[path] ?? 0) - size * real;
  return error;
}

/** The covariance is worked out on demand, and absent where the noise parameters are not those of the model. */
export function uncertaintyOf(
  deviceFit: DeviceFit,
  diagnosis: Diagnosis,
): { budget: BudgetLines; covariance: () => Covariance | undefined } {
  const { chain, noiseFit, method } = deviceFit;
  const errors = errorsOf(noiseFit.response(), influencesOn(deviceFit, diagnosis.bench.verdict));
  const unusual = noiseFit.fittedCurves.some(({ lasts }) => lasts !== 'point')
    ? unusualNoiseErrors(deviceFit)
    : [];
  const budget = linesOf(chain, errors);
  budget.set(
    'unusual-noise',
    propagate(
      chain,
      unusual.map((error) => error.chain),
    ),
  );
  budget.set('model', mismatchSigmas(deviceFit, diagnosis, priorShare(budget).share));
  const changes = (): ModelChange[] => [
    ...errors.filter(({ lines }) => !('gate-current' in lines)).map((error) => changeOf(deviceFit, error)),
    ...unusual.map(({ change }) => change),
  ];
  return {
    budget,
    covariance: () => (method === 'pospieszalski-direct' ? undefined : covarianceOf(changes())),
  };
}
