import { addScaled, combine, dot, weighted } from '../../numerics/qr.js';
import { PLANNER } from '../../priors/noise.js';
import type { ComplexValue, ReadingDetail } from '../../rf/types.js';
import { DB_PER_RELATIVE } from '../../rf/units.js';
import { columnsOf, errorCurves, roughCovariance } from '../fit/bench-model.js';
import type { DeviceFit } from '../fit/fit-device.js';
import { linearResponse } from '../fit/methods.js';
import { excessNoiseAt } from '../fit/readings.js';
import { priorSystem } from '../fit/robust-fit.js';
import type { BenchVerdict } from '../fitted-errors.js';
import { benchInfluences, deviceInfluences, type Influence } from '../influences.js';
import { bandSigmaDb, nfMinChangesDb, propagatedBudget } from '../uncertainty.js';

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
  /** As a reading here would have it. */
  detail?: ReadingDetail;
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
  /** What the bench's errors add to each candidate's scatter. */
  private readonly roughDb2: Float64Array;
  /** For each candidate, how its noise factor follows each independent error of the present fit. */
  private readonly sees: Float64Array[];
  /** The band's mean square NFmin error is eᵀ·stakes·e, for errors e. */
  private readonly stakes: Float64Array[];

  constructor(
    private readonly deviceFit: DeviceFit,
    private readonly candidates: readonly Candidate[],
    verdict: BenchVerdict,
  ) {
    const { problem, noiseFit, chain, roughChain, settings, observations, indexOf } = deviceFit;
    const planned = candidates.map(({ frequencyHz, gamma, detail }) => ({
      gamma,
      detail,
      index: indexOf(frequencyHz),
    }));
    const taken = observations.rows.length;
    const sources = [...observations.rows, ...planned];
    const curves = errorCurves(problem, roughChain, sources, settings).filter(({ effect }) =>
      effect.subarray(0, taken).some(Boolean),
    );
    const ofBench = curves.flatMap((curve) => columnsOf(curve, sources));
    this.columns = [
      ...noiseFit.design.chains.map(excessNoiseAt(sources)),
      ...(noiseFit.fittedCurves.length > 0 ? ofBench : []),
    ];
    this.influences = [
      ...deviceInfluences(deviceFit, sources, verdict),
      ...benchInfluences(curves, ofBench, verdict),
    ];
    this.factorPerDb = excessNoiseAt(planned)(chain).map((excess) => (1 + excess) / DB_PER_RELATIVE);
    this.roughDb2 = this.factorPerDb.map((perDb, c) => roughCovariance(curves, taken + c) / perDb ** 2);

    const errors = noiseFit.fit.system.errorDirections();
    const factors = errors.map((error) => combine(new Float64Array(sources.length), error, this.columns));
    this.sees = planned.map((_, c) => Float64Array.from(factors, (of) => of[taken + c]));
    const nfMinDb = errors.map((error) =>
      nfMinChangesDb(chain, combine(new Float64Array(chain.length), error, noiseFit.design.chains)),
    );
    this.stakes = nfMinDb.map((a) => Float64Array.from(nfMinDb, (b) => dot(a, b) / a.length));
  }

  /** What further readings add to one over the variance of a candidate's noise factor. */
  private information(c: number, readings: number): number {
    const candidate = this.candidates[c];
    const { inflation, correlatedReadings } = this.deviceFit.noiseFit.fit;
    const precision = (count: number): number =>
      count > 0 ? 1 / (varianceDb2(candidate, count) + this.roughDb2[c]) : 0;
    const added = precision(candidate.readings + readings) - precision(candidate.readings);
    return (PLANNER.survivingShare * added) / (correlatedReadings * (inflation * this.factorPerDb[c]) ** 2);
  }

  /** The rms NFmin sigma, from everything but model mismatch, after so many more readings of each candidate. */
  sigmaDb(readingsOf: (candidate: number) => number): number {
    const { noiseFit, chain } = this.deviceFit;
    const taken = this.deviceFit.observations.rows.length;
    const weights = Float64Array.from(this.candidates, (_, c) =>
      Math.sqrt(this.information(c, readingsOf(c))),
    );
    const whiten = (changes: Float64Array, padding = 0): Float64Array => {
      const result = noiseFit.fit.whiten(changes.subarray(0, taken), weights.length + padding);
      result.set(weighted(changes.subarray(taken), weights), taken);
      return result;
    };
    const system = priorSystem(this.columns, whiten, noiseFit.design.precisions);
    const response = linearResponse({ system, whiten }, noiseFit.design.chains, chain.length / 4);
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
