import { F50Error } from '../../base/errors.js';
import { toScore } from '../../numerics/prior.js';
import { addScaled } from '../../numerics/qr.js';
import { NO_BUDGET, WRONG_ELEMENT_SIGMAS, type Budget } from '../../priors/bench.js';
import { SEARCH } from '../../priors/circuit.js';
import { evenSample } from '../../rf/interpolate.js';
import { S_NAMES, type TwoPortPoint } from '../../rf/types.js';
import { formatGhz } from '../../rf/units.js';
import type { Circuit, Device } from '../circuit/device.js';
import { directIntrinsic } from './direct.js';
import { judge, toMeasured, type MeasuredScattering, type ScatteringQuality } from './misfit.js';
import {
  fill,
  TemplateFit,
  templatesFor,
  valueIn,
  type Template,
  type Topology,
  type Unknown,
} from './templates.js';
import {
  contactElements,
  givenElements,
  movedOf,
  residualVariances,
  transmissionSigma,
  type Found,
  type Moved,
} from './tolerances.js';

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
  return new TemplateFit(measured, template, Float64Array.from(scores));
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
  return new TemplateFit(measured, template, Float64Array.from(scores));
}

function bestFirst(runs: readonly TemplateFit[], priceOfAnElement = 0): TemplateFit[] {
  const independent = Math.min(...runs.map((run) => run.weightings[0].independent).filter(Number.isFinite));
  const cost = (run: TemplateFit): number =>
    run.minusTwoLogPosterior(independent) + priceOfAnElement * run.scores.length;
  return runs.toSorted((a, b) => cost(a) - cost(b));
}

function searchTemplate(
  measured: MeasuredScattering,
  template: Template,
  simpler: readonly TemplateFit[],
): TemplateFit {
  const centred = withDirectIntrinsic(measured, template, new Float64Array(template.unknowns.length));
  const onlyIntrinsic = template.unknowns.every(({ section }) => section === 'intrinsic');
  if (onlyIntrinsic) return centred.run(20);
  const inherited = simpler.map((run) => startFrom(measured, template, fill(run.template, run.scores)));
  let runs = [centred, ...inherited, ...bestFirst(trialStarts(measured, template))];
  for (const { keep, steps } of SEARCH.rounds)
    runs = bestFirst(runs.slice(0, keep).map((run) => run.run(steps)));
  return runs[0];
}

/** The best fit of each template, from many starts where the parasitics are unknown; the most probable comes first. */
function search(measured: MeasuredScattering, templates: readonly Template[]): TemplateFit[] {
  const fits: TemplateFit[] = [];
  for (const template of templates) {
    const fit = searchTemplate(measured, template, fits);
    fits.push(fit);
    // Only trace noise is left, so no further element is called for.
    if (judge(measured, fit.errors[0]).systematicError === 0) break;
  }
  return bestFirst(fits, SEARCH.priceOfAnElement);
}

/** The size of `CircuitFit.nudged`'s steps, in sigmas: small enough to be linear. */
export const NUDGE = 1e-3;

export interface CircuitFit extends ScatteringQuality {
  /** With the contacts. */
  circuit: Circuit;
  /** The part of `systematicError` that the network analyzer's residuals do not explain. */
  unexplainedError: number;
  moved: Moved[];
  /** The given elements that the S-parameters put far outside their tolerance. */
  wrong: string[];
  /** The elements that were extracted, such as `intrinsic.gm`. */
  extracted: string[];
  /** The circuit moved by `NUDGE` along each independent direction of its uncertainty. */
  nudged: { cause: 'circuit' | 'device-file' | 'contacts'; circuit: Circuit }[];
}

/** Checked, ascending, and without a 0 Hz row. */
export function usableRows(sParameters: readonly TwoPortPoint[], name = 'The sweep'): TwoPortPoint[] {
  for (const point of sParameters) {
    const finite = S_NAMES.every((key) => Number.isFinite(point[key].re + point[key].im));
    if (!finite || !Number.isFinite(point.frequencyHz)) {
      throw new F50Error(
        'bad-data',
        `${name}: an S-parameter at ${formatGhz(point.frequencyHz)} is not a number`,
      );
    }
  }
  const rows = sParameters.filter((point) => point.frequencyHz > 0);
  if (rows.length === 0) throw new F50Error('bad-data', 'There are no S-parameters above 0 Hz');
  return rows.sort((a, b) => a.frequencyHz - b.frequencyHz);
}

const nameOf = ({ section, key }: Unknown): string => `${section}.${key}`;

/** Whether the resistances at the input are among these elements. */
export function fitsParasitics(extracted: readonly string[]): boolean {
  return extracted.includes('access.rs') || extracted.includes('pads.rg');
}

/**
 * Fits the elements that the device file leaves out to measured S-parameters, with a robust loss. With a budget, the
 * contacts and the elements that it gives are fitted too, within their tolerances.
 * The result is the best that the model can do: `relativeError` says how good that is.
 */
export function fitCircuit(
  sParameters: readonly TwoPortPoint[],
  device: Device = {},
  topology?: Topology,
  budget: Budget = NO_BUDGET,
): CircuitFit {
  const rows = usableRows(sParameters);
  const few = toMeasured(evenSample(rows, SEARCH.points));
  const all = toMeasured(rows);
  const withResiduals = { ...all, hiddenVariances: residualVariances(rows, budget) };
  const [best] = search(few, templatesFor(few, device, topology));
  const extracted = best.template.unknowns;
  const [given, contacts] = [
    givenElements(best.template, device, budget.elements),
    contactElements(budget.contactOhm),
  ];
  const template = { ...best.template, unknowns: [...extracted, ...given, ...contacts] };
  const start = Float64Array.from(template.unknowns, (_, j) => best.scores.at(j) ?? 0);
  // The priors of parasitics that nobody gave are guesses, and must not outweigh the data as a tolerance may.
  const final = new TemplateFit(
    fitsParasitics(extracted.map(nameOf)) ? all : withResiduals,
    template,
    start,
  ).run(SEARCH.finalSteps);
  if (!final.errors[0].every(Number.isFinite)) {
    throw new F50Error('extraction-failed', 'No circuit could be fitted to the S-parameters');
  }
  const directions = new TemplateFit(withResiduals, template, final.scores)
    .linearise()
    .system.errorDirections();
  const found = (unknown: Unknown): Found => {
    const j = template.unknowns.indexOf(unknown);
    const sigma = unknown.spread * Math.hypot(...directions.map((direction) => direction[j]));
    return { ...unknown, change: unknown.spread * final.scores[j], sigma };
  };
  const isWrong = ({ change, centre, spread }: Found): boolean =>
    Math.abs(change) > WRONG_ELEMENT_SIGMAS * Math.max(spread, budget.elements * Math.abs(centre));
  const quality = judge(all, final.errors[0]);
  const explained = transmissionSigma(budget, 1, 0);
  const elements = given.map(found);
  return {
    circuit: fill(template, final.scores),
    extracted: extracted.map(nameOf),
    // R⁻¹ is triangular, so a direction moves no unknown that comes after its own.
    nudged: directions.map((direction, j) => ({
      cause:
        j < extracted.length ? 'circuit' : j < extracted.length + given.length ? 'device-file' : 'contacts',
      circuit: fill(template, addScaled(final.scores.slice(), NUDGE, direction)),
    })),
    moved: movedOf(elements, contacts.map(found)),
    wrong: elements.filter(isWrong).map(nameOf),
    ...quality,
    unexplainedError: Math.sqrt(Math.max(0, quality.systematicError ** 2 - explained ** 2)),
  };
}
