import { dot, rowOf } from '../../numerics/qr.js';
import { ENOUGH, PLANNER } from '../../priors/planner.js';
import { sameFrequency } from '../../rf/interpolate.js';
import type { DeviceFit } from '../fit/fit-device.js';
import { Linearisation } from '../problem/parameters.js';
import { departureBlock } from '../problem/problem.js';
import type { SourceState } from '../problem/readings.js';
import type { Quantity } from '../result/quantities.js';
import type { Effect, Sensitivity } from '../result/sensitivity.js';
import { varianceDb2, type Candidate } from './candidates.js';
import { PredictedCovariance, type Information, type ObjectiveWeights } from './predicted-covariance.js';

/** So many readings of a candidate in each state. */
export type Counts = readonly [cold: number, hot: number];

/** The mean square over the band of a quantity's error, from the same Jacobian as the error bars. Rn's is relative. */
function weightsOf(sensitivity: Sensitivity, effects: Effect[], quantity: Quantity): ObjectiveWeights {
  const units = sensitivity.points.map(({ noise }) => (quantity.key === 'rnOhm' ? noise.rnOhm : 1));
  const changes = effects.map((effect) =>
    sensitivity.partOf(effect, quantity).map((change, k) => change / units[k % units.length] || 0),
  );
  return changes.map((a) => Float64Array.from(changes, (b) => dot(a, b) / units.length));
}

/** The fitted problem, made linear at readings that may yet be taken. What they tell depends on where they are, not on their values. */
export class Forecast {
  private readonly linearisation: Linearisation;
  /** Each candidate's row of the Jacobian, and that of its hot reading if the fit would use one. */
  private readonly rows: number[][];

  constructor(
    private readonly deviceFit: DeviceFit,
    private readonly candidates: readonly Candidate[],
  ) {
    const { model, linearisation, fit } = deviceFit.noiseFit;
    const sources: SourceState[] = candidates.map(({ frequencyHz, gamma, detail }) => {
      return { gamma, detail, index: model.gridHz.findIndex((gridHz) => sameFrequency(gridHz, frequencyHz)) };
    });
    this.rows = candidates.map(({ hot, detail }, c) =>
      fit.hot && hot && detail?.hot ? [c, sources.push({ ...sources[c], ...detail.hot }) - 1] : [c],
    );
    this.linearisation = new Linearisation(model, sources, linearisation.chain, deviceFit.conditions);
  }

  private precision(c: number, [cold, hot]: Counts): Information {
    if (cold === 0) return [0, 0, 0];
    const [{ linearisation }, candidate, [row, hotRow]] = [this, this.candidates[c], this.rows[c]];
    const covariance = (db2: number, a: number, b = a): number =>
      db2 * linearisation.factorPerDb[a] * linearisation.factorPerDb[b] + linearisation.roughCovariance(a, b);
    const ofCold = covariance(varianceDb2(candidate, cold), row);
    if (hot === 0 || !candidate.hot || this.rows[c].length < 2) return [1 / ofCold, 0, 0];
    const ofHot = covariance(varianceDb2(candidate.hot, hot), hotRow);
    const ofBoth = covariance(candidate.detail?.hot?.covarianceDb2 ?? 0, row, hotRow);
    const det = ofCold * ofHot - ofBoth ** 2;
    return det > 0 ? [ofHot / det, -ofBoth / det, ofCold / det] : [1 / ofCold, 0, 0];
  }

  /** What a candidate's readings add as they grow from one count to another. */
  information(c: number, before: Counts, after: Counts): Information {
    const { inflation, correlatedReadings } = this.deviceFit.scatter;
    const trust = PLANNER.survivingShare / (correlatedReadings * inflation ** 2);
    const [from, to] = [this.precision(c, before), this.precision(c, after)];
    return [trust * (to[0] - from[0]), trust * (to[1] - from[1]), trust * (to[2] - from[2])];
  }

  /** The variances of these quantities before any noise is read. Readings correct the circuit too. */
  fromPrior(sensitivity: Sensitivity, quantities: readonly Quantity[]): PredictedCovariance {
    const [{ linearisation }, { noiseFit, circuitFit }] = [this, this.deviceFit];
    const asHeld = noiseFit.terms.map((term, j) => {
      return { ...term, spreadK: term.spreadK / Math.max(ENOUGH.leastPrecision, noiseFit.precisions[j]) };
    });
    const { allowed } = noiseFit;
    const isFollowed = allowed && this.deviceFit.method === 'regularised';
    const departure = isFollowed && allowed.size >= ENOUGH.departure.leastSize ? departureBlock(allowed) : [];
    const ofDevice = [
      ...linearisation.ofCircuit(circuitFit.errors, noiseFit.kelvins),
      ...linearisation.bench.flatMap(({ path, parameters }) => (path ? parameters : [])),
      ...linearisation.ofNoise(asHeld),
      ...linearisation.ofDeparture(departure.filter(({ degree }) => degree <= ENOUGH.departure.degree)),
    ];
    const fitted = linearisation.bench.filter(({ path }) => !path && noiseFit.bench.length > 0);
    const columns = [...ofDevice, ...fitted.flatMap((error) => error.parameters)].map(
      (each) => each.jacobian,
    );
    const effects = sensitivity.effectsOf(ofDevice.map(({ change }) => change));
    return PredictedCovariance.of(
      this.rows.map((own) => own.map((row) => rowOf(columns, row))),
      quantities.map((quantity) => weightsOf(sensitivity, effects, quantity)),
    );
  }
}
