import { mean, sum } from '../../numerics/statistics.js';
import type { ComplexValue } from '../../rf/types.js';
import { toReceiverParameters } from './receiver-model.js';
import type { Suspect } from './schema.js';
import { solve, THRU, without, type ErrorModel, type FrequencyData, type Solution } from './solve.js';

const MOST_FREQUENCIES_TRIED = 100;
const LIFTED_PROBE: ComplexValue = { re: 1, im: 0 };
/** An explanation must leave no more than this share of the disagreement, or bring it down to the scatter. */
const LEFT_UNEXPLAINED = 0.1;
/** Explanations within this factor of the best are as good as it. */
const AS_GOOD = 2;
const IGNORED_WORST_SHARE = 0.1;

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
    .slice(0, Math.ceil(solutions.length * (1 - IGNORED_WORST_SHARE)));
  const freedom = sum(kept.map((solution) => solution.degreesOfFreedom));
  return freedom > 0 ? sum(kept.map((solution) => solution.chiSquared)) / freedom : 0;
}

/** Says which standard explains a disagreement, or that the readings cannot tell. */
export function findSuspect(
  sweep: readonly FrequencyData[],
  names: readonly string[],
  errors: ErrorModel,
): Suspect {
  const stride = Math.ceil(sweep.length / MOST_FREQUENCIES_TRIED);
  const tried = sweep.filter((_, index) => index % stride === 0);
  const limit = Math.max(AS_GOOD, LEFT_UNEXPLAINED * disagreement(tried.map((data) => solve(data, errors))));
  const scored = (explanations: Explanation[]): (Explanation & { score: number })[] =>
    explanations
      .flatMap((explanation) => {
        const solutions = tried.map((data) => solve(explanation.change(data), errors));
        const physical = mean(
          solutions.map(({ coefficients }) => (toReceiverParameters(coefficients) ? 1 : 0)),
        );
        const score = disagreement(solutions);
        return score <= limit && physical >= 0.75 ? [{ ...explanation, score }] : [];
      })
      .sort((a, b) => a.score - b.score);

  const mistakes = scored(placementMistakes(names));
  const omitted = scored(omissions(names));
  const best = Math.min(...[...mistakes, ...omitted].map(({ score }) => score));
  const good = ({ score }: { score: number }): boolean => score <= AS_GOOD * Math.max(1, best);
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
