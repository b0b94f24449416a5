import { combine, dot, Qr, weighted } from '../../numerics/qr.js';
import { chiSquaredAt, mean, rms, sum } from '../../numerics/statistics.js';
import { BEYOND_BUDGET } from '../../priors/bench.js';
import { NO_PRIOR } from '../../priors/noise.js';
import { DB_PER_RELATIVE, fromDb } from '../../rf/units.js';
import type { DeviceFit } from '../fit/fit-device.js';
import type { NoiseFit } from '../fit/noise-fit.js';
import type { FittedError } from '../result/result.js';

/** How large some fitted parameters came out, beside how large their prior makes them. */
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
  /** What the fit leaves looks like an error of gain. */
  explainsMisfit: () => boolean;
}

/** What the fit leaves of the noise figures. */
export interface Misfit {
  residualsDb: number[];
  /** For each reading: F < 1, or too far from the fit. */
  outliers: boolean[];
  /** The rms residual of the other readings. */
  residualDb: number;
}

/** The errors of one name, as they were fitted. */
interface Group extends Size {
  error: FittedError;
  /** Its level in sigmas of what a fit finds on a bench within the budget. A wrong level hides among ten shapes' χ². */
  levelSigmas: number;
}

function groupsOf({ fit, bench, ofDevice }: NoiseFit): Group[] {
  const [groups, directions] = [new Map<string, Group>(), fit.system.errorDirections()];
  let next = ofDevice.length;
  for (const { name, unit, size, shapes, spectrum } of bench) {
    const [first, last] = [next, (next += shapes.length)];
    const [own, ...errors] = [fit.values, ...directions.slice(first)].map((each) =>
      each.subarray(first, last),
    );
    const [values, ...spreads] = [own, ...errors].map((each) =>
      combine(new Float64Array(shapes[0].length), each, shapes),
    );
    const decided = Math.max(BEYOND_BUDGET.leastDecided, 1 - sum(errors.map(([level]) => level ** 2)));
    const before = groups.get(name);
    const joined = (key: 'budget' | 'rms' | 'sigma', share: number): number =>
      Math.hypot(before?.error[key] ?? 0, size * share);
    groups.set(name, {
      error: {
        source: name,
        unit,
        budget: joined('budget', 1),
        rms: joined('rms', rms(values)),
        ...(!before && { mean: size * mean([...values]) }),
        sigma: joined('sigma', Math.hypot(...spreads.map(rms), Math.sqrt(spectrum.rough))),
      },
      chiSquared: (before?.chiSquared ?? 0) + dot(own, own),
      freedom: (before?.freedom ?? 0) + own.length - sum(errors.map((error) => dot(error, error))),
      levelSigmas: Math.max(before?.levelSigmas ?? 0, Math.abs(own[0]) / Math.sqrt(decided)),
    });
  }
  return [...groups.values()];
}

/** The error that the budget allows in each noise figure, and that the fit need not be able to follow. */
export function unfittedErrorsDb({ noiseFit, fittedDb, rowOf }: DeviceFit): number[] {
  const { linearisation, bench, rows } = noiseFit;
  const errors = linearisation.bench.filter(
    ({ spectrum, path }) => spectrum.rough > 0 || (!path && bench.length === 0),
  );
  const factors = rows.map((_, row) => Math.hypot(...errors.map(({ effect }) => effect[row])));
  return Array.from(fittedDb, (nfDb, reading) => (DB_PER_RELATIVE * factors[rowOf[reading]]) / fromDb(nfDb));
}

function verdictOn(groups: readonly Group[], leastExcess: number): BenchVerdict {
  const { widenedSigmas, flaggedSigmas, widenedLevelSigmas } = BEYOND_BUDGET;
  const whole = {
    chiSquared: sum(groups.map((each) => each.chiSquared)),
    freedom: sum(groups.map((each) => each.freedom)),
  };
  const [worst] = groups.toSorted((a, b) => beyond(b, flaggedSigmas) - beyond(a, flaggedSigmas));
  const isBeyond = (group: Group): boolean =>
    group.levelSigmas > flaggedSigmas ||
    (group === worst ? [group, whole] : [group]).some((size) => beyond(size, flaggedSigmas) > 1);
  const excess = Math.max(1, leastExcess, beyond(whole, widenedSigmas));
  const excessOf = (group: Group): number =>
    Math.max(excess, beyond(group, widenedSigmas), group.levelSigmas / widenedLevelSigmas);
  return {
    beyond: groups.filter(isBeyond).map(({ error }) => error.source),
    excess,
    excesses: Object.fromEntries(groups.map((group) => [group.error.source, excessOf(group)])),
  };
}

/** Whether what the fit leaves has the shape of the bench's errors, which the budget kept it from taking up. */
function isSlowGainError({ noiseFit, rowOf }: DeviceFit, { residualsDb, outliers }: Misfit): boolean {
  const shapes = noiseFit.bench.find(({ lasts }) => lasts !== 'point')?.shapes ?? [];
  const weights = Float64Array.from(outliers, (isOutlier) => Number(!isOutlier));
  const columns = shapes.map((shape) =>
    new Float64Array(rowOf).map((row) => shape[noiseFit.rows[row].index]),
  );
  const left = weighted(Float64Array.from(residualsDb), weights, columns.length);
  const before = dot(left, left);
  Qr.withPrior(columns, weights, () => NO_PRIOR).project(left);
  return weights.length > 2 * columns.length && dot(left, left) < BEYOND_BUDGET.leftBySlowError * before;
}

export function benchFindings(
  deviceFit: DeviceFit,
  misfit: Misfit,
  unfittedDb: number,
  own?: BenchVerdict,
): BenchFindings {
  const { noiseFit, circuitFit, conditions } = deviceFit;
  const [groups, { cold, hot }, stepDb] = [groupsOf(noiseFit), noiseFit.fit, conditions.gainStepDb];
  // A device's own misfit shows more in the hot readings, from which the errors of gain cancel.
  const isGainRough = unfittedDb > 0 && hot !== undefined && hot.inflation < cold.inflation;
  const verdict =
    own ?? verdictOn(groups, isGainRough ? Math.min(cold.inflation, misfit.residualDb / unfittedDb) : 1);
  const errors = groups.map(({ error }) => error);
  // It is measured, and no budget allows for it.
  const step = { source: 'gain-step', unit: 'dB', budget: 0, rms: Math.abs(stepDb), mean: stepDb, sigma: 0 };
  const isBeyond = (error: FittedError): boolean =>
    // The phase's prior is what the S-parameters left of its budget. Exceeding that only widens the bars.
    error.source === 'phase-mismatch'
      ? error.rms > BEYOND_BUDGET.flaggedSigmas * conditions.budget.phaseDeg
      : verdict.beyond.includes(error.source) || error.rms > BEYOND_BUDGET.flaggedSigmas * error.budget;
  return {
    verdict,
    errors: [...(stepDb === 0 ? [] : [step]), ...errors, ...circuitFit.moved],
    beyondBudget: errors.filter(isBeyond),
    explainsMisfit: () => isGainRough || isSlowGainError(deviceFit, misfit),
  };
}
