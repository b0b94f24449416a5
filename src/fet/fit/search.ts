import { toScore } from '../../numerics/prior.js';
import { EXTENDING, SEARCH } from '../../priors/circuit.js';
import type { Circuit } from '../circuit/device.js';
import { directIntrinsic } from './direct.js';
import { judge, type MeasuredScattering } from './misfit.js';
import {
  fill,
  scatteringBlock,
  TemplateFit,
  valueIn,
  withExtension,
  type Candidates,
  type Template,
  type Unknown,
} from './templates.js';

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
function smoothError({ many }: Samples, { template, scores }: TemplateFit): number {
  return judge(many, scatteringBlock(many, template).residualsAt(scores)).systematicError;
}

/** Adds, one by one, the extensions that explain much of what a fit leaves. */
function withExtensions(
  samples: Samples,
  fit: TemplateFit,
  extensions: Candidates['extensions'],
): TemplateFit {
  const before = smoothError(samples, fit);
  const left = extensions.filter((added) => !fit.template.unknowns.includes(added[0]));
  if (before === 0) return fit;
  const trials = left
    .map((added) => {
      // A small extension leaves the other elements nearly right.
      const scores = [...fit.scores, ...added.map(({ log }) => (log ? EXTENDING.startScore : 0))];
      return new TemplateFit(samples.few, withExtension(fit.template, added), scores).run(
        EXTENDING.trialSteps,
      );
    })
    .filter((trial) => smoothError(samples, trial) < EXTENDING.promisingBelowShare * before)
    .map((trial) => trial.run(SEARCH.finalSteps))
    .filter((trial) => smoothError(samples, trial) < EXTENDING.keptBelowShare * before);
  const [best] = bestFirst([fit, ...trials], SEARCH.penaltyPerElement);
  return best === fit ? fit : withExtensions(samples, best, left);
}

/** An extension can imitate an error of given parasitics, such as fingers taken as lumped. It must do better than that. */
function extended(samples: Samples, fit: TemplateFit, { extensions, unheld }: Candidates): TemplateFit {
  const best = withExtensions(samples, fit, extensions);
  if (best === fit || !unheld) return best;
  const otherwise = smoothError(samples, fromCentre(samples.few, unheld()).run(SEARCH.firstSteps));
  return smoothError(samples, best) < EXTENDING.keptBelowShare * otherwise ? best : fit;
}

/** Bond wires mean a package, so its elements carry no penalty, and no wafer lies under the pads. */
function isBonded({ template, scores }: TemplateFit): boolean {
  const { lg, ld } = fill(template, scores).pads;
  return lg + ld > SEARCH.bondedAboveH;
}

/**
 * The most probable circuit. It is sought from many starts, and in further surroundings, only while more smooth error is
 * left than the network analyzer's own `explainedError`.
 */
export function search(samples: Samples, candidates: Candidates, explainedError: number): TemplateFit {
  const { few } = samples;
  const [chip, ...surrounded] = candidates.templates;
  let plain = fromCentre(few, chip).run(SEARCH.firstSteps);
  let ofChip = extended(samples, plain, candidates);
  const isDone = (): boolean => smoothError(samples, ofChip) <= (isBonded(plain) ? 0 : explainedError);
  if (!isDone() && !isBonded(plain) && chip.unknowns.some(({ section }) => section !== 'intrinsic')) {
    plain = fromManyStarts(few, chip, [plain]);
    ofChip = extended(samples, plain, candidates);
  }
  if (isDone()) return ofChip;
  const penalty = isBonded(plain) ? 0 : SEARCH.penaltyPerElement;
  const fits = [plain];
  for (const template of isBonded(plain) ? surrounded.slice(-1) : surrounded) {
    const fit = fromManyStarts(few, template, fits);
    fits.push(fit);
    if (judge(few, fit.residuals[0]).systematicError === 0) break;
  }
  const [best] = bestFirst(fits, penalty);
  return best === plain ? ofChip : bestFirst([ofChip, extended(samples, best, candidates)], penalty)[0];
}
