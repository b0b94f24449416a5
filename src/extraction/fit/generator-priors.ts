import { polynomialAt } from '../../fet/circuit/model.js';
import { termsOf, TG, type NoisePolynomials, type Spread, type Term } from './generators.js';
import type { NoiseProblem } from './noise-problem.js';

export const DEFAULT_ORDER = 1;

/** What is believed of the intrinsic sources before the readings are seen. */
export interface Prior {
  centre: NoisePolynomials;
  terms: readonly Term[];
}

/** The channel under the gate is somewhat hotter than the bench, and never colder. */
const WITH_KNOWN_SHELL = { gateOverAmbient: 1.1, gate: 0.25, correlation: 0.15 };
/** S-parameters alone hardly split resistance among rg, ri and rs, and a wrong split acts as a correlation. */
const WITH_FITTED_SHELL = { gateOverAmbient: 1, gate: 0.3, correlation: 0.25 };
const SLOPE = { temperature: 0.1, correlation: 0.05 };
/** In effect free. */
const DRAIN_LEVEL = 10;
/** Traps and impact ionisation make the drain noise of some devices, and its correlation, change steeply. */
const STEEP_DRAIN = { slopeFactor: 4, order: 2 };

export function priorFor(problem: NoiseProblem, order?: number, drain: 'usual' | 'steep' = 'usual'): Prior {
  const { circuit, start, gridHz, freeSources } = problem;
  const belief = problem.shellIsFitted ? WITH_FITTED_SHELL : WITH_KNOWN_SHELL;
  const { slopeFactor, order: drainOrder } =
    drain === 'steep' ? STEEP_DRAIN : { slopeFactor: 1, order: DEFAULT_ORDER };
  const gate = { level: belief.gate, slope: SLOPE.temperature, order: order ?? DEFAULT_ORDER };
  const correlation = { ...gate, level: belief.correlation, slope: SLOPE.correlation * slopeFactor };
  const spreads: Spread[] = [
    gate,
    { level: DRAIN_LEVEL, slope: SLOPE.temperature * slopeFactor, order: order ?? drainOrder },
    correlation,
    correlation,
  ];
  const drainK = Math.max(circuit.temperature, polynomialAt(start.td, gridHz[gridHz.length >> 1]));
  return {
    centre: freeSources.includes(TG)
      ? { ...start, tg: [belief.gateOverAmbient * circuit.temperature] }
      : start,
    terms: freeSources.flatMap((source) => termsOf(source, spreads[source], circuit.temperature, drainK)),
  };
}
