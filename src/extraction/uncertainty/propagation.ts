import type { ChainSpectrum } from '../../fet/circuit/solver.js';
import { addScaled } from '../../numerics/qr.js';
import { rms } from '../../numerics/statistics.js';
import { Z0_OHM } from '../../rf/units.js';
import type { Response } from '../fit/fit-terms.js';
import { DB_PER_NEPER } from '../fit/readings.js';
import type { Sigma } from '../result/result.js';
import type { Influence } from './influences.js';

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
  const dbPerFactor = DB_PER_NEPER / (1 + 2 * (chain[k + 1] + vv * gOpt));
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
  response: Response,
  influences: readonly Influence[],
): Budget {
  const errors = new Map([['scatter', response.scatterErrors]]);
  for (const { source, truth, factors } of influences) {
    errors.set(source, [...(errors.get(source) ?? []), addScaled(response.respond(factors), -1, truth)]);
  }
  return new Map([...errors].map(([source, own]) => [source, propagate(chain, own)]));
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
  const [priorDb, scatterDb] = ['prior', 'scatter'].map((source) => {
    const sigmas = budget.get(source);
    return sigmas ? overBand(sigmas).nfMinDb : 0;
  });
  return { share: priorDb > 0 ? priorDb ** 2 / (priorDb ** 2 + scatterDb ** 2) : 0, priorDb };
}
