import { isPhysical } from '../../fet/circuit/model.js';
import type { Kelvins } from '../../fet/circuit/solver-grid.js';
import { addScaled, padded } from '../../numerics/qr.js';
import { huber, rejecting, sum, type Loss } from '../../numerics/statistics.js';
import { CRYOGENIC } from '../../priors/bench.js';
import { DEFAULT_ORDER, DEPARTURE, FIRMNESS_STEPS, NO_PRIOR, RIVAL_PRIORS } from '../../priors/noise.js';
import { TD, TG, type NoiseModel, type NoisePolynomials, type Term } from '../problem/noise-model.js';
import { commonShare, Linearisation, type BenchError, type Parameter } from '../problem/parameters.js';
import {
  departureBlock,
  noiseBlock,
  readingResiduals,
  type BenchPrior,
  type DeparturePrior,
  type NoiseBlock,
} from '../problem/problem.js';
import type { Conditions } from '../problem/reading-parts.js';
import { changed, sumOfChanges } from '../result/covariance.js';
import type { Curves } from '../result/departure.js';
import type { CircuitMethod } from '../result/options.js';
import type { Scope } from '../result/choices.js';
import { departureSize, type AllowedDeparture } from './departure-size.js';
import { fitRobustly, independentRows, type IndependentRow, type RobustFit } from './robust-fit.js';

/** What else is known of a point, besides its readings. */
export interface Known {
  order?: number;
  scope?: Scope;
  others?: BenchPrior;
  /** An earlier fit of the same readings kept the usual prior, so no other is tried. */
  isUsual?: boolean;
  /** An earlier fit's is where its size is first sought. Without one, the device is taken to obey its circuit. */
  departurePrior?: DeparturePrior;
  /** An earlier fit of the same readings, to start from. */
  near?: RobustFit;
}

type Rival = keyof typeof RIVAL_PRIORS;

interface Task extends Known {
  model: NoiseModel;
  linearisation: Linearisation;
  rows: readonly IndependentRow[];
}

/** The linear parameters, fitted in one circuit. */
export interface NoiseFit extends NoiseBlock, Task {
  noise: NoisePolynomials;
  kelvins: Kelvins;
  fit: RobustFit;
  /** Absent under the usual prior. */
  rival?: Rival;
  departure: Curves;
  /** The departure that the error bars allow for. */
  allowed?: AllowedDeparture;
  /** Those of the device, which are the terms' and the departure's, and then those of `bench`. */
  parameters: Parameter[];
  ofDevice: Parameter[];
  precisions: number[];
  /** The errors that were fitted. */
  bench: BenchError[];
  /** The ways in which the real generators may differ from the prior's centre, whether or not they were fitted. */
  plausible: readonly Term[];
  /** The prior had to be made firmer to keep the generators physical. */
  constrained: boolean;
}

function fitBlock(
  task: Task,
  block: NoiseBlock,
  precisionOf: (term: Term) => number,
  losses: readonly Loss[],
  bench: BenchError[] = [],
): NoiseFit {
  const { model, linearisation, rows, scope = 'biases', others, departurePrior } = task;
  const ofDevice = [
    ...linearisation.ofNoise(block.terms),
    ...(departurePrior ? linearisation.ofDeparture(departureBlock(departurePrior)) : []),
  ];
  let shared = 0;
  const parameters = [...ofDevice, ...bench.flatMap((error) => error.parameters)].map((parameter) => {
    if (!others || commonShare(parameter, scope) < 1) return parameter;
    const jacobian = padded(parameter.jacobian, others.target.length);
    jacobian.set(others.jacobian[shared++], rows.length);
    return { ...parameter, jacobian };
  });
  const precisions = parameters.map((_, j) => (j < block.terms.length ? precisionOf(block.terms[j]) : 1));
  const start = addScaled(
    linearisation.excessNoise(model.chain(model.kelvins(block.centre))),
    1,
    linearisation.offsets,
  );
  const jacobian = parameters.map((parameter) => parameter.jacobian);
  const further = others?.target ?? new Float64Array();
  const fit = fitRobustly(rows, { start, jacobian, precisions, further, near: task.near }, losses);
  const centre = {
    noise: block.centre,
    departure: { ...model.reference, fMin: [], curvature: [], gammaRe: [], gammaIm: [] },
  };
  const { noise, departure } = changed(centre, sumOfChanges(fit.values, ofDevice));
  const found = {
    departure,
    ofDevice,
    noise,
    kelvins: model.kelvins(noise),
    fit,
    parameters,
    precisions,
    bench,
  };
  return {
    ...task,
    ...block,
    ...found,
    plausible: block.terms,
    constrained: false,
    isUsual: false,
    near: undefined,
  };
}

/** The fit is to follow such readings, so the errors of the bench that they came from are only propagated. */
const areImplied = ({ readings }: NoiseModel): boolean => readings.every(({ isImplied }) => isImplied);

function withPrior(task: Task, block: NoiseBlock, firmness = 1): NoiseFit {
  const precisionOf = ({ generator, degree }: Term): number =>
    generator === TD && degree === 0 ? 1 : firmness;
  const bench = task.linearisation.bench.filter(({ path }) => !path && !areImplied(task.model));
  return { ...fitBlock(task, block, precisionOf, [huber, rejecting], bench), constrained: firmness > 1 };
}

function withoutPrior(task: Task, isFitted: (term: Term) => boolean, losses: readonly Loss[]): NoiseFit {
  const { model, order } = task;
  const terms = noiseBlock(model, order).terms.filter(isFitted);
  const wider = noiseBlock(model, Math.max(DEFAULT_ORDER, ...terms.map(({ degree }) => degree)));
  const block = { ...wider, centre: model.start, terms };
  return { ...fitBlock(task, block, () => NO_PRIOR, losses), plausible: wider.terms };
}

function physical({ kelvins, noise }: NoiseFit): boolean {
  return (noise.tdFlicker ?? 0) >= 0 && kelvins[0].every((_, index) => isPhysical(kelvins, index));
}

/** By minus twice the log of the marginal likelihood, in Laplace's approximation. The first wins a tie. */
function likeliest(fits: readonly NoiseFit[], countsOdds = true): NoiseFit {
  const correlatedReadings = Math.min(...fits.map(({ fit }) => fit.cold.correlatedReadings));
  const costs = fits.map(({ fit, odds }) => {
    const ofParameters = fit.values.map((value, j) => value ** 2 + 2 * Math.log(fit.system.r[j][j]));
    return fit.cost(correlatedReadings) + sum([...ofParameters]) + (countsOdds ? 2 * Math.log(odds) : 0);
  });
  return fits[Math.max(0, costs.indexOf(Math.min(...costs)))];
}

/** Each rival prior costs a fit, so it is tried only where the fits before it, the usual one first, hint at it. */
function isWorthTrying(name: Rival, earlier: readonly NoiseFit[]): boolean {
  const [{ model, order, rows, terms, fit }] = earlier;
  const fitsSlope = model.freeGenerators.includes(TD) && order !== 0;
  switch (name) {
    case 'steepDrain':
      return fitsSlope;
    case 'flicker': {
      // It shows as a lowest reading that stands out, or as a steep drain.
      const sigmas = (fit.cold.residualsDb[0] * Math.sqrt(rows[0].count || 1)) / fit.cold.sigmaDb[0];
      return (
        fitsSlope &&
        (sigmas > RIVAL_PRIORS[name].triedAboveSigmas || likeliest(earlier, false) !== earlier[0])
      );
    }
    case 'inducedGate': {
      // The usual fit has had to heat the gate.
      const isOpen = model.fitted.parasiticsAreFitted && model.circuit.temperature > CRYOGENIC.belowK;
      const sigmas = fit.values[terms.findIndex(({ generator }) => generator === TG)];
      return isOpen && sigmas > RIVAL_PRIORS[name].triedAboveSigmas;
    }
  }
}

/** The paper's fit, drawn towards Pospieszalski's model wherever the readings say nothing. A rival that lost the earlier fit is not tried again. */
function withBestPrior(given: Task, earlier?: NoiseFit): NoiseFit {
  const { model, order } = given;
  const block = noiseBlock(model, order);
  const usual = withPrior(given, block);
  const task = { ...given, near: usual.fit };
  const fits = [usual];
  for (const rival of task.isUsual ? [] : (Object.keys(RIVAL_PRIORS) as Rival[]))
    if (earlier ? rival === earlier.rival : isWorthTrying(rival, fits))
      fits.push({ ...withPrior(task, noiseBlock(model, order, RIVAL_PRIORS[rival])), rival });
  const best = likeliest(fits.filter((each) => each === usual || physical(each)));
  if (best !== usual) return best;
  // A constant fit may still be wrong by a slope.
  const plausible = noiseBlock(model, Math.max(DEFAULT_ORDER, order ?? 0)).terms;
  if (physical(usual)) return { ...usual, plausible, isUsual: true };
  for (const firmness of FIRMNESS_STEPS) {
    const firmer = withPrior(task, block, firmness);
    if (physical(firmer)) return { ...firmer, plausible };
  }
  // The readings lie below the circuit's own thermal noise.
  if (task.departurePrior) {
    const held = withPrior(task, { ...block, centre: model.start, terms: [] });
    return { ...held, plausible, constrained: true };
  }
  return { ...usual, noise: model.start, kelvins: model.kelvins(model.start), constrained: true };
}

/** The same with a departure from the circuit, if the readings call for one. Its size and the scatter take turns. */
function regularised(task: Task): NoiseFit {
  if (task.model.freeGenerators.length === 0) return withBestPrior(task);
  const tried: NoiseFit[] = [];
  for (let prior = task.departurePrior; ;) {
    const fit = withBestPrior(
      { ...task, departurePrior: prior, near: tried.at(-1)?.fit ?? task.near },
      tried.at(0),
    );
    const { likely, allowed } = departureSize(fit);
    // A misfit inflates the scatter, which then hides it. So it is weighed again beside a departure.
    const { correlatedReadings, inflation } = fit.fit.cold;
    const misfits =
      fit.constrained || Math.max(correlatedReadings, inflation) > DEPARTURE.triedAboveInflation;
    const usual = { size: DEPARTURE.usualSize, decay: DEPARTURE.decays[0] };
    prior = likely ?? (misfits && tried.length === 0 && !prior ? usual : undefined);
    tried.push({ ...fit, allowed });
    const settled = tried.find(
      ({ departurePrior: own }) => own?.size === prior?.size && own?.decay === prior?.decay,
    );
    if (settled) return settled;
    if (tried.length === DEPARTURE.turns) return tried[tried.length - 1];
  }
}

/** Equation 6, with td a polynomial. */
const pospieszalski = (task: Task): NoiseFit =>
  withoutPrior(task, ({ generator }) => generator === TD, [huber, rejecting]);

const FIT_BY_METHOD: Record<CircuitMethod, (task: Task) => NoiseFit> = {
  regularised,
  // Equations 4 and 5 as the paper has them.
  paper: (task) => withoutPrior(task, () => true, [huber]),
  pospieszalski,
  // Its td is then solved again at each frequency that has a reading.
  'pospieszalski-direct': pospieszalski,
};

export function fitNoise(
  model: NoiseModel,
  method: CircuitMethod,
  bench: Conditions,
  known: Known,
): NoiseFit {
  // The bench's errors are made linear about Pospieszalski's model, which is never wild.
  const cold = readingResiduals(model);
  const { kelvins } = pospieszalski({
    model,
    rows: cold,
    linearisation: new Linearisation(model, cold, model.linear.known),
  });
  kelvins[TD] = kelvins[TD].map((kelvin) => Math.max(0, kelvin));
  const rows = readingResiduals(model, method === 'regularised');
  const linearisation = new Linearisation(model, rows, model.chain(kelvins), bench);
  const fit = FIT_BY_METHOD[method]({
    ...known,
    model,
    linearisation,
    rows: areImplied(model) ? rows : independentRows(rows, linearisation),
  });
  return fit.allowed ? fit : { ...fit, allowed: departureSize(fit).allowed };
}
