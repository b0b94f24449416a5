import type { Device } from '../../fet/circuit/device.js';
import type { Form, FormPart } from '../../fet/circuit/form.js';
import { fitsParasitics, nameOf, samplesOf, searchCircuit } from '../../fet/fit/fit-circuit.js';
import type { MeasuredScattering } from '../../fet/fit/misfit.js';
import { transmissionSigma } from '../../fet/fit/network-errors.js';
import { inForm, smoothError, type Samples } from '../../fet/fit/search.js';
import {
  candidatesFor,
  fill,
  formOf,
  surrounds,
  TemplateFit,
  withParts,
  type Template,
  type Topology,
  type Unknown,
} from '../../fet/fit/templates.js';
import type { Linearised } from '../../numerics/levenberg-marquardt.js';
import { padded, Qr } from '../../numerics/qr.js';
import type { Estimate } from '../../numerics/statistics.js';
import type { Budget } from '../../priors/bench.js';
import { SEARCH, SHOWN_IN_MISFIT } from '../../priors/circuit.js';
import type { TwoPortPoint } from '../../rf/types.js';
import {
  changesWithBias,
  circuitParameters,
  scatteringResiduals,
  type CircuitParameter,
} from '../problem/problem.js';
import { firstSelection, forErrorBars, type Selection } from './bench-trials.js';

/** What the user has said of the circuit and of the bench. */
export interface Given {
  device: Device;
  budget: Budget;
  topology?: Topology;
}

/** The smooth S error that the network analyzer's residuals explain. */
export const explainedErrorOf = ({ budget }: Given): number => transmissionSigma(budget, 1, 0);

/**
 * The share of the network analyzer's residuals that a fit of unknown parasitics allows for. Their priors are
 * guesses, and must not outweigh clean data as a tolerance may. But a smooth misfit shows that the data are not clean.
 */
export function shareOfResiduals(given: Given, misfit: number): number {
  return Math.min(1, misfit / (SHOWN_IN_MISFIT * explainedErrorOf(given)) || 0);
}

/** What all the biases of one die have in common. It is plain data. */
export interface DieCircuit extends Pick<
  Start,
  'form' | 'biases' | 'parasiticsAreFitted' | 'phaseDriftsDeg'
> {
  shareOfResiduals: number;
  /** The prior of τ at a usual bias. A bias's own goes as 1/gm, and so says nothing at pinch-off. */
  delay?: Unknown;
  /** The parasitics and the bench's faults. Those beyond `scores` were not fitted. */
  parameters: CircuitParameter[];
  scores: Float64Array;
  /** R of their information RᵀR, by columns. */
  information: Float64Array[];
}

/** A circuit that fits the S-parameters, before any noise figure has had a say. */
export interface Start extends Selection {
  template: Template;
  form: FormPart[];
  /** How many share that form and the parasitics. */
  biases: number;
  /** The S-parameters as the fit weighs them. */
  weighted: MeasuredScattering;
  /** The resistances at the input were fitted, not given. */
  parasiticsAreFitted: boolean;
  phaseDriftsDeg: Estimate[];
}

function startAlone(rows: readonly TwoPortPoint[], given: Given): Start {
  const found = searchCircuit(rows, given.device, given.topology, explainedErrorOf(given));
  const { template, scores } = found;
  const parasiticsAreFitted = fitsParasitics(template);
  const form = { ...given, template, circuit: fill(template, scores), parasiticsAreFitted };
  const share = parasiticsAreFitted ? shareOfResiduals(given, smoothError(samplesOf(rows), found)) : 1;
  const weighted = scatteringResiduals(rows, given.budget, share);
  const fitOf = (own: Selection): TemplateFit =>
    new TemplateFit(weighted, { ...template, unknowns: own.free }, own.scores);
  const selection = firstSelection(circuitParameters(form), fitOf, form);
  return { ...selection, template, form: formOf(template), biases: 1, weighted, parasiticsAreFitted };
}

/** The elements that change with bias, fitted inside parasitics that are held. */
export function insideParasitics(
  samples: Samples,
  given: Given,
  {
    form,
    delay,
    parameters,
    scores,
    parasiticsAreFitted,
  }: Pick<DieCircuit, 'delay' | 'parameters' | 'scores' | 'parasiticsAreFitted'> & { form: Form },
): Selection & { template: Template } {
  const candidates = candidatesFor(samples.few, given.device, given.topology);
  const around = withParts(candidates.chip, candidates, form.filter(surrounds));
  const chip = {
    fixed: fill({ ...around, unknowns: parameters.slice(0, scores.length) }, scores),
    unknowns: around.unknowns
      .filter(changesWithBias)
      .map((own) => (delay && nameOf(own) === nameOf(delay) ? delay : own)),
  };
  const inside = form.filter((part) => !surrounds(part));
  const { template, scores: own } = inForm(samples, { ...candidates, chip }, inside, 0);
  const all = circuitParameters({
    ...given,
    template,
    circuit: fill(template, own),
    parasiticsAreFitted,
  }).filter(changesWithBias);
  const free = all.filter(({ isCurrent }) => !isCurrent);
  return {
    template,
    free,
    scores: padded(own, free.length - own.length),
    waiting: all.filter(({ isCurrent }) => isCurrent),
  };
}

function startInDie(rows: readonly TwoPortPoint[], given: Given, die: DieCircuit): Start {
  const { form, biases, parasiticsAreFitted, phaseDriftsDeg } = die;
  const { template, free, scores, waiting } = insideParasitics(samplesOf(rows), given, die);
  const weighted = scatteringResiduals(rows, given.budget, die.shareOfResiduals);
  const fit = new TemplateFit(weighted, { ...template, unknowns: free }, scores).run(SEARCH.finalSteps);
  return {
    template,
    form,
    biases,
    free,
    scores: fit.scores,
    waiting,
    weighted,
    parasiticsAreFitted,
    phaseDriftsDeg,
  };
}

export const startOf = (rows: readonly TwoPortPoint[], given: Given, die?: DieCircuit): Start =>
  die ? startInDie(rows, given, die) : startAlone(rows, given);

/** Every parameter of a point with its score, for the covariance. Those of its die come last. */
export function everyParameter(selection: Selection, die?: DieCircuit): [CircuitParameter[], Float64Array] {
  const { free, scores, waiting } = forErrorBars(selection);
  const all = [...free, ...waiting, ...(die?.parameters ?? [])];
  const allScores = padded(scores, all.length - scores.length);
  allScores.set(die?.scores ?? [], free.length + waiting.length);
  return [all, allScores];
}

/** A point's fit made linear, with what the whole die says of the parasitics in place of what the point says. */
export function withDieInformation({ system, projected }: Linearised, die?: DieCircuit): Linearised {
  if (!die) return { system, projected };
  const first = projected.length - die.parameters.length;
  const columns = system.r.map((column) => column.slice());
  die.information.forEach((column, j) => columns[first + j].set(column, first));
  return { system: new Qr(columns), projected: projected.fill(0, first) };
}
