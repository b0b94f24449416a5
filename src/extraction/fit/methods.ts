import { GENERATORS } from '../../fet/circuit/model.js';
import type { ChainSpectrum } from '../../fet/circuit/solver.js';
import { combine, dot, padded, Qr, weighted } from '../../numerics/qr.js';
import { huber, rejecting, sum, type Loss } from '../../numerics/statistics.js';
import { COMMON, CRYOGENIC } from '../../priors/bench.js';
import {
  DEFAULT_ORDER,
  FIRMNESS_STEPS,
  FLICKER_DRAIN,
  INDUCED_GATE,
  NO_PRIOR,
  STEEP_DRAIN,
} from '../../priors/noise.js';
import { DB_PER_RELATIVE } from '../../rf/units.js';
import { changed } from '../result/covariance.js';
import type { ExtractionOptions } from '../result/options.js';
import { columnsOf, type ErrorCurve } from './bench-model.js';
import type { OthersSay, Scope, Sharing } from './evidence.js';
import { expansionOf, type Expansion, type Kind } from './generator-priors.js';
import {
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

/** A change of the estimate: of the amount of each term, and so of the device's noise. */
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

export interface NoiseFit {
  /** Worked out only for the fit that is kept. */
  response: () => ErrorResponse;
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
  /** The usual prior was kept, as it is. */
  isUsual?: boolean;
}

/** The readings of one point, and what else is known of the bench. */
export interface FitTask extends Observations {
  problem: NoiseProblem;
  order?: number;
  scope: Scope;
  others?: OthersSay;
  /** An earlier fit of the same readings kept the usual prior, so no other is tried. */
  isUsual?: boolean;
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
  // Only the first unknowns are the device's, so only those rows of R⁻¹·Qᵀ are needed.
  const directions = system.errorDirections();
  const rows = system.q[0]?.length ?? 0;
  const gains = chains.map((_, j) =>
    combine(
      new Float64Array(rows),
      directions.map((direction) => direction[j]),
      system.q,
    ),
  );
  // The scatter gives them the covariance G·Gᵀ = RᵀR, over the readings' rows.
  const { r } = new Qr(gains.map((gain) => gain.slice(0, -system.q.length)));
  return {
    respond: (changes) => {
      const whitened = whiten(changes);
      return toResponse(Float64Array.from(gains, (gain) => dot(whitened, gain)));
    },
    scatterErrors: r.map((_, row) => toResponse(Float64Array.from(r, (column) => column[row]))),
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
      const isOwn = degree > DEFAULT_ORDER || (generator === TD && degree <= 0);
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
  const { noise } = changed({ noise: centre }, problem.termsChange(terms, fit.amounts));
  return {
    response: () => linearResponse(fit, chains, problem.gridHz.length),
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

function physical({ kelvins, noise }: NoiseFit): boolean {
  return (noise.tdFlicker ?? 0) >= 0 && kelvins[0].every((_, index) => isPhysical(kelvins, index));
}

/** Minus twice the log of the readings' probability under the fit's prior, by Laplace's approximation. */
function minusTwoLogEvidence({ fit }: NoiseFit, correlatedReadings: number): number {
  const ofUnknowns = fit.amounts.map((amount, j) => amount ** 2 + 2 * Math.log(fit.system.r[j][j]));
  return fit.cost(correlatedReadings) + sum([...ofUnknowns]);
}

/** A fit under another prior, and the odds against such a device. */
interface Rival {
  noiseFit: NoiseFit;
  odds: number;
}

function likeliest(usual: NoiseFit, rivals: readonly Rival[]): NoiseFit {
  const all = [{ noiseFit: usual, odds: 1 }, ...rivals];
  const correlatedReadings = Math.min(...all.map(({ noiseFit }) => noiseFit.fit.correlatedReadings));
  const costs = all.map(
    ({ noiseFit, odds }) => minusTwoLogEvidence(noiseFit, correlatedReadings) + 2 * Math.log(odds),
  );
  return all[Math.max(0, costs.indexOf(Math.min(...costs)))].noiseFit;
}

/** Induced gate noise is tried where the usual fit has had to heat the gate. */
function mayHaveInducedGate(
  { circuit, parasiticsAreFitted }: NoiseProblem,
  { terms, fit }: NoiseFit,
): boolean {
  const heated = fit.amounts[terms.findIndex(({ generator }) => generator === TG)];
  return (
    parasiticsAreFitted && circuit.temperature > CRYOGENIC.belowK && heated > INDUCED_GATE.triedAboveSigmas
  );
}

/** The paper's fit, drawn towards Pospieszalski's model wherever the readings say nothing. */
function regularised(task: FitTask): NoiseFit {
  const { problem, order } = task;
  const prior = expansionOf(problem, order);
  const usual = fitWith(task, prior);
  const tried = (kind: Kind, odds: number): Rival => ({
    noiseFit: fitWith(task, expansionOf(problem, order, kind)),
    odds,
  });
  const rivals: Rival[] = [];
  if (!task.isUsual && problem.freeGenerators.includes(TD) && order !== 0) {
    rivals.push(tried({ steepDrain: true }, STEEP_DRAIN.odds));
    // Flicker shows as a steep drain, or as a lowest reading that stands out.
    const standsOut = usual.fit.residualsDb[0] > FLICKER_DRAIN.triedAboveSigmas * usual.fit.sigmaDb[0];
    if (standsOut || likeliest(usual, [{ ...rivals[0], odds: 1 }]) !== usual)
      rivals.push(tried({ flicker: true }, FLICKER_DRAIN.odds));
  }
  if (!task.isUsual && mayHaveInducedGate(problem, usual))
    rivals.push(tried({ inducedGate: true }, INDUCED_GATE.odds));
  const best = likeliest(
    usual,
    rivals.filter(({ noiseFit }) => physical(noiseFit)),
  );
  if (best !== usual) return best;
  // A constant fit may still be wrong by a slope.
  const plausible = expansionOf(problem, Math.max(DEFAULT_ORDER, order ?? 0)).terms;
  if (physical(usual)) return { ...usual, plausible, isUsual: true };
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
    response: () => {
      const { respond, scatterErrors } = fitted.response();
      return {
        respond: (changes) => {
          const changesK = average(changes.map((change, row) => change / perKelvin[row]));
          return orFitted(problem.generatorChain(TD, changesK), respond(changes));
        },
        scatterErrors: [
          orFitted(problem.generatorChain(TD, sigmaK), { amounts: new Float64Array(), chain: none }),
          ...scatterErrors.map((error) => orFitted(none, error)),
        ],
      };
    },
  };
}

export const FIT_BY_METHOD: Record<NonNullable<ExtractionOptions['method']>, (task: FitTask) => NoiseFit> = {
  regularised,
  paper,
  pospieszalski,
  'pospieszalski-direct': pospieszalskiDirect,
};
