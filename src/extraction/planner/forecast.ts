import { addScaled, combine, dot, Qr } from '../../numerics/qr.js';
import { PLANNER } from '../../priors/noise.js';
import type { ComplexValue } from '../../rf/types.js';
import { DB_PER_RELATIVE } from '../../rf/units.js';
import type { DeviceFit } from '../fit/fit-device.js';
import { linearResponse } from '../fit/methods.js';
import { excessNoiseAt } from '../fit/readings.js';
import type { ExtractionOptions } from '../result/options.js';
import {
  bandSigmaDb,
  influencesAt,
  nfMinChangesDb,
  propagatedBudget,
  type Influence,
} from '../uncertainty.js';

/** A source and frequency at which the bench can read the noise figure. */
export interface Candidate {
  /** Candidates of one source can share a sweep. */
  source: string | number;
  frequencyHz: number;
  gamma: ComplexValue;
  /** Taken so far: the sum of the averaging counts. */
  readings: number;
  /** The scatter of one reading without averaging. */
  sigmaPerReadingDb: number;
  /** The calibration's own scatter, which does not average down. */
  sigmaFloorDb: number;
}

export function varianceDb2({ sigmaPerReadingDb, sigmaFloorDb }: Candidate, readings: number): number {
  return sigmaFloorDb ** 2 + sigmaPerReadingDb ** 2 / readings;
}

/** One more candidate in a sweep, and the NFmin variance that all up to it remove. */
export interface Pick {
  candidate: number;
  removedDb2: number;
}

/** Foresees the NFmin uncertainty after further readings. It depends on where they are taken, not on their values. */
export class Forecast {
  private readonly columns: Float64Array[];
  private readonly influences: Influence[];
  private readonly factorPerDb: Float64Array;
  /** For each candidate, how its noise factor follows each independent error of the present fit. */
  private readonly sees: Float64Array[];
  /** The band's mean square NFmin error is eᵀ·stakes·e, for errors e. */
  private readonly stakes: Float64Array[];

  constructor(
    private readonly deviceFit: DeviceFit,
    private readonly candidates: readonly Candidate[],
    budget: ExtractionOptions['budget'],
  ) {
    const { problem, noiseFit, chain, indexOf } = deviceFit;
    const planned = candidates.map(({ frequencyHz, gamma }) => ({ gamma, index: indexOf(frequencyHz) }));
    const sources = [...problem.readings, ...planned];
    this.columns = noiseFit.design.columnsAt(sources);
    this.influences = influencesAt(deviceFit, sources, budget);
    this.factorPerDb = excessNoiseAt(planned)(chain).map((excess) => (1 + excess) / DB_PER_RELATIVE);

    const errors = noiseFit.fit.system.errorDirections();
    const factors = errors.map((error) => combine(new Float64Array(sources.length), error, this.columns));
    this.sees = planned.map((_, c) => Float64Array.from(factors, (of) => of[problem.readings.length + c]));
    const nfMinDb = errors.map((error) =>
      nfMinChangesDb(chain, combine(new Float64Array(chain.length), error, noiseFit.design.chains)),
    );
    this.stakes = nfMinDb.map((a) => Float64Array.from(nfMinDb, (b) => dot(a, b) / a.length));
  }

  /** What further readings add to one over the variance of a candidate's noise factor. */
  private information(c: number, readings: number): number {
    const candidate = this.candidates[c];
    const { inflation, correlatedReadings } = this.deviceFit.noiseFit.fit;
    const precision = (count: number): number => (count > 0 ? 1 / varianceDb2(candidate, count) : 0);
    const added = precision(candidate.readings + readings) - precision(candidate.readings);
    return (PLANNER.survivingShare * added) / (correlatedReadings * (inflation * this.factorPerDb[c]) ** 2);
  }

  /** The rms NFmin sigma, from everything but model mismatch, after so many more readings of each candidate. */
  sigmaDb(readingsOf: (candidate: number) => number): number {
    const { noiseFit, chain } = this.deviceFit;
    const weights = Float64Array.from([
      ...noiseFit.fit.weights,
      ...this.candidates.map((_, c) => Math.sqrt(this.information(c, readingsOf(c)))),
    ]);
    const system = Qr.withPrior(this.columns, weights, (j) => noiseFit.design.precisions[j]);
    const response = linearResponse({ system, weights }, noiseFit.design.chains, chain.length / 4);
    return bandSigmaDb(propagatedBudget(chain, response, this.influences));
  }

  /** Candidates in the order of their worth, each judged after those before it (a Kalman update apiece). */
  *ranked(allowed: readonly number[], averages: number): Generator<Pick> {
    const size = this.stakes.length;
    const left = new Set(
      allowed.map((candidate) => ({
        candidate,
        noise: 1 / this.information(candidate, averages),
        /** Its covariance with the errors, and that times the stakes. */
        shared: this.sees[candidate].slice(),
        staked: combine(new Float64Array(size), this.sees[candidate], this.stakes),
      })),
    );
    let removedDb2 = 0;
    while (left.size > 0) {
      let best;
      for (const entry of left) {
        const variance = entry.noise + dot(this.sees[entry.candidate], entry.shared);
        const worthDb2 = dot(entry.shared, entry.staked) / variance;
        if (!best || worthDb2 > best.worthDb2) best = { entry, variance, worthDb2 };
      }
      if (!best) return;
      left.delete(best.entry);
      for (const entry of left) {
        const overlap = dot(this.sees[entry.candidate], best.entry.shared) / best.variance;
        addScaled(entry.shared, -overlap, best.entry.shared);
        addScaled(entry.staked, -overlap, best.entry.staked);
      }
      removedDb2 += best.worthDb2;
      yield { candidate: best.entry.candidate, removedDb2 };
    }
  }
}
