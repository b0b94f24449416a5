import { chainAt } from '../../fet/circuit/model.js';
import type { ChainSpectrum } from '../../fet/circuit/solver.js';
import { addScaled, combine, dot, weighted } from '../../numerics/qr.js';
import { ENOUGH, PLANNER } from '../../priors/planner.js';
import { toNoiseParameters } from '../../rf/noise.js';
import type { ComplexValue, ReadingDetail } from '../../rf/types.js';
import { DB_PER_RELATIVE } from '../../rf/units.js';
import { columnsOf, errorCurves, roughCovariance, type ErrorCurve } from '../fit/bench-model.js';
import type { DeviceFit } from '../fit/fit-device.js';
import { linearResponse } from '../fit/methods.js';
import { excessNoiseAt, type SourceState } from '../fit/readings.js';
import { priorSystem } from '../fit/robust-fit.js';
import type { BenchVerdict } from '../fitted-errors.js';
import { benchInfluences, deviceInfluences, type Influence } from '../influences.js';
import { bandSigmaDb, nfMinChangesDb, propagatedBudget } from '../uncertainty.js';
import { Outlook, type Information, type Stakes } from './outlook.js';

/** The readings in one state of a source. */
export interface Readings {
  /** Taken so far: the sum of the averaging counts. */
  readings: number;
  /** The scatter of one reading without averaging. */
  sigmaPerReadingDb: number;
  /** The calibration's own scatter, which does not average down. */
  sigmaFloorDb: number;
}

/** A source and frequency at which the bench can read the noise figure. */
export interface Candidate extends Readings {
  /** Candidates of one source can share a sweep. */
  source: string | number;
  frequencyHz: number;
  gamma: ComplexValue;
  /** As a reading here would have it. */
  detail?: ReadingDetail;
  /** With the noise source on, where the plan is to count on that. `detail` has the rest of it. */
  hot?: Readings;
}

/** So many readings of a candidate in each state. */
export type Counts = readonly [cold: number, hot: number];

export function varianceDb2({ sigmaPerReadingDb, sigmaFloorDb }: Readings, readings: number): number {
  return sigmaFloorDb ** 2 + sigmaPerReadingDb ** 2 / readings;
}

/** One more candidate in a sweep, and the NFmin variance that all up to it remove. */
export interface Pick {
  candidate: number;
  removedDb2: number;
}

/** From each error's change of a quantity at each of so many frequencies. */
function stakesOf(changes: readonly Float64Array[], frequencies: number): Stakes {
  return changes.map((a) => Float64Array.from(changes, (b) => dot(a, b) / frequencies));
}

/** Those of NFmin, of Rn over itself, and of Γopt. */
function noiseParameterStakes(chain: ChainSpectrum, errors: readonly ChainSpectrum[]): Stakes[] {
  const step = 1e-6;
  const frequencies = chain.length / 4;
  const parametersOf = (own: ChainSpectrum): Float64Array => {
    const values = new Float64Array(own.length);
    for (let index = 0; index < frequencies; index++) {
      const noise = toNoiseParameters(chainAt(own, index));
      [noise?.nfMinDb, noise && Math.log(noise.rnOhm), noise?.gammaOpt.re, noise?.gammaOpt.im].forEach(
        (value = NaN, part) => (values[part * frequencies + index] = value),
      );
    }
    return values;
  };
  const centre = parametersOf(chain);
  const changes = errors.map((error) =>
    parametersOf(addScaled(chain.slice(), step, error)).map((value, k) => (value - centre[k]) / step || 0),
  );
  return [
    [0, 1],
    [1, 2],
    [2, 4],
  ].map(([from, to]) =>
    stakesOf(
      changes.map((change) => change.subarray(from * frequencies, to * frequencies)),
      frequencies,
    ),
  );
}

/** Foresees the uncertainty after further readings. It depends on where they are taken, not on their values. */
export class Forecast {
  private readonly columns: Float64Array[];
  private readonly influences: Influence[];
  private readonly curves: ErrorCurve[];
  /** Each candidate's row of the columns, and that of its hot reading if the fit would use one. */
  private readonly rows: number[][];
  /** At each row. */
  private readonly factorPerDb: Float64Array;
  private ofNfMin?: Outlook;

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
    const sources: SourceState[] = [...observations.rows, ...planned];
    const usesHot = observations.rows.some(({ rise }) => rise);
    this.rows = planned.map(({ index, detail }, c) =>
      usesHot && candidates[c].hot && detail?.hot
        ? [taken + c, sources.push({ index, detail, ...detail.hot }) - 1]
        : [taken + c],
    );
    this.curves = errorCurves(problem, roughChain, sources, settings).filter(({ effect }) =>
      effect.subarray(0, taken).some(Boolean),
    );
    const ofBench = this.curves.flatMap((curve) => columnsOf(curve, sources));
    this.columns = [
      ...noiseFit.design.chains.map(excessNoiseAt(sources)),
      ...(noiseFit.fittedCurves.length > 0 ? ofBench : []),
    ];
    this.influences = [
      ...deviceInfluences(deviceFit, sources, verdict),
      ...benchInfluences(this.curves, ofBench, verdict),
    ];
    this.factorPerDb = excessNoiseAt(sources)(chain).map(
      (excess, row) => (1 + excess + (sources[row].rise ?? 0)) / DB_PER_RELATIVE,
    );
  }

  private precision(c: number, [cold, hot]: Counts): Information {
    if (cold === 0) return [0, 0, 0];
    const { curves, factorPerDb } = this;
    const candidate = this.candidates[c];
    const [row, hotRow] = this.rows[c];
    const variance = (own: Readings, count: number, at: number): number =>
      varianceDb2(own, count) * factorPerDb[at] ** 2 + roughCovariance(curves, at);
    const ofCold = variance(candidate, cold, row);
    if (hot === 0 || !candidate.hot || this.rows[c].length < 2) return [1 / ofCold, 0, 0];
    const ofHot = variance(candidate.hot, hot, hotRow);
    const ofBoth =
      (candidate.detail?.hot?.covarianceDb2 ?? 0) * factorPerDb[row] * factorPerDb[hotRow] +
      roughCovariance(curves, row, hotRow);
    const det = ofCold * ofHot - ofBoth ** 2;
    return det > 0 ? [ofHot / det, -ofBoth / det, ofCold / det] : [1 / ofCold, 0, 0];
  }

  /** What a candidate's readings add as they grow from one count to another. */
  information(c: number, before: Counts, after: Counts): Information {
    const { inflation, correlatedReadings } = this.deviceFit.noiseFit.fit;
    const trust = PLANNER.survivingShare / (correlatedReadings * inflation ** 2);
    const [from, to] = [this.precision(c, before), this.precision(c, after)];
    return [trust * (to[0] - from[0]), trust * (to[1] - from[1]), trust * (to[2] - from[2])];
  }

  private ofMoreCold(c: number, more: number): Information {
    const { readings } = this.candidates[c];
    return this.information(c, [readings, 0], [readings + more, 0]);
  }

  /** `factors` has each error's effect at each row. */
  private outlookOf(factors: readonly Float64Array[], stakes: readonly Stakes[]): Outlook {
    const sees = this.rows.map((own) => own.map((row) => Float64Array.from(factors, (of) => of[row])));
    return Outlook.of(sees, stakes);
  }

  /** The variances of NFmin, Rn and Γopt before any noise is read. Readings correct the circuit too. */
  fromPrior(): Outlook {
    const { chain, noiseFit } = this.deviceFit;
    const { chains, precisions } = noiseFit.design;
    const inSigmas = (change: Float64Array, j: number): Float64Array =>
      change.map((value) => value / Math.max(ENOUGH.leastPrecision, precisions[j] ?? 1));
    const ofCircuit = this.influences.flatMap(({ lines, truth, factors }) =>
      truth && !('prior' in lines) ? [{ truth, factors }] : [],
    );
    return this.outlookOf(
      [...ofCircuit.map(({ factors }) => factors), ...this.columns.map(inSigmas)],
      noiseParameterStakes(chain, [...ofCircuit.map(({ truth }) => truth), ...chains.map(inSigmas)]),
    );
  }

  /** The variance of NFmin that the present fit leaves, of the part that it weighs. */
  private fromFit(): Outlook {
    const { chain, noiseFit } = this.deviceFit;
    const errors = noiseFit.fit.system.errorDirections();
    const nfMinDb = errors.map((error) =>
      nfMinChangesDb(chain, combine(new Float64Array(chain.length), error, noiseFit.design.chains)),
    );
    return this.outlookOf(
      errors.map((error) => combine(new Float64Array(this.factorPerDb.length), error, this.columns)),
      [stakesOf(nfMinDb, chain.length / 4)],
    );
  }

  /** The rms NFmin sigma, from everything but model mismatch, after so many more cold readings of each candidate. */
  sigmaDb(readingsOf: (candidate: number) => number): number {
    const { noiseFit, chain } = this.deviceFit;
    const taken = this.deviceFit.observations.rows.length;
    const weights = Float64Array.from(this.candidates, (_, c) =>
      Math.sqrt(this.ofMoreCold(c, readingsOf(c))[0]),
    );
    const whiten = (changes: Float64Array, padding = 0): Float64Array => {
      const result = noiseFit.fit.whiten(changes.subarray(0, taken), weights.length + padding);
      result.set(weighted(changes.subarray(taken, taken + weights.length), weights), taken);
      return result;
    };
    const system = priorSystem(this.columns, whiten, noiseFit.design.precisions);
    const response = linearResponse({ system, whiten }, noiseFit.design.chains, chain.length / 4);
    return bandSigmaDb(propagatedBudget(chain, response, this.influences));
  }

  /** Candidates in the order of their cold readings' worth to NFmin, each judged after those before it. */
  *ranked(allowed: readonly number[], averages: number): Generator<Pick> {
    const outlook = (this.ofNfMin ??= this.fromFit()).copy();
    const left = new Map(allowed.map((candidate) => [candidate, this.ofMoreCold(candidate, averages)]));
    let removedDb2 = 0;
    for (;;) {
      let best;
      for (const [candidate, information] of left) {
        const [worthDb2] = outlook.removedBy(candidate, information);
        if (!best || worthDb2 > best.worthDb2) best = { candidate, information, worthDb2 };
      }
      if (!best) return;
      left.delete(best.candidate);
      outlook.take(best.candidate, best.information);
      removedDb2 += best.worthDb2;
      yield { candidate: best.candidate, removedDb2 };
    }
  }
}
