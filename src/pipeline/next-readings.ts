import { F50Error } from '../base/errors.js';
import { terminationsAt, type ReceiverCalibration } from '../calibration/receiver/schema.js';
import type { MeasuredNoiseFigure } from '../calibration/two-port/noise-figures.js';
import { diagnose } from '../extraction/diagnosis/diagnosis.js';
import { fitDevice } from '../extraction/fit/fit-device.js';
import {
  firstSweep,
  type Candidate,
  type Costs,
  type PlannedSweep,
} from '../extraction/planner/candidates.js';
import { planReadings } from '../extraction/planner/plan.js';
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
  bandwidthHz: number;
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

type Measured = ReadonlyMap<NoiseSource, readonly MeasuredNoiseFigure[]>;

function nearest(
  figures: readonly MeasuredNoiseFigure[],
  frequencyHz: number,
): MeasuredNoiseFigure | undefined {
  const apartHz = (figure: MeasuredNoiseFigure): number => Math.abs(figure.frequencyHz - frequencyHz);
  return figures.length > 0 ? figures.reduce((a, b) => (apartHz(b) < apartHz(a) ? b : a)) : undefined;
}

/** Every calibrated frequency of every source. One not yet read is expected to scatter like its nearest neighbour. */
function candidatesOf({ points }: ReceiverCalibration, measured: Measured): Candidate[] {
  const sources = points.map((point) => [
    { name: 'noise', gamma: point.gammaCold },
    ...terminationsAt(point),
  ]);
  return sources[0].flatMap(({ name: source }, at) =>
    points.map(({ frequencyHz }, k) => {
      const { gamma } = sources[k][at];
      const own = nearest(measured.get(source) ?? [], frequencyHz);
      const {
        sigmaPerReadingDb = NaN,
        sigmaFloorDb = NaN,
        detail,
      } = own ?? nearest(measured.get('noise') ?? [], frequencyHz) ?? {};
      const readings = own?.frequencyHz === frequencyHz ? own.readings : 0;
      const isPassive = source !== 'noise';
      return { source, frequencyHz, gamma, readings, sigmaPerReadingDb, sigmaFloorDb, detail, isPassive };
    }),
  );
}

/** The same with their hot readings, which are expected to be like those of the nearest frequency that has one. */
function withHot(candidates: Candidate[], { points }: ReceiverCalibration, measured: Measured): Candidate[] {
  const fired = (measured.get('noise') ?? []).filter(({ hot }) => hot);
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

/** A target may need every frequency, since the calibration's own scatter does not average down. */
function offered({
  calibration,
  targetSigmaDb,
}: Pick<ReadingsQuestion, 'calibration' | 'targetSigmaDb'>): ReceiverCalibration {
  if (targetSigmaDb !== undefined) return calibration;
  return { ...calibration, points: evenSample(calibration.points, ENOUGH.mostFrequencies) };
}

function wanted({ source, candidates: chosen, ...how }: PlannedSweep, candidates: Candidate[]): WantedSweep {
  return {
    source: source as NoiseSource,
    frequenciesHz: chosen.map((index) => candidates[index].frequencyHz),
    ...how,
  };
}

export function firstReadings(
  question: Pick<ReadingsQuestion, 'calibration' | 'targetSigmaDb'>,
): WantedSweep {
  const candidates = candidatesOf(offered(question), new Map());
  return wanted(firstSweep(candidates), candidates);
}

/** Says whether the sweeps so far are enough, and if not, which to take next. */
export function nextReadings(question: ReadingsQuestion): NextReadings {
  const { calibration, averages, targetSigmaDb, maxPointTimeS } = question;
  const calibrated = calibratePoint(question);
  const { options, bySource } = calibrated;
  const input = { ...calibrated.input, outputFrequenciesHz: [] };
  const gridHz = calibration.points.map(({ frequencyHz }) => frequencyHz);
  if (!bySource.get('noise')?.length)
    throw new F50Error('extraction-failed', 'the readings give no noise figure');
  if (averages !== undefined)
    return repeatsFor(diagnose(fitDevice(input, options)).raised, calibrated, gridHz, averages);

  const candidates = withHot(candidatesOf(offered(question), bySource), calibration, bySource);
  const plan = planReadings(
    { ...question, input: targetSigmaDb === undefined ? input : calibrated.input, candidates },
    options,
  );
  const repeats = repeatsFor(plan.diagnosis.raised, calibrated, gridHz, 1);
  const [now, best] = [plan.sigmaDb, plan.bestPossibleDb].map((db) => db?.toFixed(4));
  const shortfall =
    targetSigmaDb === undefined
      ? `more readings than fit into ${maxPointTimeS} s would still have helped`
      : `the sigma of NFmin is ${now} dB against a target of ${targetSigmaDb} dB; ${maxPointTimeS} s could reach about ${best} dB`;
  return {
    ...repeats,
    sweeps: [...repeats.sweeps, ...plan.sweeps.map((sweep) => wanted(sweep, candidates))],
    doubtsNetwork: plan.doubtsNetwork,
    forNextDie: plan.forNextDie?.map((sweep) => wanted(sweep, candidates)),
    shortfall: plan.status === 'met' ? undefined : shortfall,
  };
}
