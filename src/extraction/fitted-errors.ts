import { combine, dot, Qr, weighted } from '../numerics/qr.js';
import { chiSquaredAt, mean, rms, sum } from '../numerics/statistics.js';
import { BEYOND_BUDGET } from '../priors/bench.js';
import { NO_PRIOR } from '../priors/noise.js';
import { DB_PER_RELATIVE, fromDb } from '../rf/units.js';
import type { ErrorCurve } from './fit/bench-model.js';
import type { DeviceFit } from './fit/fit-device.js';
import type { FittedError } from './result/result.js';

/** How large some fitted unknowns came out, beside how large their prior makes them. */
interface Size {
  chiSquared: number;
  /** How many of them the readings decide. */
  freedom: number;
}

function beyond({ chiSquared, freedom }: Size, sigmas: number): number {
  return Math.sqrt(chiSquared / chiSquaredAt(sigmas, Math.max(1, freedom)));
}

/**
 * How the errors compare with the budget. It comes from a point's own fit: a joint one counts the errors that are too
 * rough to fit once for each point, and would take them for large smooth ones.
 */
export interface BenchVerdict {
  /** The errors that are larger than their budget allows. */
  beyond: string[];
  /** The factor, 1 or more, by which all the errors are taken to exceed the budget, and that of each. */
  excess: number;
  excesses: Partial<Record<string, number>>;
}

/** The bench as the fit found it. */
export interface BenchFindings {
  verdict: BenchVerdict;
  errors: FittedError[];
  beyondBudget: FittedError[];
  unfittedDb: number;
  /** What the fit leaves looks like an error of gain. */
  explainsMisfit: boolean;
}

/** What the fit leaves of the noise figures. */
export interface Misfit {
  residualsDb: number[];
  /** For each reading: F < 1, or too far from the fit. */
  outliers: boolean[];
  /** The rms residual of the other readings. */
  residualDb: number;
}

interface FittedCurve extends Size {
  curve: ErrorCurve;
  values: number[];
  variance: number;
  /** Its level in sigmas of what a fit finds on a bench within the budget. A wrong level hides among ten shapes' χ². */
  levelSigmas: number;
}

function fittedCurves({ noiseFit }: DeviceFit): FittedCurve[] {
  const { fit, fittedCurves: curves, design } = noiseFit;
  const directions = curves.length > 0 ? fit.system.errorDirections() : [];
  let next = design.chains.length;
  return curves.map((curve) => {
    const [first, last] = [next, (next += curve.shapes.length)];
    const none = new Float64Array(curve.shapes[0].length);
    const amounts = fit.amounts.subarray(first, last);
    const errors = directions.slice(first).map((direction) => direction.subarray(first, last));
    const levelDecided = 1 - sum(errors.map((error) => error[0] ** 2));
    const overBand = errors.map((error) => combine(none, error, curve.shapes));
    return {
      curve,
      chiSquared: dot(amounts, amounts),
      freedom: amounts.length - sum(errors.map((error) => dot(error, error))),
      levelSigmas: Math.abs(amounts[0]) / Math.sqrt(Math.max(BEYOND_BUDGET.leastDecided, levelDecided)),
      values: [...combine(none, amounts, curve.shapes)].map((value) => curve.size * value),
      variance:
        curve.size ** 2 * (sum(overBand.map((error) => dot(error, error))) / none.length + curve.rough),
    };
  });
}

function pooled(sizes: readonly Size[]): Size {
  return {
    chiSquared: sum(sizes.map((size) => size.chiSquared)),
    freedom: sum(sizes.map((size) => size.freedom)),
  };
}

/** The error that the budget allows in each noise figure, and that the fit need not be able to follow. */
export function unfittedErrorsDb({ noiseFit, observations, fittedDb }: DeviceFit): number[] {
  const curves = observations.curves.filter(({ rough }) => rough > 0 || noiseFit.fittedCurves.length === 0);
  return [...fittedDb].map(
    (nfDb, row) => (DB_PER_RELATIVE * Math.hypot(...curves.map(({ effect }) => effect[row]))) / fromDb(nfDb),
  );
}

interface Group extends Size {
  error: FittedError;
  levelSigmas: number;
}

function groupsOf(deviceFit: DeviceFit): Group[] {
  const curves = fittedCurves(deviceFit).filter(({ curve }) => curve.name !== 'smooth-error');
  return [...new Set(curves.map(({ curve }) => curve.name))].map((source) => {
    const parts = curves.filter(({ curve }) => curve.name === source);
    const error: FittedError = {
      source,
      unit: parts[0].curve.unit,
      budget: Math.hypot(...parts.map(({ curve }) => curve.size)),
      rms: Math.hypot(...parts.map(({ values }) => rms(values))),
      ...(parts.length === 1 && { mean: mean(parts[0].values) }),
      sigma: Math.sqrt(sum(parts.map(({ variance }) => variance))),
    };
    return { error, levelSigmas: Math.max(...parts.map(({ levelSigmas }) => levelSigmas)), ...pooled(parts) };
  });
}

function verdictOn(groups: readonly Group[], leastExcess: number): BenchVerdict {
  const { widenedSigmas, flaggedSigmas } = BEYOND_BUDGET;
  const whole = pooled(groups);
  const isBeyond = (size: Size): boolean => beyond(size, flaggedSigmas) > 1;
  const worst = groups.toSorted((a, b) => beyond(b, flaggedSigmas) - beyond(a, flaggedSigmas));
  const excess = Math.max(1, leastExcess, beyond(whole, widenedSigmas));
  return {
    beyond: worst
      .filter(
        (group, rank) =>
          isBeyond(group) || group.levelSigmas > flaggedSigmas || (rank === 0 && isBeyond(whole)),
      )
      .map(({ error }) => error.source),
    excess,
    excesses: Object.fromEntries(
      groups.map((group) => [
        group.error.source,
        Math.max(excess, beyond(group, widenedSigmas), group.levelSigmas / BEYOND_BUDGET.widenedLevelSigmas),
      ]),
    ),
  };
}

/** Whether what the fit leaves has the shape of the bench's errors, which the budget kept it from taking up. */
function isSlowGainError({ noiseFit, problem }: DeviceFit, { residualsDb, outliers }: Misfit): boolean {
  const shapes = noiseFit.fittedCurves.find(({ lasts }) => lasts !== 'point')?.shapes ?? [];
  const weights = Float64Array.from(outliers, (isOutlier) => Number(!isOutlier));
  const columns = shapes.map((shape) => Float64Array.from(problem.readings, ({ index }) => shape[index]));
  const left = weighted(Float64Array.from(residualsDb), weights, columns.length);
  const before = dot(left, left);
  Qr.withPrior(columns, weights, () => NO_PRIOR).project(left);
  return weights.length > 2 * columns.length && dot(left, left) < BEYOND_BUDGET.leftBySlowError * before;
}

/** It is measured, and no budget allows for it. */
function stepOf({ settings: { gainStepDb } }: DeviceFit): FittedError[] {
  return gainStepDb === 0
    ? []
    : [{ source: 'gain-step', unit: 'dB', budget: 0, rms: Math.abs(gainStepDb), mean: gainStepDb, sigma: 0 }];
}

export function benchFindings(deviceFit: DeviceFit, misfit: Misfit, own?: BenchVerdict): BenchFindings {
  const groups = groupsOf(deviceFit);
  const { inflation, hotInflation = Infinity } = deviceFit.noiseFit.fit;
  const unfittedDb = rms(unfittedErrorsDb(deviceFit));
  // A device's own misfit shows more in the hot readings, from which the errors of gain cancel.
  const isGainRough = unfittedDb > 0 && hotInflation < inflation;
  const verdict =
    own ?? verdictOn(groups, isGainRough ? Math.min(inflation, misfit.residualDb / unfittedDb) : 1);
  const errors = groups.map(({ error }) => error);
  return {
    verdict,
    errors: [...stepOf(deviceFit), ...errors, ...deviceFit.circuitFit.moved],
    beyondBudget: errors.filter(
      (error) =>
        verdict.beyond.includes(error.source) || error.rms > BEYOND_BUDGET.flaggedSigmas * error.budget,
    ),
    unfittedDb,
    explainsMisfit: isGainRough || isSlowGainError(deviceFit, misfit),
  };
}
