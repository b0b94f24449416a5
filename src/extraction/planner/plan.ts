import { F50Error } from '../../base/errors.js';
import { sum } from '../../numerics/statistics.js';
import { FEWEST_CHECKABLE } from '../../priors/noise.js';
import { PLANNER } from '../../priors/planner.js';
import { diagnose, type Diagnosis } from '../diagnosis.js';
import { fitDevice, type DeviceFit } from '../fit/fit-device.js';
import type { ExtractionOptions } from '../result/options.js';
import type { StationInput } from '../result/result.js';
import { bandSigmaDb, uncertaintyOf, type BudgetLines } from '../uncertainty.js';
import { Forecast, type Candidate } from './forecast.js';

export interface Costs {
  /** One hot and cold reading at one frequency, without averaging. */
  perReadingS: number;
  /** Tuning to a frequency, whatever the averaging. */
  perPointS?: number;
  /** Setting up and fetching one sweep. */
  perSweepS: number;
  /** Moving to a sweep's source. */
  perSwitchS: number;
}

export interface PlannedSweep {
  source: Candidate['source'];
  /** Indices into the candidates, ascending. */
  candidates: number[];
  averages: number;
  /** The noise source stays off. */
  coldOnly?: true;
}

export interface Situation {
  /** The data so far, with repeated readings pooled. */
  input: StationInput;
  candidates: readonly Candidate[];
  costs: Costs;
  remainingS: number;
}

export interface PlanRequest extends Situation {
  targetSigmaDb: number;
}

export interface Plan {
  status: 'met' | 'unreachable' | 'continue';
  /** The total NFmin sigma now, as rms over the candidates' frequencies. */
  sigmaDb: number;
  /** About the least that the remaining time could reach. */
  bestPossibleDb: number;
  /** Empty unless the status is `continue`. */
  sweeps: PlannedSweep[];
}

const AVERAGING_COUNTS = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 128, 256];
const GOLDEN_SECTION = (Math.sqrt(5) - 1) / 2;

export function indicesOf(candidates: readonly Candidate[], source: Candidate['source']): number[] {
  return candidates.flatMap((candidate, index) => (candidate.source === source ? [index] : []));
}

/**
 * What to measure before anything is known: a few frequencies of the first candidate's source, both band edges
 * among them. They are unevenly spaced, so that they cannot fall in step with the source's ripple.
 */
export function firstSweep(candidates: readonly Candidate[]): PlannedSweep {
  const { source } = candidates[0];
  const own = indicesOf(candidates, source).sort(
    (a, b) => candidates[a].frequencyHz - candidates[b].frequencyHz,
  );
  const chosen = new Set([own[0], own[own.length - 1]]);
  for (let k = 1; chosen.size < Math.min(own.length, PLANNER.firstPoints); k++) {
    chosen.add(own[Math.floor(((k * GOLDEN_SECTION) % 1) * own.length)]);
  }
  return { source, candidates: [...chosen].sort((a, b) => a - b), averages: 1 };
}

export function durationS(sweeps: readonly PlannedSweep[], costs: Costs): number {
  const { perReadingS, perPointS = 0, perSweepS, perSwitchS } = costs;
  return sum(
    sweeps.map(
      ({ candidates, averages, coldOnly }) =>
        perSwitchS +
        perSweepS +
        candidates.length * (perPointS + averages * perReadingS * (coldOnly ? 0.5 : 1)),
    ),
  );
}

/** One sweep of each source at most, all at one averaging count. */
interface Round {
  sweeps: PlannedSweep[];
  removedDb2: number;
  seconds: number;
}

/** Takes the most useful candidates until they remove enough variance or the time is used up. */
function roundOf(
  forecast: Forecast,
  request: PlanRequest,
  allowed: number[],
  averages: number,
  neededDb2: number,
): Round {
  const { candidates, costs, remainingS } = request;
  const { perReadingS, perPointS = 0, perSweepS, perSwitchS } = costs;
  const bySource = new Map<Candidate['source'], number[]>();
  let [points, seconds, removedDb2] = [0, 0, 0];
  for (const pick of forecast.ranked(allowed, averages)) {
    const { source } = candidates[pick.candidate];
    const own = bySource.get(source) ?? [];
    const addedS = perPointS + averages * perReadingS + (own.length > 0 ? 0 : perSweepS + perSwitchS);
    if (seconds + addedS > remainingS) break;
    bySource.set(source, [...own, pick.candidate]);
    [points, seconds, removedDb2] = [points + 1, seconds + addedS, pick.removedDb2];
    if (removedDb2 >= neededDb2 && points >= FEWEST_CHECKABLE) break;
  }
  const sweeps = [...bySource].map(([source, own]) => ({
    source,
    candidates: own.sort((a, b) => a - b),
    averages,
  }));
  return { sweeps, removedDb2, seconds };
}

/** The quickest round that removes enough variance; failing that, the one that removes most. */
function bestRound(forecast: Forecast, request: PlanRequest, neededDb2: number): Round {
  const { candidates } = request;
  const alone = [...new Set(candidates.map(({ source }) => source))].map((source) =>
    indicesOf(candidates, source),
  );
  const choices = alone.length > 1 ? [...alone, alone.flat()] : alone;
  const rounds = AVERAGING_COUNTS.flatMap((averages) =>
    choices.map((allowed) => roundOf(forecast, request, allowed, averages, neededDb2)),
  );
  const enough = rounds.filter(({ removedDb2 }) => removedDb2 >= neededDb2);
  return enough.length > 0
    ? enough.reduce((best, round) => (round.seconds < best.seconds ? round : best))
    : rounds.reduce((best, round) => (round.removedDb2 > best.removedDb2 ? round : best));
}

/** Two bursts among a few readings can spoil a fit. Before that is believed, the gaps in the band are read. */
export function surveyOf({ candidates, costs, remainingS }: Situation): PlannedSweep[] {
  const { source } = candidates[0];
  const unread = indicesOf(candidates, source).filter((index) => candidates[index].readings === 0);
  const sweeps = [{ source, candidates: unread, averages: 1 }];
  return unread.length > 0 && durationS(sweeps, costs) <= remainingS ? sweeps : [];
}

function longestRoundS({ candidates, costs }: PlanRequest): number {
  const readings = sum(candidates.map((candidate) => candidate.readings));
  const { perReadingS, perPointS = 0, perSweepS, perSwitchS } = costs;
  return PLANNER.mostGrowth * (perSweepS + perSwitchS + Math.max(1, readings) * (perPointS + perReadingS));
}

function check({ targetSigmaDb }: PlanRequest, { method }: ExtractionOptions): void {
  if (method === 'pospieszalski-direct') {
    throw new F50Error('bad-request', 'A target uncertainty needs a fitted method, not pospieszalski-direct');
  }
  if (!(targetSigmaDb > 0)) throw new F50Error('bad-request', 'The target uncertainty must be above 0 dB');
}

export interface Assessment {
  deviceFit: DeviceFit;
  diagnosis: Diagnosis;
  budget: BudgetLines;
  forecast: Forecast;
  /** The noise figures fit badly, which a few bursts of interference could explain. */
  isDoubtful: boolean;
}

/** Fits the readings so far. Every plan starts here. */
export function assess({ input, candidates }: Situation, options: ExtractionOptions): Assessment {
  if (
    candidates.length === 0 ||
    !candidates.every((one) => one.sigmaPerReadingDb > 0 && one.sigmaFloorDb >= 0)
  ) {
    throw new F50Error('bad-data', 'Planning needs candidates, each with a scatter above 0 dB');
  }
  const outputFrequenciesHz = [
    ...(input.outputFrequenciesHz ?? []),
    ...candidates.map((one) => one.frequencyHz),
  ];
  const deviceFit = fitDevice({ ...input, outputFrequenciesHz }, options);
  const diagnosis = diagnose(deviceFit);
  return {
    deviceFit,
    diagnosis,
    budget: uncertaintyOf(deviceFit, diagnosis).budget,
    forecast: new Forecast(deviceFit, candidates, diagnosis.bench.verdict),
    isDoubtful: (['poor-f50-fit', 'few-points', 'not-physical'] as const).some(
      (code) => diagnosis.faults[code],
    ),
  };
}

/** Decides whether a target uncertainty of NFmin is met, out of reach, or worth these further sweeps. */
export function planReadings(
  request: PlanRequest,
  options: ExtractionOptions = {},
  assessment?: Assessment,
): Plan {
  check(request, options);
  const { targetSigmaDb } = request;
  const { budget, forecast, isDoubtful } = assessment ?? assess(request, options);
  const sigmaDb = bandSigmaDb(budget);
  const mismatchDb2 = sigmaDb ** 2 - forecast.sigmaDb(() => 0) ** 2;
  const varianceAfterDb2 = ({ sweeps }: Round): number => {
    const added = new Map(
      sweeps.flatMap((sweep) => sweep.candidates.map((index) => [index, sweep.averages])),
    );
    return mismatchDb2 + forecast.sigmaDb((index) => added.get(index) ?? 0) ** 2;
  };
  const utmost = bestRound(forecast, request, Infinity);
  const bestPossibleDb = Math.min(sigmaDb, Math.sqrt(varianceAfterDb2(utmost)));
  if (sigmaDb <= targetSigmaDb) return { status: 'met', sigmaDb, bestPossibleDb, sweeps: [] };
  const survey = isDoubtful ? surveyOf(request) : [];
  if (survey.length > 0) return { status: 'continue', sigmaDb, bestPossibleDb, sweeps: survey };
  const inReach = bestPossibleDb <= targetSigmaDb;
  const goalDb = inReach ? targetSigmaDb : PLANNER.worthHaving * bestPossibleDb;
  if (!(sigmaDb > goalDb)) return { status: 'unreachable', sigmaDb, bestPossibleDb, sweeps: [] };

  // Ranking sees only scatter and prior. The systematic lines shift with the choice, so it is made twice.
  const aimDb2 = Math.max(PLANNER.aim * goalDb, (bestPossibleDb + goalDb) / 2) ** 2;
  const paced = { ...request, remainingS: Math.min(request.remainingS, longestRoundS(request)) };
  const draft = bestRound(forecast, paced, sigmaDb ** 2 - aimDb2);
  const { sweeps } = bestRound(forecast, paced, draft.removedDb2 + varianceAfterDb2(draft) - aimDb2);
  return { status: 'continue', sigmaDb, bestPossibleDb, sweeps };
}
