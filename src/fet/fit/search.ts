import type { Circuit } from '../circuit/device.js';
import { directIntrinsic } from './direct.js';
import { judge, type MeasuredScattering } from './misfit.js';
import { Descent } from './template-fit.js';
import { fill, toScore, valueIn, type Template, type Unknown } from './unknowns.js';

/** Each round takes this many steps from every start left, and keeps the best. */
const ROUNDS = [
  { keep: 24, steps: 6 },
  { keep: 8, steps: 14 },
  { keep: 3, steps: 80 },
];
const TRIAL_SHELLS = 96;
/** The χ² that each added element must save. */
const PRICE_OF_AN_ELEMENT = 4;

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
  const isLead = /^l[gds]$/.test(unknown.key);
  if (isLead) return toScore(unknown, fraction * reach * radianS * (unknown.key === 'ls' ? 15 : 100));
  if (unknown.key.startsWith('delay')) return toScore(unknown, fraction * reach * radianS);
  return toScore(unknown, fraction * (unknown.centre + unknown.spread));
}

/** Completes a shell with the intrinsic elements that it implies. */
function withDirectIntrinsic(measured: MeasuredScattering, template: Template, shell: Float64Array): Descent {
  const intrinsic = directIntrinsic(measured, fill(template, shell), 0.7);
  const scores = template.unknowns.map((unknown, j) => {
    const direct = valueIn({ intrinsic }, unknown);
    return direct === undefined ? shell[j] : Math.max(-2, Math.min(2, toScore(unknown, direct)));
  });
  return new Descent(measured, template, Float64Array.from(scores));
}

function trialStarts(measured: MeasuredScattering, template: Template): Descent[] {
  const topHz = Math.max(...measured.grid.frequenciesHz);
  const { unknowns } = template;
  return Array.from({ length: TRIAL_SHELLS }, (_, index) => {
    const [reach, ...fractions] = evenPoint(index, unknowns.length + 1);
    const shell = unknowns.map((unknown, j) => trialScore(unknown, fractions[j], 1.5 * reach, topHz));
    return withDirectIntrinsic(measured, template, Float64Array.from(shell));
  });
}

function startFrom(measured: MeasuredScattering, template: Template, circuit: Circuit): Descent {
  const scores = template.unknowns.map((unknown) => toScore(unknown, valueIn(circuit, unknown) ?? 0));
  return new Descent(measured, template, Float64Array.from(scores));
}

function bestFirst(runs: readonly Descent[], priceOfAnElement = 0): Descent[] {
  const independent = Math.min(...runs.map((run) => run.weighting.independent).filter(Number.isFinite));
  const cost = (run: Descent): number => run.badness(independent) + priceOfAnElement * run.scores.length;
  return runs.toSorted((a, b) => cost(a) - cost(b));
}

function searchTemplate(
  measured: MeasuredScattering,
  template: Template,
  simpler: readonly Descent[],
): Descent {
  const centred = withDirectIntrinsic(measured, template, new Float64Array(template.unknowns.length));
  const onlyIntrinsic = template.unknowns.every(({ section }) => section === 'intrinsic');
  if (onlyIntrinsic) return centred.run(20);
  const inherited = simpler.map((run) => startFrom(measured, template, fill(run.template, run.scores)));
  let runs = [centred, ...inherited, ...bestFirst(trialStarts(measured, template))];
  for (const { keep, steps } of ROUNDS) runs = bestFirst(runs.slice(0, keep).map((run) => run.run(steps)));
  return runs[0];
}

/** The best fit of each template, from many starts where the shell is unknown; the most probable comes first. */
export function search(measured: MeasuredScattering, templates: readonly Template[]): Descent[] {
  const fits: Descent[] = [];
  for (const template of templates) {
    const fit = searchTemplate(measured, template, fits);
    fits.push(fit);
    // Only trace noise is left, so no further element is called for.
    if (judge(measured, fit.errors).systematicError === 0) break;
  }
  return bestFirst(fits, PRICE_OF_AN_ELEMENT);
}
