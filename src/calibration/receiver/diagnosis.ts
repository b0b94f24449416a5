import { mean, median, rms, sum } from '../../numerics/statistics.js';
import { REPEATS, SUSPECT, USABLE } from '../../priors/calibration.js';
import { flagAt, flagIf } from '../../rf/raise-flag.js';
import type { ComplexValue, Flag } from '../../rf/types.js';
import { DB_PER_RELATIVE } from '../../rf/units.js';
import {
  disagrees,
  excessError,
  solve,
  THRU,
  toReceiverParameters,
  without,
  type ErrorModel,
  type FrequencyData,
  type Solution,
} from './receiver-model.js';
import type { CalibrationPoint, ReceiverCalibration, Suspect } from './schema.js';

const LIFTED_PROBE: ComplexValue = { re: 1, im: 0 };

interface Explanation {
  standards: string[];
  message: string;
  change: (data: FrequencyData) => FrequencyData;
}

/** Gives some standards another reflection: that of a named standard, or a value. */
function misplaced(actual: Map<string, string | ComplexValue>): Explanation['change'] {
  return (data) => ({
    ...data,
    observations: data.observations.flatMap((observation) => {
      const other = actual.get(observation.standard) ?? observation.gamma;
      const gamma =
        typeof other === 'string'
          ? data.observations.find(({ standard, fired }) => standard === other && !fired)?.gamma
          : other;
      return gamma ? [{ ...observation, gamma }] : [];
    }),
  });
}

/** The mistakes that people and probers make. Each says what was there, so it keeps all the redundancy. */
function placementMistakes(names: readonly string[]): Explanation[] {
  return names.flatMap((name, index): Explanation[] => [
    {
      standards: [name],
      message: `"${name}" reads like a probe that is not in contact`,
      change: misplaced(new Map([[name, LIFTED_PROBE]])),
    },
    ...[THRU, ...names]
      .filter((other) => other !== name)
      .map((other) => ({
        standards: [name],
        message: `"${name}" reads like "${other}"`,
        change: misplaced(new Map([[name, other]])),
      })),
    ...names.slice(index + 1).map((other) => ({
      standards: [name, other],
      message: `"${name}" and "${other}" look swapped`,
      change: misplaced(new Map<string, string>().set(name, other).set(other, name)),
    })),
  ]);
}

function omissions(names: readonly string[]): Explanation[] {
  return [THRU, ...names].map((name) => ({
    standards: [name],
    message: `"${name}" disagrees with the other standards`,
    change: (data) => without(data, ({ standard, fired }) => standard === name && !fired),
  }));
}

/** χ² for each degree of freedom, without the worst frequencies; 0 where nothing is left to disagree. */
function disagreement(solutions: readonly Solution[]): number {
  const kept = [...solutions]
    .sort((a, b) => a.chiSquared - b.chiSquared)
    .slice(0, Math.ceil(solutions.length * (1 - SUSPECT.ignoredWorstShare)));
  const freedom = sum(kept.map((solution) => solution.degreesOfFreedom));
  return freedom > 0 ? sum(kept.map((solution) => solution.chiSquared)) / freedom : 0;
}

/** Says which standard explains a disagreement, or that the readings cannot tell. */
function findSuspect(sweep: readonly FrequencyData[], names: readonly string[], errors: ErrorModel): Suspect {
  const stride = Math.ceil(sweep.length / SUSPECT.mostFrequencies);
  const tried = sweep.filter((_, index) => index % stride === 0);
  const limit = Math.max(
    SUSPECT.asGoodFactor,
    SUSPECT.mostUnexplainedShare * disagreement(tried.map((data) => solve(data, errors))),
  );
  const scored = (explanations: Explanation[]): (Explanation & { score: number })[] =>
    explanations
      .flatMap((explanation) => {
        const solutions = tried.map((data) => solve(explanation.change(data), errors));
        const physical = mean(
          solutions.map(({ coefficients }) => (toReceiverParameters(coefficients) ? 1 : 0)),
        );
        const score = disagreement(solutions);
        return score <= limit && physical >= SUSPECT.leastPhysicalShare ? [{ ...explanation, score }] : [];
      })
      .sort((a, b) => a.score - b.score);

  const mistakes = scored(placementMistakes(names));
  const omitted = scored(omissions(names));
  const best = Math.min(...[...mistakes, ...omitted].map(({ score }) => score));
  const good = ({ score }: { score: number }): boolean => score <= SUSPECT.asGoodFactor * Math.max(1, best);
  const plausible = (mistakes.some(good) ? mistakes : omitted).filter(good);
  const candidates = [...new Set(plausible.flatMap(({ standards }) => standards))];

  if (plausible.length === 0) {
    const message =
      "No single standard explains it: check the receiver's reflection, the cables, and the gain's drift";
    return { standard: null, candidates, message };
  }
  if (candidates.length === plausible[0].standards.length) {
    return { standard: candidates[0], candidates, message: plausible[0].message };
  }
  const either = plausible.map(({ message }) => message).join(', or ');
  return {
    standard: null,
    candidates,
    message: `Either ${either}. If the receiver's reflection is right, another standard would tell which`,
  };
}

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
    const detail =
      `${rejected} of ${total} readings of "${name}": ` +
      'an unsteady contact, strong interference, or the noise source reaching the receiver';
    return flagIf(
      rejected > Math.max(REPEATS.mostRejected, REPEATS.mostRejectedShare * total),
      'unsteady-readings',
      detail,
    );
  });
}

/** Judges whether the standards agree, and whether the calibration should be used. */
export function diagnoseCalibration(
  sweep: readonly FrequencyData[],
  points: readonly CalibrationPoint[],
  names: readonly string[],
  errors: ErrorModel,
): Diagnosis {
  const solutions = sweep.map((data) => solve(data, errors));
  const beyond = (misfit: number): FrequencyData[] =>
    sweep.filter((data) => disagrees(solve(data, { ...errors, misfit })));
  const ordinary = USABLE.ordinaryMisfitDb / DB_PER_RELATIVE;
  const byScatter = sweep.map((data) => solve(data, { ...errors, misfit: 0 }));
  const certainMisfitDb = excessError(byScatter, USABLE.misfitSigmas) * DB_PER_RELATIVE;
  const shareUnexplained = beyond(ordinary).length / sweep.length;
  const wrong = certainMisfitDb > USABLE.mostMisfitDb || shareUnexplained > USABLE.mostSpoiltShare;
  const doubtful =
    wrong || certainMisfitDb > USABLE.ordinaryMisfitDb || shareUnexplained > USABLE.notableShare;
  const assumed = { ...errors, misfit: SUSPECT.assumedMisfitDb / DB_PER_RELATIVE };
  const suspect = doubtful ? findSuspect(sweep, names, assumed) : null;

  const solved = new Set(points.map(({ frequencyHz }) => frequencyHz));
  const unsolved = sweep.filter(({ frequencyHz }) => !solved.has(frequencyHz));
  const unphysical = points.filter(({ noise }) => noise === null);
  const gainSigmaDb = median(points.map((point) => point.gainSigmaDb));
  const misfitDb = errors.misfit * DB_PER_RELATIVE;
  const disagreeing = beyond(Math.max(ordinary, errors.misfit));
  const bridged = points.filter((point) => point.bridged);
  const freedom = median(solutions.map(({ degreesOfFreedom }) => degreesOfFreedom));
  const flags = [
    ...flagIf(
      suspect !== null,
      'standards-disagree',
      `by ${misfitDb.toFixed(2)} dB. ${suspect?.message ?? ''}`,
    ),
    ...unsteadyFlags(sweep, names),
    ...flagAt(disagreeing, 'standards-disagree-locally'),
    ...flagAt(bridged, 'bridged'),
    ...flagAt(unsolved, 'uncalibrated'),
    ...flagAt(unphysical, 'receiver-not-physical'),
    ...flagIf(freedom < USABLE.fewestDegreesOfFreedom, 'little-redundancy'),
    ...flagIf(gainSigmaDb > USABLE.mostGainSigmaDb, 'gain-uncertain', `to ${gainSigmaDb.toFixed(2)} dB`),
  ];
  const spoiltShare = (unsolved.length + unphysical.length) / sweep.length;
  return {
    usable: !wrong && spoiltShare <= USABLE.mostSpoiltShare && gainSigmaDb <= USABLE.mostGainSigmaDb,
    residuals: residualsByStandard(sweep, solutions, names),
    suspect,
    flags,
  };
}
