import type { ChainSpectrum } from '../fet/solver.js';
import { addScaled } from '../rf/qr.js';
import { rms } from '../rf/statistics.js';
import { Z0_OHM } from '../rf/units.js';
import type { Response } from './estimators.js';
import type { Influence } from './influences.js';
import { DB_PER_NEPER } from './readings.js';
import type { Sigma } from './result.js';

/** One sigma at each frequency, for each line of the budget. */
export type Budget = Map<string, Sigma[]>;

/** Beyond these a bar says only that nothing is known. */
const WIDEST = { nfMinDb: 100, rnOhm: 1e9, gammaOpt: 2 };

/** Independent one-sigma errors of the estimate, by line of the budget. */
export function errorsBySource(
  response: Response,
  influences: readonly Influence[],
): Map<string, ChainSpectrum[]> {
  const errors = new Map([['scatter', response.scatterErrors]]);
  for (const { source, truth, factors } of influences) {
    errors.set(source, [...(errors.get(source) ?? []), addScaled(response.respond(factors), -1, truth)]);
  }
  return errors;
}

/** Carries errors of the chain matrix to the noise parameters, to first order, and adds them in quadrature. */
export function propagate(chain: ChainSpectrum, errors: readonly ChainSpectrum[]): Sigma[] {
  return Array.from({ length: chain.length / 4 }, (_, index) => {
    const k = 4 * index;
    const vv = chain[k];
    const bOpt = chain[k + 2] / vv;
    const gOpt = Math.sqrt(Math.max(1e-30, chain[k + 3] / vv - bOpt * bOpt));
    let [factor, resistance, admittance] = [0, 0, 0];
    for (const error of errors) {
      const db = (error[k + 2] - bOpt * error[k]) / vv;
      const dg = ((error[k + 3] - (chain[k + 3] / vv) * error[k]) / (2 * vv) - bOpt * db) / gOpt;
      factor += (2 * (error[k + 1] + gOpt * error[k] + vv * dg)) ** 2;
      resistance += error[k] ** 2;
      admittance += dg * dg + db * db;
    }
    const fMin = 1 + 2 * (chain[k + 1] + vv * gOpt);
    const gammaPerSiemens = (2 * Z0_OHM) / ((1 + gOpt * Z0_OHM) ** 2 + (bOpt * Z0_OHM) ** 2);
    return {
      nfMinDb: (DB_PER_NEPER * Math.sqrt(factor)) / fMin,
      rnOhm: Math.sqrt(resistance),
      gammaOpt: gammaPerSiemens * Math.sqrt(admittance),
    };
  });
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
