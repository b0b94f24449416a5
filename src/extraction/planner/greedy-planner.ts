import { sum } from '../../numerics/statistics.js';
import { FEWEST_CHECKABLE } from '../../priors/noise.js';
import { durationS, indicesOf, type Candidate, type Costs, type PlannedSweep } from './candidates.js';
import type { Counts, Forecast } from './forecast.js';
import type { PredictedCovariance } from './predicted-covariance.js';
import type { StoppingRule } from './stopping-rules.js';

/** What the bench can do. */
export interface Bench {
  candidates: readonly Candidate[];
  costs: Costs;
  readsColdAlone?: boolean;
}

/** A kind of sweep. */
type Way = Pick<PlannedSweep, 'source' | 'coldOnly'>;

/** Where a round of sweeps starts from, or ends. */
export interface State {
  covariance: PredictedCovariance;
  /** Undefined where a candidate is not to be read. */
  counts: readonly (Counts | undefined)[];
  /** The next round must read one candidate of each of these, hot and cold. */
  required?: readonly number[][];
  remainingS: number;
  /** Those that lead here. */
  sweeps: PlannedSweep[];
}

/** Adds the reading of most worth for its time, again and again, until a rule stops it. */
export class GreedyPlanner {
  /** `totalsOf` adds to the predicted variances what no reading is expected to change. */
  constructor(
    private readonly bench: Bench,
    private readonly forecast: Forecast,
    readonly totalsOf: (covariance: PredictedCovariance) => number[],
  ) {}

  /** Over the kinds of sweep and the averaging counts. Undefined if the rule takes none, or there is no time. */
  bestRound(start: State, rule: StoppingRule): State | undefined {
    const before = this.totalsOf(start.covariance);
    let best = { loss: Infinity, end: undefined as State | undefined };
    for (const ways of this.choices()) {
      let last = Infinity;
      for (const averages of rule.averagingCounts) {
        const sweeps = ways.map((way): PlannedSweep => ({ ...way, averages, candidates: [] }));
        const end = this.filled(sweeps, start, rule);
        if (!end) break;
        const loss = rule.loss(before, this.totalsOf(end.covariance), durationS(sweeps, this.bench.costs));
        if (loss === Infinity || loss > last) break;
        if (loss < best.loss) best = { loss, end };
        last = loss;
      }
    }
    return best.end;
  }

  /** Cold readings alone come straight after hot ones of that source, which vouch for the relays and the gain. */
  private choices(): Way[][] {
    const { candidates, readsColdAlone } = this.bench;
    const sources = new Set(candidates.map(({ source }) => source));
    const [first, ...others] = Array.from(sources, (source) => ({ source }));
    const ofFirst: Way[][] = readsColdAlone ? [[first], [first, { ...first, coldOnly: true }]] : [[first]];
    // Each termination alone, or all of them. A further round may add another.
    const ofOthers = [...others.map((way) => [way]), ...(others.length > 1 ? [others] : [])];
    return [...ofFirst, ...ofOthers.flatMap((more) => [more, ...ofFirst.map((ways) => [...ways, ...more])])];
  }

  private filled(sweeps: PlannedSweep[], start: State, rule: StoppingRule): State | undefined {
    const { candidates, costs } = this.bench;
    const [covariance, counts] = [start.covariance.copy(), [...start.counts]];
    let offers = sweeps.flatMap((sweep) => {
      const { source, averages, coldOnly } = sweep;
      const seconds = durationS([{ ...sweep, candidates: [0] }], costs) - durationS([sweep], costs);
      return indicesOf(candidates, source).flatMap((candidate) => {
        const before = start.counts[candidate];
        if (!before) return [];
        const [cold, hot] = candidates[candidate].isPassive ? [2, 0] : [1, coldOnly ? 0 : 1];
        const after = [before[0] + cold * averages, before[1] + hot * averages] as const;
        const information = this.forecast.information(candidate, before, after);
        return { sweep, candidate, seconds, after, information };
      });
    });
    const takeBest = (among: typeof offers, wants: StoppingRule['wants'] = () => true): boolean => {
      const [leftS, totals] = [start.remainingS - durationS(sweeps, costs), this.totalsOf(covariance)];
      let best;
      for (const offer of among) {
        if (offer.seconds > leftS) continue;
        const removed = covariance.removedBy(offer.candidate, offer.information);
        const sharesPerS = removed.map((variance, at) => variance / totals[at] / (2 * offer.seconds));
        const worth = sum(sharesPerS);
        if (!(best && best.worth >= worth) && wants(sharesPerS, totals)) best = { offer, worth };
      }
      if (!best) return false;
      const { sweep, candidate, after, information } = best.offer;
      covariance.take(candidate, information);
      counts[candidate] = after;
      sweep.candidates.push(candidate);
      offers = offers.filter((offer) => offer.candidate !== candidate);
      return true;
    };
    for (const part of start.required ?? [])
      if (!takeBest(offers.filter(({ sweep, candidate }) => sweep === sweeps[0] && part.includes(candidate))))
        return undefined;
    while (takeBest(offers, rule.wants));
    // The guards judge each sweep, and in a shorter one a burst of interference would pass for a fault of the bench.
    const fewest = Math.min(FEWEST_CHECKABLE, indicesOf(candidates).length);
    for (const own of sweeps) {
      while (own.candidates.length < fewest)
        if (!takeBest(offers.filter(({ sweep }) => sweep === own))) return undefined;
      own.candidates.sort((a, b) => a - b);
    }
    const remainingS = start.remainingS - durationS(sweeps, costs);
    return { covariance, counts, remainingS, sweeps: [...start.sweeps, ...sweeps] };
  }
}
