import { F50Error } from '../base/errors.js';
import type { ReceiverCalibration } from '../calibration/receiver/schema.js';
import type { MeasuredNoiseFigure } from '../calibration/two-port/noise-figures.js';
import type { Candidate } from '../extraction/planner/forecast.js';
import {
  firstSweep,
  planReadings,
  type Costs,
  type Plan,
  type PlannedSweep,
} from '../extraction/planner/plan.js';
import { calibratePoint, type PointData } from './point.js';
import type { NoiseSource } from './raw-sweep.js';

export interface WantedSweep {
  source: NoiseSource;
  frequenciesHz: number[];
  averages: number;
}

export interface ReadingsQuestion extends PointData {
  targetSigmaDb: number;
  costs: Costs;
  remainingS: number;
}

export type NextReadings = Omit<Plan, 'sweeps'> & { sweeps: WantedSweep[] };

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

function wanted(
  { source, candidates: chosen, averages }: PlannedSweep,
  candidates: Candidate[],
): WantedSweep {
  return {
    source: source as NoiseSource,
    frequenciesHz: chosen.map((index) => candidates[index].frequencyHz),
    averages,
  };
}

export function firstReadings(calibration: ReceiverCalibration): WantedSweep {
  const candidates = candidatesOf(calibration, {});
  return wanted(firstSweep(candidates), candidates);
}

/** Says whether the sweeps so far meet the target, and if not, which to take next. */
export function nextReadings(question: ReadingsQuestion): NextReadings {
  const { calibration, targetSigmaDb, costs, remainingS } = question;
  const { input, options, bySource } = calibratePoint(question);
  if (bySource.noise.length === 0)
    throw new F50Error('extraction-failed', 'the readings give no noise figure');
  const candidates = candidatesOf(calibration, bySource);
  const plan = planReadings({ input, candidates, targetSigmaDb, costs, remainingS }, options);
  return { ...plan, sweeps: plan.sweeps.map((sweep) => wanted(sweep, candidates)) };
}
