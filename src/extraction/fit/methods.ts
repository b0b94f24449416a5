import { polynomialAt } from '../../fet/circuit/model.js';
import type { ChainSpectrum } from '../../fet/circuit/solver.js';
import { combine, Qr, weighted } from '../../numerics/qr.js';
import { huber, OUTLIER_SIGMAS, rejecting, sum, type Loss } from '../../numerics/statistics.js';
import {
  DEFAULT_ORDER,
  FIRMNESS_STEPS,
  GENERATOR_PRIORS,
  NO_PRIOR,
  SMOOTH_ERROR,
  STEEP_DRAIN,
} from '../../priors/noise.js';
import { DB_PER_RELATIVE } from '../../rf/units.js';
import type { ExtractionOptions } from '../result/options.js';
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
import { excessNoiseAt, type SourceState } from './readings.js';
import { fitRobustly, type RobustFit } from './robust-fit.js';

/** How errors pass through an estimator, all of which are linear near their answer. */
export interface ErrorResponse {
  /** The change in the estimated noise when the readings' noise factors change. */
  respond: (factorChanges: Float64Array) => ChainSpectrum;
  /** Independent one-sigma errors from the readings' scatter. */
  scatterErrors: ChainSpectrum[];
}

/** The unknowns of a fit, so that its errors can be foreseen for readings not yet taken. */
interface Design {
  /** What a unit of each of the first unknowns adds to the device's noise; the others are no part of it. */
  chains: readonly ChainSpectrum[];
  /** What a unit of each unknown adds to the noise factor at these sources. */
  columnsAt: (sources: readonly SourceState[]) => Float64Array[];
  precisions: readonly number[];
}

export interface NoiseFit extends ErrorResponse {
  noise: NoisePolynomials;
  kelvins: Kelvins;
  fit: RobustFit;
  design: Design;
  /** The ways in which the real generators may differ from the fit's start, whether or not it fitted them. */
  plausible: readonly Term[];
  /** The prior had to be made firmer to keep the generators physical. */
  constrained: boolean;
}

/** One sigma of each shape of the smooth error, in noise factor at each source. */
export function smoothErrors(
  { band, circuitFit }: NoiseProblem,
  sources: readonly SourceState[],
  excess: Float64Array,
): Float64Array[] {
  const sigmaDb = Math.hypot(SMOOTH_ERROR.leastDb, SMOOTH_ERROR.dbPerSError * circuitFit.systematicError);
  return Array.from({ length: SMOOTH_ERROR.degrees }, (_, degree) => {
    const shape = band.values(degree);
    const size = (sigmaDb * SMOOTH_ERROR.perDegree ** degree) / DB_PER_RELATIVE;
    return excess.map((value, row) => (1 + value) * size * shape[sources[row].index]);
  });
}

export function linearResponse(
  { system, weights }: Pick<RobustFit, 'system' | 'weights'>,
  chains: readonly ChainSpectrum[],
  frequencies: number,
): ErrorResponse {
  const none = new Float64Array(4 * frequencies);
  const toChain = (amounts: Float64Array): ChainSpectrum => combine(none, amounts, chains);
  // The scatter reaches Qᵀb with covariance Q₁ᵀQ₁ = RᵀR, Q₁ being the readings' rows of Q.
  const { r } = new Qr(system.q.map((column) => column.slice(0, weights.length)));
  const rowOfR = (row: number): Float64Array => Float64Array.from(r, (column) => column[row]);
  return {
    respond: (changes) => toChain(system.solve(weighted(changes, weights, system.q.length))),
    scatterErrors: r.map((_, row) => toChain(system.backSubstitute(rowOfR(row)))),
  };
}

/** The generators as a first guess, and the terms by which the readings may move them. */
interface Expansion {
  centre: NoisePolynomials;
  terms: readonly Term[];
}

function expansionOf(problem: NoiseProblem, order?: number, drainIsSteep = false): Expansion {
  const { circuit, start, gridHz, freeGenerators } = problem;
  const { parasiticsFitted, parasiticsGiven, drain, slope } = GENERATOR_PRIORS;
  const { gate, correlation } = problem.parasiticsAreFitted ? parasiticsFitted : parasiticsGiven;
  const { slopeFactor, order: drainOrder } = drainIsSteep
    ? STEEP_DRAIN
    : { slopeFactor: 1, order: DEFAULT_ORDER };
  const drainK = Math.max(circuit.temperature, polynomialAt(start.td, gridHz[gridHz.length >> 1]));
  const cross = [
    correlation,
    slope.correlation * slopeFactor,
    Math.sqrt(circuit.temperature * drainK),
  ] as const;
  const beliefs = [
    [gate, slope.temperature, circuit.temperature],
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
  };
}

interface TermWeights extends Expansion {
  /** How firmly each term is held at zero: 1 for its prior. */
  precision: (term: Term) => number;
  losses: readonly Loss[];
  allowSmoothError?: boolean;
}

function fitTerms(problem: NoiseProblem, weights: TermWeights): Omit<NoiseFit, 'plausible' | 'constrained'> {
  const { centre, terms, precision, losses, allowSmoothError = false } = weights;
  const chains = terms.map((term) => problem.termChain(term));
  const chain = problem.chain(problem.kelvins(centre));
  const columnsAt = (sources: readonly SourceState[]): Float64Array[] => {
    const excessNoise = excessNoiseAt(sources);
    const smooth = allowSmoothError ? smoothErrors(problem, sources, excessNoise(chain)) : [];
    return [...chains.map(excessNoise), ...smooth];
  };
  const columns = columnsAt(problem.readings);
  const precisions = columns.map((_, j) => (j < terms.length ? precision(terms[j]) : 1));
  const fit = fitRobustly(problem, { start: problem.excessNoise(chain), columns, precisions }, losses);
  const noise = addTerms(centre, problem.band, terms, fit.amounts);
  return {
    ...linearResponse(fit, chains, problem.gridHz.length),
    noise,
    kelvins: problem.kelvins(noise),
    fit,
    design: { chains, columnsAt, precisions },
  };
}

function fitWith(problem: NoiseProblem, prior: Expansion, firmness = 1): NoiseFit {
  const precision = ({ generator, degree }: Term): number =>
    generator === TD && degree === 0 ? 1 : firmness;
  const noiseFit = fitTerms(problem, {
    ...prior,
    precision,
    losses: [huber, rejecting],
    allowSmoothError: true,
  });
  return { ...noiseFit, constrained: firmness > 1, plausible: prior.terms };
}

function physical({ kelvins }: NoiseFit): boolean {
  return kelvins[0].every((_, index) => isPhysical(kelvins, index));
}

/** Minus twice the log of the readings' probability under the fit's prior, by Laplace's approximation. */
function minusTwoLogEvidence({ fit }: NoiseFit, correlatedReadings: number): number {
  const ofReadings = fit.residualsDb.map((residualDb, row) => {
    const sigmaDb = fit.sigmaDb[row];
    return 2 * Math.log(sigmaDb) + Math.min(OUTLIER_SIGMAS ** 2, (residualDb / sigmaDb) ** 2);
  });
  const ofUnknowns = fit.amounts.map((amount, j) => amount ** 2 + 2 * Math.log(fit.system.r[j][j]));
  return sum([...ofReadings]) / correlatedReadings + sum([...ofUnknowns]);
}

/** The paper's fit, drawn towards Pospieszalski's model wherever the readings say nothing. */
function regularised(problem: NoiseProblem, order?: number): NoiseFit {
  const prior = expansionOf(problem, order);
  const usual = fitWith(problem, prior);
  if (problem.freeGenerators.includes(TD) && order !== 0) {
    const steep = fitWith(problem, expansionOf(problem, order, true));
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
    const firmer = fitWith(problem, prior, firmness);
    if (physical(firmer)) return { ...firmer, plausible };
  }
  // The readings lie below the circuit's own thermal noise.
  return { ...usual, noise: problem.start, kelvins: problem.kelvins(problem.start), constrained: true };
}

function withoutPrior(problem: NoiseProblem, terms: readonly Term[], losses: readonly Loss[]): NoiseFit {
  const order = Math.max(DEFAULT_ORDER, ...terms.map(({ degree }) => degree));
  const noiseFit = fitTerms(problem, { centre: problem.start, terms, precision: () => NO_PRIOR, losses });
  return { ...noiseFit, plausible: expansionOf(problem, order).terms, constrained: false };
}

/** Equations 4 and 5 as the paper has them. */
function paper(problem: NoiseProblem, order?: number): NoiseFit {
  return withoutPrior(problem, expansionOf(problem, order).terms, [huber]);
}

/** Equation 6, with td a polynomial. */
function pospieszalski(problem: NoiseProblem, order?: number): NoiseFit {
  const terms = expansionOf(problem, order).terms.filter(({ generator }) => generator === TD);
  return withoutPrior(problem, terms, [huber, rejecting]);
}

/** Equation 6 at each frequency on its own. The fitted td fills in where there is no reading. */
function pospieszalskiDirect(problem: NoiseProblem, order?: number): NoiseFit {
  const fitted = pospieszalski(problem, order);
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
  const orFitted = (own: ChainSpectrum, filler: ChainSpectrum): ChainSpectrum =>
    own.map((value, k) => (total[k >> 2] > 0 ? value : filler[k]));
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
      orFitted(problem.generatorChain(TD, sigmaK), none),
      ...fitted.scatterErrors.map((error) => orFitted(none, error)),
    ],
  };
}

export const FIT_BY_METHOD: Record<
  NonNullable<ExtractionOptions['method']>,
  (problem: NoiseProblem, order?: number) => NoiseFit
> = { regularised, paper, pospieszalski, 'pospieszalski-direct': pospieszalskiDirect };
