import { toScore } from '../../numerics/prior.js';
import { EXTENDING, SEARCH } from '../../priors/circuit.js';
import type { Circuit } from '../circuit/device.js';
import type { Form, FormPart } from '../circuit/form.js';
import { directIntrinsic } from './direct.js';
import { judge, type MeasuredScattering } from './misfit.js';
import {
  fill,
  scatteringBlock,
  TemplateFit,
  valueIn,
  withParts,
  type Candidates,
  type Template,
  type Unknown,
} from './templates.js';

/** Pads on a substrate, and a housing. They move every other element. */
const SURROUNDINGS: Form[] = [['split-pads', 'lossy-pads'], ['package']];
const SOUGHT_FROM_MANY_STARTS = SURROUNDINGS.map(([part]) => part);

/** A point of Roberts's R sequence, which covers a cube of any dimension evenly and needs no seed. */
function evenPoint(index: number, dimensions: number): number[] {
  let root = 2;
  for (let pass = 0; pass < 30; pass++) root = (1 + root) ** (1 / (dimensions + 1));
  return Array.from({ length: dimensions }, (_, axis) => (0.5 + index * root ** -(axis + 1)) % 1);
}

/** Leads and lines are tried up to where they would turn the phase by about half a circle at the top frequency. */
function trialScore(unknown: Unknown, fraction: number, reach: number, topHz: number): number {
  if (unknown.log) return 2 * fraction - 1;
  const radianS = 1 / (2 * Math.PI * topHz);
  const { lead, sourceLead } = SEARCH.reactanceOhm;
  const ohms = unknown.key === 'ls' ? sourceLead : lead;
  if (/^l[gds]$/.test(unknown.key)) return toScore(unknown, fraction * reach * radianS * ohms);
  if (unknown.key.startsWith('delay')) return toScore(unknown, fraction * reach * radianS);
  return toScore(unknown, fraction * (unknown.centre + unknown.spread));
}

/** Completes parasitics with the intrinsic elements that they imply. */
function withDirectIntrinsic(
  measured: MeasuredScattering,
  template: Template,
  parasitics: Float64Array,
): TemplateFit {
  const intrinsic = directIntrinsic(measured, fill(template, parasitics), SEARCH.bandShare.forStart);
  const scores = template.unknowns.map((unknown, j) => {
    const direct = valueIn({ intrinsic }, unknown);
    return direct === undefined ? parasitics[j] : Math.max(-2, Math.min(2, toScore(unknown, direct)));
  });
  return new TemplateFit(measured, template, scores);
}

function trialStarts(measured: MeasuredScattering, template: Template): TemplateFit[] {
  const topHz = Math.max(...measured.grid.frequenciesHz);
  const { unknowns } = template;
  return Array.from({ length: SEARCH.trials }, (_, index) => {
    const [reach, ...fractions] = evenPoint(index, unknowns.length + 1);
    const parasitics = unknowns.map((unknown, j) =>
      trialScore(unknown, fractions[j], SEARCH.reach * reach, topHz),
    );
    return withDirectIntrinsic(measured, template, Float64Array.from(parasitics));
  });
}

function startFrom(measured: MeasuredScattering, template: Template, circuit: Circuit): TemplateFit {
  const scores = template.unknowns.map((unknown) => toScore(unknown, valueIn(circuit, unknown) ?? 0));
  return new TemplateFit(measured, template, scores);
}

function bestFirst(runs: readonly TemplateFit[], penaltyPerElement = 0): TemplateFit[] {
  const independent = Math.min(...runs.map((run) => run.weightings[0].independent).filter(Number.isFinite));
  const cost = (run: TemplateFit): number =>
    run.minusTwoLogPosterior(independent) + penaltyPerElement * run.scores.length;
  return runs.toSorted((a, b) => cost(a) - cost(b));
}

function fromCentre(measured: MeasuredScattering, template: Template): TemplateFit {
  return withDirectIntrinsic(measured, template, new Float64Array(template.unknowns.length));
}

function fromManyStarts(
  measured: MeasuredScattering,
  template: Template,
  simpler: readonly TemplateFit[],
): TemplateFit {
  const inherited = simpler.map((run) => startFrom(measured, template, fill(run.template, run.scores)));
  let runs = [fromCentre(measured, template), ...inherited, ...bestFirst(trialStarts(measured, template))];
  for (const { keep, steps } of SEARCH.rounds)
    runs = bestFirst(runs.slice(0, keep).map((run) => run.run(steps)));
  return runs[0];
}

/** The search runs on a few of the frequencies, and its fits are judged on many. */
export interface Samples {
  few: MeasuredScattering;
  many: MeasuredScattering;
}

/** Zero where only trace noise is left, so that no further element is called for. */
export function smoothError({ many }: Samples, { template, scores }: TemplateFit): number {
  return judge(many, scatteringBlock(many, template).residualsAt(scores)).systematicError;
}

/** A fit with one more part, after a few steps. A small part leaves the other elements nearly right. */
function trialOf(
  few: MeasuredScattering,
  fit: TemplateFit,
  candidates: Candidates,
  part: FormPart,
): TemplateFit {
  const template = withParts(fit.template, candidates, [part]);
  const added = template.unknowns.slice(fit.scores.length);
  const small = added.map(({ log }) => (log ? EXTENDING.startScore : 0));
  // Ionisation may be so slow that only the lowest frequencies show it.
  const slowS = 1 / (2 * Math.PI * EXTENDING.cornerOverLowest * few.grid.frequenciesHz[0]);
  const slow = added.map((unknown, j) => (unknown.key === 'tau' ? toScore(unknown, slowS) : small[j]));
  const starts = slow.some((score, j) => score > Math.max(1, small[j])) ? [small, slow] : [small];
  return bestFirst(
    starts.map((start) =>
      new TemplateFit(few, template, [...fit.scores, ...start]).run(EXTENDING.trialSteps),
    ),
  )[0];
}

/** Adds, one by one, the extensions that explain much of what a fit leaves. */
function withExtensions(samples: Samples, fit: TemplateFit, candidates: Candidates): TemplateFit {
  const before = smoothError(samples, fit);
  if (before === 0) return fit;
  const trials = candidates.optional
    .filter((part) => !SOUGHT_FROM_MANY_STARTS.includes(part))
    .filter((part) => !fit.template.unknowns.includes(candidates.parts[part][0]))
    .map((part) => trialOf(samples.few, fit, candidates, part))
    .filter((trial) => smoothError(samples, trial) < EXTENDING.promisingBelowShare * before)
    .map((trial) => trial.run(SEARCH.finalSteps))
    .filter((trial) => smoothError(samples, trial) < EXTENDING.keptBelowShare * before);
  // The robust loss hardly counts a misfit at a few frequencies, however large it is.
  const isNeeded = trials.length > 0 && before > EXTENDING.neededAboveError;
  const [best] = bestFirst(isNeeded ? trials : [fit, ...trials], SEARCH.penaltyPerElement);
  return best === fit ? fit : withExtensions(samples, best, candidates);
}

/** An extension can imitate an error of given parasitics, such as fingers taken as lumped. It must do better than that. */
function extended(samples: Samples, fit: TemplateFit, candidates: Candidates): TemplateFit {
  const [best, { unheld }] = [withExtensions(samples, fit, candidates), candidates];
  if (best === fit || !unheld) return best;
  const otherwise = smoothError(samples, fromCentre(samples.few, unheld()).run(SEARCH.firstSteps));
  return smoothError(samples, best) < EXTENDING.keptBelowShare * otherwise ? best : fit;
}

/** Bond wires mean a package, so its elements carry no penalty, and no wafer lies under the pads. */
export const isBonded = ({ pads: { lg, ld } }: Circuit): boolean => lg + ld > SEARCH.bondedAboveH;

const hasBondWires = ({ template, scores }: TemplateFit): boolean => isBonded(fill(template, scores));

/** The best circuit of one form. */
export function inForm(
  samples: Samples,
  candidates: Candidates,
  form: Form,
  explainedError: number,
): TemplateFit {
  const { few } = samples;
  const fit = form.reduce(
    (simpler, part) => trialOf(few, simpler, candidates, part).run(SEARCH.firstSteps),
    fromCentre(few, candidates.chip).run(SEARCH.firstSteps),
  );
  const isOpen = fit.template.unknowns.some(({ section }) => section === 'pads' || section === 'package');
  const isDone =
    smoothError(samples, fit) <= (hasBondWires(fit) || form.includes('package') ? 0 : explainedError);
  return isOpen && !isDone ? fromManyStarts(few, fit.template, [fit]) : fit;
}

/**
 * The most probable circuit. It is sought from many starts, and in further surroundings, only while more smooth error is
 * left than the network analyzer's own `explainedError`.
 */
export function search(samples: Samples, candidates: Candidates, explainedError: number): TemplateFit {
  const [{ few }, { chip, optional }] = [samples, candidates];
  const surrounded = SURROUNDINGS.filter((form) => form.some((part) => optional.includes(part))).map((form) =>
    withParts(chip, candidates, form),
  );
  let plain = fromCentre(few, chip).run(SEARCH.firstSteps);
  let ofChip = extended(samples, plain, candidates);
  const isDone = (): boolean => smoothError(samples, ofChip) <= (hasBondWires(plain) ? 0 : explainedError);
  if (!isDone() && !hasBondWires(plain) && chip.unknowns.some(({ section }) => section !== 'intrinsic')) {
    plain = fromManyStarts(few, chip, [plain]);
    ofChip = extended(samples, plain, candidates);
  }
  if (isDone()) return ofChip;
  const penalty = hasBondWires(plain) ? 0 : SEARCH.penaltyPerElement;
  const fits = [plain];
  for (const template of hasBondWires(plain) ? surrounded.slice(-1) : surrounded) {
    const fit = fromManyStarts(few, template, fits);
    fits.push(fit);
    if (judge(few, fit.residuals[0]).systematicError === 0) break;
  }
  const [best] = bestFirst(fits, penalty);
  return best === plain ? ofChip : bestFirst([ofChip, extended(samples, best, candidates)], penalty)[0];
}
