import { nameOf } from '../../fet/fit/fit-circuit.js';
import { toValue } from '../../numerics/prior.js';
import { rowOf, type Qr } from '../../numerics/qr.js';
import { rms } from '../../numerics/statistics.js';
import { WRONG_ELEMENT_SIGMAS, type Budget } from '../../priors/bench.js';
import type { CircuitParameter } from '../problem/problem.js';
import type { ModelError } from '../result/covariance.js';
import type { FittedError } from '../result/schema.js';

export interface Findings {
  moved: FittedError[];
  /** The given elements that the S-parameters put far outside their tolerance. */
  wrong: string[];
  /** A factor of its covariance. */
  errors: ModelError[];
}

/** How far the fit moved the contacts, the ports and the given elements, each of which is in its own unit. */
function movedOf(
  found: readonly (CircuitParameter & { change: number; sigma: number })[],
  { contactOhm, phaseDeg }: Budget,
): FittedError[] {
  const moved = found.flatMap(({ line, key, change, sigma }): FittedError[] => {
    const size = { rms: Math.abs(change), mean: change, sigma };
    if (line === 'contacts') return [{ source: `${key}-contact`, unit: 'Ω', budget: contactOhm, ...size }];
    return line === 'phase' ? [{ source: `${key}-phase`, unit: '°', budget: phaseDeg, ...size }] : [];
  });
  const given = found.filter(({ line, centre }) => line === 'device-file' && centre !== 0);
  const [budget, change, sigma] = (['spread', 'change', 'sigma'] as const).map((key) =>
    rms(given.map((each) => each[key] / each.centre)),
  );
  return given.length > 0
    ? [...moved, { source: 'device-file', unit: '', budget, rms: change, sigma }]
    : moved;
}

/** What the end of the fit says of each parameter. R⁻¹ is triangular, so a direction moves none after its own. */
export function findings(
  parameters: CircuitParameter[],
  scores: Float64Array,
  system: Qr,
  budget: Budget,
): Findings {
  const directions = system.errorDirections();
  const found = parameters.map((parameter, j) => {
    const [{ spread, log }, score] = [parameter, scores.at(j) ?? 0];
    const slope = log ? spread * toValue(parameter, score) : spread;
    return {
      ...parameter,
      slope,
      sigma: slope * Math.hypot(...rowOf(directions, j)),
      change: spread * score,
    };
  });
  const wrong = found.filter(({ line, change, centre, spread }) => {
    const tolerance = Math.max(spread, budget.elements * Math.abs(centre));
    return line === 'device-file' && Math.abs(change) > WRONG_ELEMENT_SIGMAS * tolerance;
  });
  const errors = directions.map((direction, own) => {
    const changes = found
      .slice(0, own + 1)
      .map((each, j) => [nameOf(each), each.slope * direction[j]] as const);
    return { line: found[own].line, change: Object.fromEntries(changes) };
  });
  return { moved: movedOf(found, budget), wrong: wrong.map(nameOf), errors };
}
