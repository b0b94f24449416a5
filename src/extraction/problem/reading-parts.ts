import type { ChainSpectrum } from '../../fet/circuit/solver.js';
import { budgetAt, reflectionSigma, transmissionSigma } from '../../fet/fit/network-errors.js';
import type { Estimate } from '../../numerics/statistics.js';
import type { Budget } from '../../priors/bench.js';
import { absSquared } from '../../rf/complex.js';
import { minus, ONE, over, times } from '../../rf/plain-complex.js';
import type { ComplexValue, SParameters } from '../../rf/types.js';
import { DB_PER_RELATIVE } from '../../rf/units.js';
import { excessNoiseAt, type SourceState } from './readings.js';

/** What the sizes of the bench's errors follow from. */
export interface Conditions {
  budget: Budget;
  /** The budget states no ENR uncertainty of its own, so the ENR table's serves. */
  usesEnrTable: boolean;
  /** A change of gain beyond the budget, which has been taken out of the readings. */
  gainStepDb: number;
  /** That of the source from which a file's noise figures were measured, over T0, and at most 1. */
  sourceNoise: number;
}

/** A reading's parts, over T0 at the device's input. A file's noise figure is taken as the device's alone. */
export interface Parts extends SourceState {
  /** At its frequency. */
  budget: Budget;
  excess: number;
  thermal: number;
  /** The excess and the cold source's noise. */
  factor: number;
  /** With the source's rise, if it is on. */
  level: number;
  receiver: number;
  passive: number;
  s11: ComplexValue;
  s22: ComplexValue;
  /** Of the noise factor, along the real and the imaginary part of the source's reflection. */
  slopes: number[];
}

/** What the bench's errors need to know of the device. */
export interface DeviceOnBench {
  gridHz: readonly number[];
  /** At each of those. */
  network: readonly SParameters[];
  /** The part of its noise that goes with its temperature. */
  thermal: ChainSpectrum;
  temperatureK: number;
  phaseDriftsDeg: readonly Estimate[];
}

export function partsOf(
  { gridHz, network, thermal: ofHeat }: DeviceOnBench,
  chain: ChainSpectrum,
  sources: readonly SourceState[],
  { budget, sourceNoise }: Conditions,
): Parts[] {
  const step = 1e-7;
  const excessBeside = (re: number, im: number): Float64Array =>
    excessNoiseAt(
      sources.map(({ index, gamma }) => ({ index, gamma: { re: gamma.re + re, im: gamma.im + im } })),
    )(chain);
  const [excess, thermal] = [chain, ofHeat].map(excessNoiseAt(sources));
  const moved = [excessBeside(step, 0), excessBeside(0, step)];
  const budgets = gridHz.map((frequencyHz) => budgetAt(budget, frequencyHz / gridHz[gridHz.length - 1]));
  return sources.map(({ index, gamma, detail, rise }, row) => {
    const factor = excess[row] + (detail ? 1 : sourceNoise);
    const { s11, s22 } = network[index];
    return {
      index,
      gamma,
      detail,
      rise,
      budget: budgets[index],
      excess: excess[row],
      thermal: thermal[row],
      factor,
      level: factor + (rise ?? 0),
      receiver: detail?.receiverNoise ?? 0,
      passive: detail?.passiveNoise ?? 0,
      s11,
      s22,
      slopes: moved.map((other) => (other[row] - excess[row]) / step),
    };
  });
}

export const magnitude = (value: ComplexValue): number => Math.sqrt(absSquared(value));

/** The gain is |S21|²(1 − |Γs|²)/|1 − S11·Γs|². This is its relative change with each part of `partner`'s partner in S11·Γs. */
export function loopSlopes({ s11, gamma }: Parts, partner: ComplexValue): number[] {
  const slope = over(partner, minus(ONE, times(s11, gamma)));
  return [2 * slope.re, -2 * slope.im];
}

/** The error of the gain that a station works out from S21 and from the mismatch at the drain probe. */
export function networkGainSigmaDb({ s11, s22, detail, budget }: Parts): number {
  if (!detail) return budget.trackingDb;
  const { outputReflection: output, receiverReflection: receiver } = detail;
  const errors = [
    transmissionSigma(budget, magnitude(s11), magnitude(s22)),
    receiver * reflectionSigma(budget, output),
    output * reflectionSigma(budget, receiver),
  ];
  return Math.SQRT2 * DB_PER_RELATIVE * Math.hypot(...errors);
}
