import { mean, median, rms, sum } from '../../numerics/statistics.js';
import type { Flag } from '../../rf/types.js';
import { flagAt } from '../frequency-flag.js';
import { DB_PER_RELATIVE } from './readings.js';
import type { CalibrationPoint, ReceiverCalibration } from './schema.js';
import {
  disagrees,
  excessError,
  solve,
  THRU,
  type ErrorModel,
  type FrequencyData,
  type Solution,
} from './solve.js';
import { findSuspect } from './suspect.js';

/** Misfit that ordinary errors in the standards' reflections can cause, and misfit that they cannot. */
const ORDINARY_MISFIT_DB = 0.06;
const UNUSABLE_MISFIT_DB = 0.1;
const CERTAIN_SIGMAS = 2.5;
/** Shares of the band. */
const NOTABLE_SHARE = 0.1;
const UNUSABLE_SHARE = 0.25;
/** The share of one standard's repeats that interference can account for. */
const MOST_REJECTED_SHARE = 0.2;
const UNUSABLE_GAIN_SIGMA_DB = 0.5;

type Diagnosis = Pick<ReceiverCalibration, 'usable' | 'residuals' | 'suspect' | 'flags'>;

function residualsByStandard(
  sweep: readonly FrequencyData[],
  solutions: readonly Solution[],
  names: readonly string[],
): Diagnosis['residuals'] {
  return [THRU, ...names].map((standard) => {
    const sizesDb = sweep.flatMap(({ observations }, at) =>
      solutions[at].residuals
        .filter((_, index) => observations[index].standard === standard && !observations[index].fired)
        .map(({ relative }) => DB_PER_RELATIVE * Math.abs(relative)),
    );
    const worstDb = sizesDb.reduce((a, b) => Math.max(a, b), 0);
    return { standard, rmsDb: worstDb > 0 ? rms(sizesDb) : 0, worstDb };
  });
}

function unsteadyFlags(sweep: readonly FrequencyData[], names: readonly string[]): Flag[] {
  const all = sweep.flatMap(({ observations }) => observations);
  return [THRU, ...names].flatMap((name) => {
    const own = all.filter(({ standard }) => standard === name);
    const rejected = sum(own.map((observation) => observation.rejected));
    const total = rejected + sum(own.map(({ kept }) => kept));
    if (rejected <= Math.max(3, MOST_REJECTED_SHARE * total)) return [];
    const message =
      `${rejected} of ${total} readings of "${name}" disagree with their repeats: ` +
      'an unsteady contact, strong interference, or the noise source reaching the receiver';
    return [{ code: 'unsteady-readings', message }];
  });
}

/** Judges whether the standards agree, and whether the calibration should be used. */
export function diagnose(
  sweep: readonly FrequencyData[],
  points: readonly CalibrationPoint[],
  names: readonly string[],
  errors: ErrorModel,
): Diagnosis {
  const solutions = sweep.map((data) => solve(data, errors));
  const shareBeyond = (misfitDb: number): number =>
    mean(
      sweep.map((data) => Number(disagrees(solve(data, { ...errors, misfit: misfitDb / DB_PER_RELATIVE })))),
    );
  const byScatter = sweep.map((data) => solve(data, { ...errors, misfit: 0 }));
  const certainMisfitDb = excessError(byScatter, CERTAIN_SIGMAS) * DB_PER_RELATIVE;
  const shareUnexplained = shareBeyond(ORDINARY_MISFIT_DB);
  const wrong = certainMisfitDb > UNUSABLE_MISFIT_DB || shareUnexplained > UNUSABLE_SHARE;
  const doubtful = wrong || certainMisfitDb > ORDINARY_MISFIT_DB || shareUnexplained > NOTABLE_SHARE;
  const suspect = doubtful ? findSuspect(sweep, names, { ...errors, misfit: 0.01 / DB_PER_RELATIVE }) : null;

  const solved = new Set(points.map(({ frequencyHz }) => frequencyHz));
  const unsolved = sweep.filter(({ frequencyHz }) => !solved.has(frequencyHz));
  const unphysical = points.filter(({ noise }) => noise === null);
  const gainSigmaDb = median(points.map((point) => point.gainSigmaDb));
  const flags = [
    ...unsteadyFlags(sweep, names),
    ...flagAt(
      'standards-disagree-locally',
      sweep.filter((_, index) => disagrees(solutions[index])),
      'the standards disagree more than elsewhere, and the uncertainty is widened to match',
    ),
    ...flagAt(
      'bridged',
      points.filter(({ bridged }) => bridged),
      'the readings do not fix the receiver, and neighbouring frequencies fill in',
    ),
    ...flagAt('uncalibrated', unsolved, 'the readings do not fix the receiver, and nothing can be measured'),
    ...flagAt('receiver-not-physical', unphysical, "the receiver's noise fits no real two-port"),
  ];
  if (suspect) {
    const message = `The standards disagree by ${(errors.misfit * DB_PER_RELATIVE).toFixed(2)} dB beyond their scatter. ${suspect.message}`;
    flags.unshift({ code: 'standards-disagree', message });
  }
  if (median(solutions.map(({ degreesOfFreedom }) => degreesOfFreedom)) < 2) {
    const message =
      'There are too few standards for each to be checked by the others: a wrong one can go unseen';
    flags.push({ code: 'little-redundancy', message });
  }
  if (gainSigmaDb > UNUSABLE_GAIN_SIGMA_DB) {
    const message = `The gain is known only to ${gainSigmaDb.toFixed(2)} dB`;
    flags.push({ code: 'gain-uncertain', message });
  }
  const spoiltShare = (unsolved.length + unphysical.length) / sweep.length;
  return {
    usable: !wrong && spoiltShare <= UNUSABLE_SHARE && gainSigmaDb <= UNUSABLE_GAIN_SIGMA_DB,
    residuals: residualsByStandard(sweep, solutions, names),
    suspect,
    flags,
  };
}
