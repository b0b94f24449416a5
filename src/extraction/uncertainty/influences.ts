import type { ChainSpectrum } from '../../fet/circuit/solver.js';
import { NUDGE } from '../../fet/fit/fit-circuit.js';
import { addScaled } from '../../numerics/qr.js';
import { T0_K } from '../../rf/units.js';
import type { Analysis } from '../fit/fit-device.js';
import { smoothErrors } from '../fit/fit-terms.js';
import { DB_PER_NEPER, excessNoiseAt, type Source } from '../fit/readings.js';
import type { ExtractionOptions } from '../result/options.js';

/** One standard deviation each, for a bench with a calibrated noise source and an on-wafer calibration. */
export const DEFAULT_BUDGET = { enrDb: 0.04, pathLossDb: 0.02, reflection: 0.005, temperatureK: 1 };

/** One independent way, of one sigma, in which the truth may differ from what the fit assumes. */
export interface Influence {
  /** Its line in the budget. */
  source: string;
  /** The change in the device's real noise. */
  truth: ChainSpectrum;
  /** The change in each reading's noise factor. */
  factors: Float64Array;
}

type DeviceChange = Omit<Influence, 'factors'>;

/** The ways in which the device itself may differ: its sources from the prior's centre, its circuit from the fit. */
function deviceChanges({ problem, kelvins, chain, estimate: { plausible } }: Analysis): DeviceChange[] {
  const ofPrior = plausible.map((term) => problem.termChain(term));
  const ofCircuit = problem.circuitFit.nudged.map((circuit) =>
    addScaled(problem.chain(kelvins, circuit), -1, chain).map((change) => change / NUDGE),
  );
  return [
    ...ofPrior.map((truth) => ({ source: 'prior', truth })),
    ...ofCircuit.map((truth) => ({ source: 'circuit', truth })),
  ];
}

/** The bench's systematic errors, each common to all readings. */
function benchInfluences(
  { problem, chain }: Analysis,
  sources: readonly Source[],
  budget: ExtractionOptions['budget'] = {},
): Influence[] {
  const {
    enrDb = DEFAULT_BUDGET.enrDb,
    pathLossDb = DEFAULT_BUDGET.pathLossDb,
    reflection = DEFAULT_BUDGET.reflection,
    temperatureK = DEFAULT_BUDGET.temperatureK,
  } = budget;
  const excessNoise = excessNoiseAt(sources);
  const excess = excessNoise(chain);
  const truth = new Float64Array(chain.length);
  const gainError = (errorDb: number): Float64Array =>
    excess.map((value) => ((1 + value) * errorDb) / DB_PER_NEPER);
  const reflectionError = (re: number, im: number): Float64Array => {
    const step = 1e-7;
    const moved = sources.map(({ index, gamma }) => ({
      index,
      gamma: { re: gamma.re + step * re, im: gamma.im + step * im },
    }));
    return excessNoiseAt(moved)(chain).map((value, row) => (value - excess[row]) / step);
  };
  // A warmer bench adds thermal noise to the device, and to the cold source that is subtracted from it.
  const warmer = problem.basis.thermal.map((value) => (value * temperatureK) / problem.circuit.temperature);
  const warmerFactors = excessNoise(warmer).map((change) => change + temperatureK / T0_K);
  return [
    { source: 'enr', truth, factors: gainError(enrDb) },
    { source: 'path-loss', truth, factors: gainError(pathLossDb) },
    { source: 'reflection', truth, factors: reflectionError(reflection / Math.SQRT2, 0) },
    { source: 'reflection', truth, factors: reflectionError(0, reflection / Math.SQRT2) },
    { source: 'temperature', truth: warmer, factors: warmerFactors },
    ...smoothErrors(problem, sources, excess).map((factors) => ({ source: 'smooth-error', truth, factors })),
  ];
}

/** Every error but the scatter, as it would show in readings from these sources. */
export function influencesAt(
  analysis: Analysis,
  sources: readonly Source[],
  budget: ExtractionOptions['budget'],
): Influence[] {
  const excessNoise = excessNoiseAt(sources);
  return [
    ...deviceChanges(analysis).map((change) => ({ ...change, factors: excessNoise(change.truth) })),
    ...benchInfluences(analysis, sources, budget),
  ];
}
