import { F50Error } from '../../base/errors.js';
import { rms, sum } from '../../numerics/statistics.js';
import { ENOUGH, PLANNER } from '../../priors/planner.js';
import { frequenciesOf } from '../../rf/interpolate.js';
import { CIRCUIT_FAULTS, diagnose, type Diagnosis } from '../diagnosis/diagnosis.js';
import { fitDevice, type DeviceFit } from '../fit/fit-device.js';
import type { ExtractionOptions } from '../result/options.js';
import { NOISE_PARAMETERS } from '../result/quantities.js';
import type { StationInput } from '../result/result.js';
import { uncertaintyOf } from '../uncertainty/uncertainty.js';
import { durationS, indicesOf, partsOfBand, type Candidate, type PlannedSweep } from './candidates.js';
import { Forecast, type Counts } from './forecast.js';
import { GreedyPlanner, type Bench, type State } from './greedy-planner.js';
import { untilTarget, worthItsTime } from './stopping-rules.js';

interface PlanRequest extends Bench {
  /** The data so far, with repeated readings pooled. */
  input: StationInput;
  remainingS: number;
  /** Of NFmin. Without one, readings go on for as long as they are worth their time. */
  targetSigmaDb?: number;
  /** The S-parameters could be taken with less trace noise. */
  isNetworkQuick?: boolean;
  /** Of the noise readings. */
  bandwidthHz?: number;
}

interface Decision {
  /** `unreachable` where readings are still wanted, and there is no time for them or they would not help enough. */
  status: 'met' | 'unreachable' | 'continue';
  /** Empty unless the status is `continue`. */
  sweeps: PlannedSweep[];
  /** For a target that is not met: about the least sigma that the remaining time could reach. */
  bestPossibleDb?: number;
  /** The die would fail on its S-parameters, so they are to be taken again with care. */
  doubtsNetwork?: true;
  /** What a die like this one needs in all. Absent if this one is no guide. */
  forNextDie?: PlannedSweep[];
}

export interface Plan extends Decision {
  /** The total NFmin sigma now, as rms over the band. */
  sigmaDb: number;
  diagnosis: Diagnosis;
}

/** The planner, with the state before any reading and the state now. */
type Start = { planner: GreedyPlanner } & Record<'unread' | 'now', State>;

const MET: Decision = { status: 'met', sweeps: [] };
const wanting = (sweeps: PlannedSweep[] = []): Decision => ({
  status: sweeps.length > 0 ? 'continue' : 'unreachable',
  sweeps,
});

function startOf(
  request: PlanRequest,
  deviceFit: DeviceFit,
  diagnosis: Diagnosis,
  [{ noise }, { sensitivity }]: ReturnType<typeof uncertaintyOf>,
): Start {
  const { candidates, remainingS, targetSigmaDb } = request;
  const quantities = NOISE_PARAMETERS.slice(0, targetSigmaDb === undefined ? undefined : 1);
  const forecast = new Forecast(deviceFit, candidates);
  const prior = forecast.fromPrior(sensitivity, quantities);
  // Interference may be steady, so a neighbour stands in for a reading that it has spoilt.
  const spoilt = deviceFit.noiseModel.readings.filter((_, row) => diagnosis.outliers[row]);
  const covariance = prior.copy();
  const counts = candidates.map(({ frequencyHz, gamma, readings, hot }, c): Counts | undefined => {
    if (spoilt.some((one) => one.frequencyHz === frequencyHz && one.gamma.re === gamma.re)) return undefined;
    const taken = [readings, hot?.readings ?? 0] as const;
    if (readings > 0) covariance.take(c, forecast.information(c, [0, 0], taken));
    return taken;
  });
  const unforeseen = quantities.map(({ key }, at) => {
    const own = noise.map(({ sigma, rnOhm }) => sigma[key] / (key === 'rnOhm' ? rnOhm : 1));
    return Math.max(0, rms(own) ** 2 - covariance.variances[at]);
  });
  return {
    planner: new GreedyPlanner(request, forecast, ({ variances }) =>
      variances.map((each, at) => each + unforeseen[at]),
    ),
    unread: { covariance: prior, counts: candidates.map(() => [0, 0]), remainingS: Infinity, sweeps: [] },
    now: { covariance, counts, remainingS, sweeps: [] },
  };
}

/**
 * Two bursts among a few readings can spoil a fit. Before that is believed, the gaps in the band are read. So are the
 * terminations, if a die would fail on its circuit, since they may settle the noise without it.
 */
function surveyOf(
  { candidates, costs, remainingS }: PlanRequest,
  isOfEverySource = false,
): Decision | undefined {
  const sources = [...new Set(candidates.map(({ source }) => source))].slice(
    0,
    isOfEverySource ? undefined : 1,
  );
  const sweeps = sources.flatMap((source) => {
    const unread = indicesOf(candidates, source).filter((index) => candidates[index].readings === 0);
    return unread.length > 0 ? [{ source, candidates: unread, averages: 1 }] : [];
  });
  return sweeps.length > 0 && durationS(sweeps, costs) <= remainingS ? wanting(sweeps) : undefined;
}

function whileWorthIt(request: PlanRequest, { planner, unread, now }: Start, isSound: boolean): Decision {
  const [{ candidates, costs }, rule] = [request, worthItsTime(request.costs, request.bandwidthHz)];
  // None if together they do not pay for the fit after them.
  const sweepsFrom = (start: State): PlannedSweep[] => {
    let end = start;
    for (let round = 0, next; round < ENOUGH.mostRounds && (next = planner.bestRound(end, rule)); round++)
      end = next;
    const [before, after] = [start, end].map(({ covariance }) => planner.totalsOf(covariance));
    const seconds = durationS(end.sweeps, costs) + ENOUGH.readingsPerFit * costs.perReadingS;
    return rule.loss(before, after, seconds) < Infinity ? end.sweeps : [];
  };
  const wanted = sweepsFrom({ ...now, remainingS: Infinity });
  if (wanted.length > 0)
    return wanting(durationS(wanted, costs) <= now.remainingS ? wanted : sweepsFrom(now));
  const forNextDie = isSound ? sweepsFrom({ ...unread, required: partsOfBand(candidates) }) : [];
  return { ...MET, ...(forNextDie.length > 0 && { forNextDie }) };
}

function toTarget(
  request: PlanRequest,
  { planner, now }: Start,
  sigmaDb: number,
  targetDb: number,
): Decision {
  // In the planner's terms the sigma is this, which is not less than the true one.
  const [foreseenDb, leastDb] = [now, planner.bestRound(now, untilTarget(0)) ?? now].map(({ covariance }) =>
    Math.sqrt(planner.totalsOf(covariance)[0]),
  );
  const bestPossibleDb = (leastDb * sigmaDb) / foreseenDb;
  const goalDb = bestPossibleDb <= targetDb ? targetDb : PLANNER.worthHaving * bestPossibleDb;
  if (!(sigmaDb > goalDb)) return { ...wanting(), bestPossibleDb };
  const aimDb = Math.max(PLANNER.aim * goalDb, (bestPossibleDb + goalDb) / 2);
  const { perReadingS, perPointS = 0, perSweepS, perSwitchS } = request.costs;
  const readings = Math.max(1, sum(request.candidates.map((candidate) => candidate.readings)));
  const longestS = PLANNER.mostGrowth * (perSweepS + perSwitchS + readings * (perPointS + perReadingS));
  const paced = { ...now, remainingS: Math.min(now.remainingS, longestS) };
  const round = planner.bestRound(paced, untilTarget((aimDb * foreseenDb) / sigmaDb));
  return { ...wanting(round?.sweeps), bestPossibleDb };
}

function check({ targetSigmaDb, candidates }: PlanRequest, { method }: ExtractionOptions): void {
  if (targetSigmaDb !== undefined && method === 'pospieszalski-direct')
    throw new F50Error('bad-request', 'A target uncertainty needs a fitted method, not pospieszalski-direct');
  if (!((targetSigmaDb ?? 1) > 0))
    throw new F50Error('bad-request', 'The target uncertainty must be above 0 dB');
  const scatters = ({ sigmaPerReadingDb, sigmaFloorDb }: Candidate): boolean =>
    sigmaPerReadingDb > 0 && sigmaFloorDb >= 0;
  if (candidates.length === 0 || !candidates.every(scatters))
    throw new F50Error('bad-data', 'Planning needs candidates, each with a scatter above 0 dB');
}

/** Fits the readings so far, and decides whether they are enough or which to take next. */
export function planReadings(request: PlanRequest, options: ExtractionOptions = {}): Plan {
  check(request, options);
  const { input, candidates, targetSigmaDb, isNetworkQuick } = request;
  const outputFrequenciesHz = [...(input.outputFrequenciesHz ?? []), ...frequenciesOf(candidates)];
  const deviceFit = fitDevice({ ...input, outputFrequenciesHz }, options);
  const diagnosis = diagnose(deviceFit);
  const uncertainty = uncertaintyOf(deviceFit, diagnosis);
  const sigmaDb = rms(uncertainty[0].noise.map(({ sigma }) => sigma.nfMinDb));
  const has = (...codes: (keyof Diagnosis['faults'])[]): boolean =>
    codes.some((code) => diagnosis.faults[code]);
  const isDoubtful = has('poor-f50-fit', 'few-points', 'not-physical');
  const canBeSettled = deviceFit.method === 'regularised' && candidates.some(({ isPassive }) => isPassive);
  const ofEverySource =
    has(...CIRCUIT_FAULTS) &&
    diagnosis.gain === 'forward' &&
    (canBeSettled || has('unusual-sources', 'large-departure'))
      ? surveyOf(request, canBeSettled)
      : undefined;
  const start = (): Start => startOf(request, deviceFit, diagnosis, uncertainty);
  const decide = (): Decision => {
    if (targetSigmaDb !== undefined) {
      if (canBeSettled && ofEverySource) return ofEverySource;
      if (sigmaDb <= targetSigmaDb) return MET;
      return { ...toTarget(request, start(), sigmaDb, targetSigmaDb), ...(isDoubtful && surveyOf(request)) };
    }
    if (diagnosis.gain !== 'forward') return MET;
    // No die is failed on a quick sweep, or on a part of the band.
    if (isNetworkQuick && has('conducting-gate', 'poor-s-fit')) return { ...MET, doubtsNetwork: true };
    const survey =
      ofEverySource ?? (isDoubtful || has('bench-beyond-budget') ? surveyOf(request) : undefined);
    return survey ?? whileWorthIt(request, start(), !Object.values(diagnosis.faults).some(Boolean));
  };
  return { ...decide(), sigmaDb, diagnosis };
}
