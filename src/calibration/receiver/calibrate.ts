import { F50Error } from '../../base/errors.js';
import { median } from '../../numerics/statistics.js';
import { RECEIVER } from '../../priors/calibration.js';
import { DB_PER_RELATIVE, toDb } from '../../rf/units.js';
import { bridgingEquations } from './bridge.js';
import { coverageOf } from './coverage.js';
import { diagnoseCalibration } from './diagnosis.js';
import { dropGainSpikes, dropRaisedReading } from './interference.js';
import { observe, type CalibrationInput, type Observations } from './observations.js';
import {
  conditioningOf,
  disagrees,
  excessError,
  receiverNoise,
  solve,
  type Equation,
  type ErrorModel,
  type FrequencyData,
  type ReceiverFit,
} from './receiver-model.js';
import type { CalibrationPoint, ReceiverCalibration } from './schema.js';

function estimateErrors({ sweep, scatter }: Observations): ErrorModel {
  const assumed = { scatter: Math.max(RECEIVER.leastScatter, scatter ?? 0), misfit: 0 };
  const misfit = excessError(sweep.map((data) => solve(data, assumed)));
  if (scatter !== undefined) return { ...assumed, misfit };
  // Without repeats the two cannot be told apart, so the residuals are put down to both.
  const averages = median(sweep.flatMap(({ observations }) => observations.map((each) => each.averages)));
  return { scatter: Math.max(RECEIVER.leastScatter, misfit * Math.sqrt(averages)), misfit };
}

/** Where one frequency's standards disagree, any of them may be the wrong one, so all are doubted. */
function fitOf(data: FrequencyData, errors: ErrorModel, bridging?: Equation[]): ReceiverFit | undefined {
  const solution = solve(data, errors, bridging);
  const { coefficients, covariance } = disagrees(solution)
    ? solve(data, { ...errors, misfit: Math.hypot(errors.misfit, excessError([solution])) }, bridging)
    : solution;
  return coefficients[0] > RECEIVER.gainSigmas * Math.sqrt(covariance[0][0])
    ? { coefficients, covariance }
    : undefined;
}

/** Finds the receiver's gain and four noise parameters at each frequency of the thru's sweeps. */
export function calibrateReceiver(input: CalibrationInput): ReceiverCalibration {
  const observed = observe(input);
  const errors = estimateErrors(observed);
  const sweep = dropGainSpikes(
    observed.sweep.map((data) => dropRaisedReading(data, errors)),
    errors,
  );
  const conditioning = sweep.map((data) => conditioningOf(data, input.temperatureK));
  if (conditioning.every((value) => value > RECEIVER.worstConditioning)) {
    throw new F50Error(
      'calibration-failed',
      "The standards' reflections lie too near one circle or line to fix the receiver's four noise " +
        'parameters at any frequency: add offset standards',
    );
  }
  const direct = sweep.map((data, index) => ({
    frequencyHz: data.frequencyHz,
    fit: conditioning[index] <= RECEIVER.worstConditioning ? fitOf(data, errors) : undefined,
  }));

  const points = sweep.flatMap((data, index): CalibrationPoint[] => {
    const bridging = direct[index].fit ? undefined : bridgingEquations(direct, index);
    const fit = bridging ? fitOf(data, errors, bridging) : direct[index].fit;
    if (!fit) return [];
    const [gain] = fit.coefficients;
    return [
      {
        frequencyHz: data.frequencyHz,
        gainDb: toDb(gain),
        gainSigmaDb: (DB_PER_RELATIVE * Math.sqrt(fit.covariance[0][0])) / gain,
        noise: receiverNoise(fit),
        gammaReceiver: data.gammaReceiver,
        ...observed.sources[index],
        conditioning: conditioning[index],
        bridged: bridging !== undefined,
        ...fit,
      },
    ];
  });
  const names = input.standards.map(({ name }) => name);
  const diagnosis = diagnoseCalibration(sweep, points, names, errors);
  if (points.length === 0) {
    const cause = diagnosis.suspect?.message ?? "The hot reading is lost in the receiver's noise";
    throw new F50Error(
      'calibration-failed',
      `The receiver's gain cannot be found at any frequency. ${cause}`,
    );
  }
  const { coverage, flags: ofCoverage } = coverageOf(points);
  return {
    schema: 1,
    temperatureK: input.temperatureK,
    ...(input.inputPathTemperatureK !== undefined && { inputPathTemperatureK: input.inputPathTemperatureK }),
    ...(input.thruNetwork && { thru: [...input.thruNetwork] }),
    frequenciesHz: sweep.map(({ frequencyHz }) => frequencyHz),
    points,
    ...(coverage && { coverage }),
    scatterDb: errors.scatter * DB_PER_RELATIVE,
    misfitDb: errors.misfit * DB_PER_RELATIVE,
    conditioning: { median: median(conditioning), worst: conditioning.reduce((a, b) => Math.max(a, b)) },
    ...diagnosis,
    flags: [...diagnosis.flags, ...observed.flags, ...ofCoverage],
  };
}
