import { rms, sum } from '../../numerics/statistics.js';
import { FEWEST_CHECKABLE } from '../../priors/noise.js';
import { ENOUGH, PLANNER } from '../../priors/planner.js';
import { totalSigma } from '../uncertainty.js';
import type { Candidate, Counts, Forecast } from './forecast.js';
import type { Outlook } from './outlook.js';
import {
  durationS,
  indicesOf,
  surveyOf,
  type Assessment,
  type PlannedSweep,
  type Situation,
} from './plan.js';

interface EnoughRequest extends Situation {
  /** The S-parameters could be taken with less trace noise. */
  isNetworkQuick: boolean;
  readsColdAlone: boolean;
}

interface EnoughPlan {
  /** None when more would hardly improve any of NFmin, Rn and Γopt, or the time is up. */
  sweeps: PlannedSweep[];
  /** Readings are still wanted, whether or not there is time for them. */
  isCutShort: boolean;
  /** The die would fail on its S-parameters, so they are to be taken again with care. */
  doubtsNetwork?: true;
  /** What a die like this one needs in all. Absent if this one is no guide. */
  forNextDie?: PlannedSweep[];
}

/** A kind of sweep. */
type Way = Pick<PlannedSweep, 'source' | 'coldOnly'>;

/** Where a round starts from. */
interface Start {
  outlook: Outlook;
  /** Undefined where a candidate is not to be read. */
  counts: readonly (Counts | undefined)[];
  /** It must read one candidate of each of these, hot and cold. */
  required: readonly number[][];
  remainingS: number;
}

interface Round {
  sweeps: PlannedSweep[];
  /** The log of the product of the three sigmas, with the price of its time. Less is better. */
  loss: number;
  next: Start;
}

/** Weighs the time of readings against what they take off the three sigmas. */
class Buyer {
  private readonly pricePerS: number;

  /** `unforeseen` is the part of each variance that no reading is expected to change. */
  constructor(
    private readonly request: EnoughRequest,
    private readonly forecast: Forecast,
    private readonly unforeseen: readonly number[],
  ) {
    this.pricePerS = ENOUGH.gainPerReading / request.costs.perReadingS;
  }

  /** All the sweeps that are worth their time, or none if together they do not pay for the fit after them. */
  buy(start: Start): PlannedSweep[] {
    const { costs } = this.request;
    const sweeps: PlannedSweep[] = [];
    let now = start;
    for (let count = 0; count < ENOUGH.mostRounds; count++) {
      const round = this.bestRound(now);
      if (!round) break;
      sweeps.push(...round.sweeps);
      now = round.next;
    }
    const seconds = durationS(sweeps, costs) + ENOUGH.readingsPerFit * costs.perReadingS;
    return this.pays(start.outlook, now.outlook, seconds) ? sweeps : [];
  }

  private pays(before: Outlook, after: Outlook, seconds: number): boolean {
    const logSigmas = this.logSigmas(after);
    return this.logSigmas(before).some((logSigma, at) => logSigma - logSigmas[at] > this.pricePerS * seconds);
  }

  private bestRound(start: Start): Round | undefined {
    let best: Round | undefined;
    for (const ways of this.choices()) {
      let last: Round | undefined;
      for (const averages of ENOUGH.averagingCounts) {
        const round = this.roundOf(start, ways, averages);
        if (!round || (last && round.loss > last.loss)) break;
        last = round;
      }
      if (last && (!best || last.loss < best.loss)) best = last;
    }
    return best;
  }

  /** Cold readings alone come straight after hot ones of that source, which vouch for the relays and the gain. */
  private choices(): Way[][] {
    const { candidates, readsColdAlone } = this.request;
    const [first, ...others] = [...new Set(candidates.map(({ source }) => source))].map((source) => ({
      source,
    }));
    const ofFirst: Way[][] = readsColdAlone ? [[first], [first, { ...first, coldOnly: true }]] : [[first]];
    return others.length > 0 ? [...ofFirst, others, ...ofFirst.map((ways) => [...ways, ...others])] : ofFirst;
  }

  private logSigmas({ variances }: Outlook): number[] {
    return variances.map((variance, at) => Math.log(variance + this.unforeseen[at]) / 2);
  }

  /** Takes the reading of most worth for its time, for as long as one pays for itself in any of the three. */
  private roundOf(start: Start, ways: readonly Way[], averages: number): Round | undefined {
    const { candidates, costs } = this.request;
    const outlook = start.outlook.copy();
    const counts = [...start.counts];
    const sweeps = ways.map((way): PlannedSweep => ({ ...way, averages, candidates: [] }));
    let offers = sweeps.flatMap((sweep) => {
      const seconds = durationS([{ ...sweep, candidates: [0] }], costs) - durationS([sweep], costs);
      // Another source than the first never fires, so its hot reading is one more cold one.
      const more = sweep.source === candidates[0].source ? [1, sweep.coldOnly ? 0 : 1] : [2, 0];
      return indicesOf(candidates, sweep.source).flatMap((candidate) => {
        const before = start.counts[candidate];
        if (!before) return [];
        const after = [before[0] + more[0] * averages, before[1] + more[1] * averages] as const;
        return {
          sweep,
          candidate,
          seconds,
          after,
          information: this.forecast.information(candidate, before, after),
        };
      });
    });
    const take = ({ sweep, candidate, after, information }: (typeof offers)[number]): void => {
      outlook.take(candidate, information);
      counts[candidate] = after;
      sweep.candidates.push(candidate);
      offers = offers.filter((offer) => offer.candidate !== candidate);
    };
    const takeBest = (among: typeof offers, pricePerS: number): boolean => {
      const leftS = start.remainingS - durationS(sweeps, costs);
      let best;
      for (const offer of among) {
        const gains = outlook
          .removedBy(offer.candidate, offer.information)
          .map(
            (removed, at) => removed / (outlook.variances[at] + this.unforeseen[at]) / (2 * offer.seconds),
          );
        const worth = sum(gains);
        if (offer.seconds <= leftS && Math.max(...gains) > pricePerS && !(best && best.worth >= worth))
          best = { offer, worth };
      }
      if (best) take(best.offer);
      return best !== undefined;
    };
    for (const part of start.required) {
      const among = offers.filter(({ sweep, candidate }) => sweep === sweeps[0] && part.includes(candidate));
      if (!takeBest(among, -Infinity)) return undefined;
    }
    while (takeBest(offers, this.pricePerS));
    const seconds = durationS(sweeps, costs);
    // The guards judge each sweep, and in a shorter one a burst of interference would pass for a fault of the bench.
    const fewest = Math.min(FEWEST_CHECKABLE, indicesOf(candidates, candidates[0].source).length);
    if (seconds > start.remainingS || sweeps.some((sweep) => sweep.candidates.length < fewest))
      return undefined;
    if (!this.pays(start.outlook, outlook, seconds)) return undefined;
    for (const sweep of sweeps) sweep.candidates.sort((a, b) => a - b);
    return {
      sweeps,
      loss: sum(this.logSigmas(outlook)) + ENOUGH.timeWeight * this.pricePerS * seconds,
      next: { outlook, counts, required: [], remainingS: start.remainingS - seconds },
    };
  }
}

/** Each edge of the band, and even parts between them. A reading in each keeps the guards and the model in check. */
function partsOfBand(candidates: readonly Candidate[]): number[][] {
  const own = indicesOf(candidates, candidates[0].source);
  const inner = own.slice(1, -1);
  const count = Math.min(inner.length, PLANNER.firstPoints - 2);
  const edge = (part: number): number => Math.round((part * inner.length) / count);
  const parts = Array.from({ length: count }, (_, part) => inner.slice(edge(part), edge(part + 1)));
  return [own.slice(0, 1), own.slice(1).slice(-1), ...parts].filter((part) => part.length > 0);
}

/** Decides which further sweeps are worth their time, and what a die like this one should get from the start. */
export function planEnough(request: EnoughRequest, assessment: Assessment): EnoughPlan {
  const { candidates, remainingS } = request;
  const { deviceFit, diagnosis, budget, forecast, isDoubtful } = assessment;
  if (diagnosis.gain !== 'forward') return { sweeps: [], isCutShort: false };
  const { faults, outliers } = diagnosis;
  // No die is failed on a quick sweep, or on a part of the band.
  if (request.isNetworkQuick && (faults['conducting-gate'] || faults['poor-s-fit']))
    return { sweeps: [], isCutShort: false, doubtsNetwork: true };
  if (isDoubtful || faults['bench-beyond-budget'] || faults['unusual-sources']) {
    const survey = surveyOf(request);
    if (survey.length > 0) return { sweeps: survey, isCutShort: true };
  }

  // Interference may be steady, so a neighbour stands in for a reading that it has spoilt.
  const spoilt = deviceFit.problem.readings.filter((_, row) => outliers[row]);
  const counts = candidates.map(({ frequencyHz, gamma, readings, hot }): Counts | undefined => {
    const isSpoilt = spoilt.some((one) => one.frequencyHz === frequencyHz && one.gamma.re === gamma.re);
    return isSpoilt ? undefined : [readings, hot?.readings ?? 0];
  });
  const unread = forecast.fromPrior();
  const outlook = unread.copy();
  counts.forEach((taken, c) => {
    if (taken?.[0]) outlook.take(c, forecast.information(c, [0, 0], taken));
  });
  const sigmas = deviceFit.noise.map(({ rnOhm: wholeOhm }, index) => {
    const { nfMinDb, rnOhm, gammaOpt } = totalSigma(budget, index);
    return [nfMinDb, rnOhm / wholeOhm, gammaOpt];
  });
  const unforeseen = outlook.variances.map((foreseen, at) =>
    Math.max(0, rms(sigmas.map((own) => own[at])) ** 2 - foreseen),
  );

  const buyer = new Buyer(request, forecast, unforeseen);
  const now = { outlook, counts, required: [] };
  const wanted = buyer.buy({ ...now, remainingS: Infinity });
  if (wanted.length > 0) {
    const fits = durationS(wanted, request.costs) <= remainingS;
    return { sweeps: fits ? wanted : buyer.buy({ ...now, remainingS }), isCutShort: true };
  }
  if (Object.values(faults).some(Boolean)) return { sweeps: [], isCutShort: false };
  const forNextDie = buyer.buy({
    outlook: unread,
    counts: candidates.map(() => [0, 0]),
    required: partsOfBand(candidates),
    remainingS: Infinity,
  });
  return { sweeps: [], isCutShort: false, ...(forNextDie.length > 0 && { forNextDie }) };
}
