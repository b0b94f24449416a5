import { GENERATORS, polynomialAt } from '../../fet/circuit/model.js';
import type { ChainSpectrum } from '../../fet/circuit/solver.js';
import { combine, padded, Qr, weighted } from '../../numerics/qr.js';
import { huber, rejecting, sum, type Loss } from '../../numerics/statistics.js';
import { COMMON } from '../../priors/bench.js';
import {
  DEFAULT_ORDER,
  FIRMNESS_STEPS,
  GENERATOR_PRIORS,
  NO_PRIOR,
  STEEP_DRAIN,
} from '../../priors/noise.js';
import { DB_PER_RELATIVE, DEFAULT_AMBIENT_K } from '../../rf/units.js';
import type { ExtractionOptions } from '../result/options.js';
import { columnsOf, type ErrorCurve } from './bench-model.js';
import type { OthersSay, Scope, Sharing } from './evidence.js';
import {
  addTerms,
  isPhysical,
  TD,
  TG,
  type Kelvins,
  type NoisePolynomials,
  type NoiseProblem,
  type Term,
} from './noise-problem.js';
import type { Observations } from './observations.js';
import { excessNoiseAt } from './readings.js';
import { fitRobustly, type RobustFit } from './robust-fit.js';

/** A change of the estimate: of the amount of each unknown, and so of the device's noise. */
export interface Response {
  amounts: Float64Array;
  chain: ChainSpectrum;
}

/** How errors pass through an estimator, all of which are linear near their answer. */
export interface ErrorResponse {
  /** The change in the estimated noise when the readings' noise factors change. */
  respond: (factorChanges: Float64Array) => Response;
  /** Independent one-sigma errors from the readings' scatter. */
  scatterErrors: Response[];
}

/** The unknowns of a fit, so that its errors can be foreseen for readings not yet taken. */
interface Design {
  /** What a unit of each of the first unknowns adds to the device's noise; the others are no part of it. */
  chains: readonly ChainSpectrum[];
  /** What a unit of each unknown adds to the noise factor at each row. */
  columns: readonly Float64Array[];
  precisions: readonly number[];
  sharing: readonly Sharing[];
}

export interface NoiseFit extends ErrorResponse {
  noise: NoisePolynomials;
  kelvins: Kelvins;
  fit: RobustFit;
  design: Design;
  /** The first unknowns. */
  terms: readonly Term[];
  /** The sizes in which the prior measures each generator. */
  unitsK: readonly number[];
  /** The errors whose shapes follow the generators' terms among the unknowns. */
  fittedCurves: readonly ErrorCurve[];
  /** The ways in which the real generators may differ from the fit's start, whether or not it fitted them. */
  plausible: readonly Term[];
  /** The prior had to be made firmer to keep the generators physical. */
  constrained: boolean;
}

/** The readings of one point, and what else is known of the bench. */
export interface FitTask extends Observations {
  problem: NoiseProblem;
  order?: number;
  scope: Scope;
  others?: OthersSay;
}

export function linearResponse(
  { system, whiten }: Pick<RobustFit, 'system' | 'whiten'>,
  chains: readonly ChainSpectrum[],
  frequencies: number,
): ErrorResponse {
  const none = new Float64Array(4 * frequencies);
  const toResponse = (amounts: Float64Array): Response => ({
    amounts,
    chain: combine(none, amounts, chains),
  });
  // The scatter reaches Qᵀb with covariance Q₁ᵀQ₁ = RᵀR, Q₁ being the readings' rows of Q.
  const { r } = new Qr(system.q.map((column) => column.slice(0, -system.q.length)));
  const rowOfR = (row: number): Float64Array => Float64Array.from(r, (column) => column[row]);
  return {
    respond: (changes) => toResponse(system.solve(whiten(changes, system.q.length))),
    scatterErrors: r.map((_, row) => toResponse(system.backSubstitute(rowOfR(row)))),
  };
}

/** The generators as a first guess, and the terms by which the readings may move them. */
interface Expansion {
  centre: NoisePolynomials;
  terms: readonly Term[];
  unitsK: readonly number[];
}

function expansionOf(problem: NoiseProblem, order?: number, drainIsSteep = false): Expansion {
  const { circuit, start, gridHz, freeGenerators } = problem;
  const { parasiticsFitted, parasiticsGiven, drain, slope } = GENERATOR_PRIORS;
  const { gate, correlation } = problem.parasiticsAreFitted ? parasiticsFitted : parasiticsGiven;
  const { slopeFactor, order: drainOrder } = drainIsSteep
    ? STEEP_DRAIN
    : { slopeFactor: 1, order: DEFAULT_ORDER };
  const drainK = Math.max(circuit.temperature, polynomialAt(start.td, gridHz[gridHz.length >> 1]));
  const gateK = Math.max(
    circuit.temperature,
    Math.min(DEFAULT_AMBIENT_K, GENERATOR_PRIORS.gateOverDrain * drainK),
  );
  const cross = [correlation, slope.correlation * slopeFactor, Math.sqrt(gateK * drainK)] as const;
  const beliefs = [
    [gate, slope.temperature, gateK],
    [drain, slope.temperature * slopeFactor, drainK],
    cross,
    cross,
  ] as const;
  const terms = freeGenerators.flatMap((generator) => {
    const [level, toEdge, unitK] = beliefs[generator];
    return Array.from(
      { length: 1 + (order ?? (generator === TD ? drainOrder : DEFAULT_ORDER)) },
      (_, degree) => {
        const share = degree === 0 ? level.spread : toEdge * slope.perDegree ** (degree - 1);
        return { generator, degree, spreadK: share * unitK };
      },
    );
  });
  return {
    centre: freeGenerators.includes(TG) ? { ...start, tg: [gate.centre * circuit.temperature] } : start,
    terms,
    unitsK: beliefs.map(([, , unitK]) => unitK),
  };
}

interface TermWeights extends Expansion {
  /** How firmly each term is held at zero: 1 for its prior. */
  precision: (term: Term) => number;
  losses: readonly Loss[];
  fitsBench?: boolean;
}

function sharingOf(terms: readonly Term[], curves: readonly ErrorCurve[], scope: Scope): Sharing[] {
  const commonOf = { point: 0, job: scope === 'wafer' ? COMMON.driftOverWafer : 1, calibration: 1 };
  return [
    ...terms.map(({ generator, degree }) => {
      const isOwn = degree > DEFAULT_ORDER || (generator === TD && degree === 0);
      return { name: `${GENERATORS[generator]}${degree}`, common: isOwn ? 0 : COMMON.noiseSources };
    }),
    ...curves.flatMap(({ name, lasts, shapes }) => shapes.map(() => ({ name, common: commonOf[lasts] }))),
  ];
}

function fitTerms(task: FitTask, weights: TermWeights): Omit<NoiseFit, 'plausible' | 'constrained'> {
  const { problem, rows, scope, others } = task;
  const { centre, terms, unitsK, precision, losses, fitsBench } = weights;
  const excessNoise = excessNoiseAt(rows);
  const chains = terms.map((term) => problem.termChain(term));
  const fittedCurves = fitsBench ? task.curves : [];
  const sharing = sharingOf(terms, fittedCurves, scope);
  const columns = [...chains.map(excessNoise), ...fittedCurves.flatMap((curve) => columnsOf(curve, rows))];
  const ofBench = [...sharing.keys()].filter((j) => sharing[j].common === 1);
  others?.columns.forEach((below, at) => {
    columns[ofBench[at]] = padded(columns[ofBench[at]], below.length);
    columns[ofBench[at]].set(below, rows.length);
  });
  const precisions = columns.map((_, j) => (j < terms.length ? precision(terms[j]) : 1));
  const start = excessNoise(problem.chain(problem.kelvins(centre)));
  const fit = fitRobustly(
    rows,
    { start, columns, precisions, further: others?.target ?? new Float64Array() },
    losses,
  );
  const noise = addTerms(centre, problem.band, terms, fit.amounts);
  return {
    ...linearResponse(fit, chains, problem.gridHz.length),
    noise,
    kelvins: problem.kelvins(noise),
    fit,
    terms,
    fittedCurves,
    unitsK,
    design: { chains, columns, precisions, sharing },
  };
}

function fitWith(task: FitTask, prior: Expansion, firmness = 1): NoiseFit {
  const precision = ({ generator, degree }: Term): number =>
    generator === TD && degree === 0 ? 1 : firmness;
  const noiseFit = fitTerms(task, { ...prior, precision, losses: [huber, rejecting], fitsBench: true });
  return { ...noiseFit, constrained: firmness > 1, plausible: prior.terms };
}

function physical({ kelvins }: NoiseFit): boolean {
  return kelvins[0].every((_, index) => isPhysical(kelvins, index));
}

/** Minus twice the log of the readings' probability under the fit's prior, by Laplace's approximation. */
function minusTwoLogEvidence({ fit }: NoiseFit, correlatedReadings: number): number {
  const ofUnknowns = fit.amounts.map((amount, j) => amount ** 2 + 2 * Math.log(fit.system.r[j][j]));
  return fit.cost(correlatedReadings) + sum([...ofUnknowns]);
}

/** The paper's fit, drawn towards Pospieszalski's model wherever the readings say nothing. */
function regularised(task: FitTask): NoiseFit {
  const { problem, order } = task;
  const prior = expansionOf(problem, order);
  const usual = fitWith(task, prior);
  if (problem.freeGenerators.includes(TD) && order !== 0) {
    const steep = fitWith(task, expansionOf(problem, order, true));
    const correlatedReadings = Math.min(usual.fit.correlatedReadings, steep.fit.correlatedReadings);
    const likelier =
      minusTwoLogEvidence(steep, correlatedReadings) + 2 * Math.log(STEEP_DRAIN.odds) <
      minusTwoLogEvidence(usual, correlatedReadings);
    if (likelier && physical(steep)) return steep;
  }
  // A constant fit may still be wrong by a slope.
  const plausible = expansionOf(problem, Math.max(DEFAULT_ORDER, order ?? 0)).terms;
  if (physical(usual)) return { ...usual, plausible };
  for (const firmness of FIRMNESS_STEPS) {
    const firmer = fitWith(task, prior, firmness);
    if (physical(firmer)) return { ...firmer, plausible };
  }
  // The readings lie below the circuit's own thermal noise.
  return { ...usual, noise: problem.start, kelvins: problem.kelvins(problem.start), constrained: true };
}

function withoutPrior(task: FitTask, terms: readonly Term[], losses: readonly Loss[]): NoiseFit {
  const { problem } = task;
  const order = Math.max(DEFAULT_ORDER, ...terms.map(({ degree }) => degree));
  const { terms: plausible, unitsK } = expansionOf(problem, order);
  const noiseFit = fitTerms(task, {
    centre: problem.start,
    terms,
    unitsK,
    precision: () => NO_PRIOR,
    losses,
  });
  return { ...noiseFit, plausible, constrained: false };
}

/** Equations 4 and 5 as the paper has them. */
function paper(task: FitTask): NoiseFit {
  return withoutPrior(task, expansionOf(task.problem, task.order).terms, [huber]);
}

/** Equation 6, with td a polynomial. */
function pospieszalski(task: FitTask): NoiseFit {
  const terms = expansionOf(task.problem, task.order).terms.filter(({ generator }) => generator === TD);
  return withoutPrior(task, terms, [huber, rejecting]);
}

/** Equation 6 at each frequency on its own. The fitted td fills in where there is no reading. */
function pospieszalskiDirect(task: FitTask): NoiseFit {
  const { problem } = task;
  const fitted = pospieszalski(task);
  if (!problem.freeGenerators.includes(TD)) return fitted;
  const { readings, usable, gridHz } = problem;
  const perKelvin = problem.excessNoise(problem.basis.intrinsic[TD]);
  const factors = problem.excessNoise(problem.chain(fitted.kelvins)).map((excess) => 1 + excess);
  const information = perKelvin.map((slope, row) => {
    const sigmaK = (Math.max(1, factors[row]) * fitted.fit.sigmaDb[row]) / (DB_PER_RELATIVE * slope);
    return usable[row] ? sigmaK ** -2 : 0;
  });
  const byFrequency = (values: Float64Array): Float64Array => {
    const totals = new Float64Array(gridHz.length);
    readings.forEach(({ index }, row) => (totals[index] += values[row]));
    return totals;
  };
  const total = byFrequency(information);
  const average = (rowsK: Float64Array): Float64Array =>
    byFrequency(weighted(rowsK, information)).map((value, index) => value / total[index]);
  const orFitted = (own: ChainSpectrum, filler: Response): Response => ({
    ...filler,
    chain: own.map((value, k) => (total[k >> 2] > 0 ? value : filler.chain[k])),
  });
  const drainK = average(problem.directDrainK(problem.start));
  const none = new Float64Array(4 * gridHz.length);
  const sigmaK = total.map((value) => value ** -0.5);
  return {
    ...fitted,
    kelvins: fitted.kelvins.with(
      TD,
      drainK.map((value, index) => (total[index] > 0 ? value : fitted.kelvins[TD][index])),
    ),
    respond: (changes) => {
      const changesK = average(changes.map((change, row) => change / perKelvin[row]));
      return orFitted(problem.generatorChain(TD, changesK), fitted.respond(changes));
    },
    scatterErrors: [
      orFitted(problem.generatorChain(TD, sigmaK), { amounts: new Float64Array(), chain: none }),
      ...fitted.scatterErrors.map((error) => orFitted(none, error)),
    ],
  };
}

export const FIT_BY_METHOD: Record<NonNullable<ExtractionOptions['method']>, (task: FitTask) => NoiseFit> = {
  regularised,
  paper,
  pospieszalski,
  'pospieszalski-direct': pospieszalskiDirect,
};
