import { F50Error } from '../base/errors.js';
import type { ReceiverCalibration } from '../calibration/receiver/schema.js';
import type { MeasuredNoiseFigure } from '../calibration/two-port/noise-figures.js';
import { diagnose } from '../extraction/diagnosis.js';
import { fitDevice } from '../extraction/fit/fit-device.js';
import { planEnough } from '../extraction/planner/enough.js';
import type { Candidate } from '../extraction/planner/forecast.js';
import {
  assess,
  firstSweep,
  planReadings,
  type Costs,
  type PlannedSweep,
} from '../extraction/planner/plan.js';
import { ENOUGH } from '../priors/planner.js';
import { evenSample } from '../rf/interpolate.js';
import { calibratePoint, type PointData } from './point.js';
import type { NoiseSource } from './raw-sweep.js';
import { repeatsFor, type WantedSweep } from './repeat-readings.js';

export interface ReadingsQuestion extends PointData {
  /** With a fixed count, only doubtful readings are taken again. */
  averages?: number;
  /** Without one, readings go on for as long as they are worth their time. */
  targetSigmaDb?: number;
  readsColdAlone: boolean;
  isNetworkQuick: boolean;
  costs: Costs;
  maxPointTimeS: number;
  remainingS: number;
}

export interface NextReadings {
  /** None when the point is finished. */
  sweeps: WantedSweep[];
  /** To be taken if it ends here. */
  withoutBias: WantedSweep[];
  /** The S-parameters are to be taken again at the station file's bandwidth first. */
  doubtsNetwork?: true;
  /** How it falls short if it ends here. */
  shortfall?: string;
  /** What a die like this one needs in all. */
  forNextDie?: WantedSweep[];
}

type Measured = Partial<Record<NoiseSource, readonly MeasuredNoiseFigure[]>>;

function nearest(
  figures: readonly MeasuredNoiseFigure[],
  frequencyHz: number,
): MeasuredNoiseFigure | undefined {
  const apartHz = (figure: MeasuredNoiseFigure): number => Math.abs(figure.frequencyHz - frequencyHz);
  return figures.length > 0 ? figures.reduce((a, b) => (apartHz(b) < apartHz(a) ? b : a)) : undefined;
}

/** Every calibrated frequency of every source. One not yet read is expected to scatter like its nearest neighbour. */
function candidatesOf({ points }: ReceiverCalibration, measured: Measured): Candidate[] {
  return (['noise', 'second'] as const).flatMap((source) =>
    points.flatMap(({ frequencyHz, gammaCold, gammaSecond }) => {
      const gamma = source === 'noise' ? gammaCold : gammaSecond;
      const own = nearest(measured[source] ?? [], frequencyHz);
      const {
        sigmaPerReadingDb = NaN,
        sigmaFloorDb = NaN,
        detail,
      } = own ?? nearest(measured.noise ?? [], frequencyHz) ?? {};
      const readings = own?.frequencyHz === frequencyHz ? own.readings : 0;
      return gamma ? [{ source, frequencyHz, gamma, readings, sigmaPerReadingDb, sigmaFloorDb, detail }] : [];
    }),
  );
}

/** The same with their hot readings, which are expected to be like those of the nearest frequency that has one. */
function withHot(
  candidates: Candidate[],
  { points }: ReceiverCalibration,
  { noise = [] }: Measured,
): Candidate[] {
  const fired = noise.filter(({ hot }) => hot);
  const gammasHot = new Map(points.map(({ frequencyHz, gammaHot }) => [frequencyHz, gammaHot]));
  return candidates.map((candidate) => {
    const { source, frequencyHz } = candidate;
    const [like, gamma] = [nearest(fired, frequencyHz), gammasHot.get(frequencyHz)];
    if (source !== 'noise' || !like?.hot || !like.detail.hot || !gamma) return candidate;
    const { sigmaPerReadingDb, sigmaFloorDb, detail } = like;
    return {
      ...candidate,
      sigmaPerReadingDb,
      sigmaFloorDb,
      detail: { ...detail, hot: { ...like.detail.hot, gamma } },
      hot: { ...like.hot, readings: like.frequencyHz === frequencyHz ? like.hot.readings : 0 },
    };
  });
}

function thinned(calibration: ReceiverCalibration): ReceiverCalibration {
  return { ...calibration, points: evenSample(calibration.points, ENOUGH.mostFrequencies) };
}

function wanted({ source, candidates: chosen, ...how }: PlannedSweep, candidates: Candidate[]): WantedSweep {
  return {
    source: source as NoiseSource,
    frequenciesHz: chosen.map((index) => candidates[index].frequencyHz),
    ...how,
  };
}

export function firstReadings({
  calibration,
  targetSigmaDb,
}: Pick<ReadingsQuestion, 'calibration' | 'targetSigmaDb'>): WantedSweep {
  const candidates = candidatesOf(targetSigmaDb === undefined ? thinned(calibration) : calibration, {});
  return wanted(firstSweep(candidates), candidates);
}

/** Says whether the sweeps so far are enough, and if not, which to take next. */
export function nextReadings(question: ReadingsQuestion): NextReadings {
  const { calibration, averages, targetSigmaDb, costs, remainingS, maxPointTimeS } = question;
  const calibrated = calibratePoint(question);
  const { options, bySource } = calibrated;
  const input = { ...calibrated.input, outputFrequenciesHz: [] };
  const gridHz = calibration.points.map(({ frequencyHz }) => frequencyHz);
  if (bySource.noise.length === 0)
    throw new F50Error('extraction-failed', 'the readings give no noise figure');
  if (averages !== undefined)
    return repeatsFor(diagnose(fitDevice(input, options)).raised, calibrated, gridHz, averages);

  const candidates =
    targetSigmaDb === undefined
      ? withHot(candidatesOf(thinned(calibration), bySource), calibration, bySource)
      : candidatesOf(calibration, bySource);
  const situation = {
    input: targetSigmaDb === undefined ? input : calibrated.input,
    candidates,
    costs,
    remainingS,
  };
  const assessment = assess(situation, options);
  const repeats = repeatsFor(assessment.diagnosis.raised, calibrated, gridHz, 1);
  const withRepeats = (planned: readonly PlannedSweep[]): NextReadings => ({
    ...repeats,
    sweeps: [...repeats.sweeps, ...planned.map((sweep) => wanted(sweep, candidates))],
  });
  if (targetSigmaDb === undefined) {
    const { readsColdAlone, isNetworkQuick } = question;
    const plan = planEnough({ ...situation, readsColdAlone, isNetworkQuick }, assessment);
    return {
      ...withRepeats(plan.sweeps),
      doubtsNetwork: plan.doubtsNetwork,
      forNextDie: plan.forNextDie?.map((sweep) => wanted(sweep, candidates)),
      shortfall: plan.isCutShort
        ? `more readings than fit into ${maxPointTimeS} s would still have helped`
        : undefined,
    };
  }
  const plan = planReadings({ ...situation, targetSigmaDb }, options, assessment);
  const [now, best] = [plan.sigmaDb, plan.bestPossibleDb].map((db) => db.toFixed(4));
  return {
    ...withRepeats(plan.sweeps),
    shortfall:
      plan.status === 'met'
        ? undefined
        : `the sigma of NFmin is ${now} dB against a target of ${targetSigmaDb} dB; ${maxPointTimeS} s could reach about ${best} dB`,
  };
}
