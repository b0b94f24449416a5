import { polynomialAt } from '../../fet/circuit/model.js';
import { around, type Prior } from '../../numerics/prior.js';
import { CRYOGENIC } from '../../priors/bench.js';
import {
  DEFAULT_ORDER,
  FLICKER_DRAIN,
  GENERATOR_PRIORS,
  INDUCED_GATE,
  STEEP_DRAIN,
} from '../../priors/noise.js';
import { DEFAULT_AMBIENT_K, T0_K } from '../../rf/units.js';
import { FLICKER, TD, TG, type NoisePolynomials, type NoiseProblem, type Term } from './noise-problem.js';

/** The generators as a first guess, and the terms by which the readings may move them. */
export interface Expansion {
  centre: NoisePolynomials;
  terms: readonly Term[];
  unitsK: readonly number[];
}

/** Departures from Pospieszalski's model that the readings may ask for. */
export interface Kind {
  steepDrain?: boolean;
  inducedGate?: boolean;
  flicker?: boolean;
}

/** The gate's temperature, in kelvin, with the unit of its slope and of the correlation. */
function gateBelief(
  { circuit, parasiticsAreFitted }: NoiseProblem,
  drainK: number,
  { inducedGate }: Kind,
): Prior & { unitK: number } {
  const { temperature, intrinsic } = circuit;
  if (inducedGate) {
    // R = gm·ri·tg/T0.
    const kelvinPerR = T0_K / (intrinsic.gm * intrinsic.ri);
    const { centre, spread } = INDUCED_GATE.r;
    return { ...around(centre * kelvinPerR, spread * kelvinPerR), unitK: centre * kelvinPerR };
  }
  const { centre, spread } =
    GENERATOR_PRIORS[parasiticsAreFitted ? 'parasiticsFitted' : 'parasiticsGiven'].gate;
  const warmed = (share: number): number =>
    Math.max(temperature, Math.min(DEFAULT_AMBIENT_K, share * drainK));
  const [usualK, unitK] = GENERATOR_PRIORS.gateOverDrain.map(warmed);
  return { ...around(centre * usualK, Math.hypot(spread * unitK, unitK - usualK)), unitK };
}

export function expansionOf(problem: NoiseProblem, order?: number, kind: Kind = {}): Expansion {
  const { circuit, start, gridHz, freeGenerators } = problem;
  const { parasiticsFitted, parasiticsGiven, drain, slope } = GENERATOR_PRIORS;
  // The wider prior comes from warm devices. Pospieszalski's model was made for cold ones.
  const isWide = problem.parasiticsAreFitted && circuit.temperature > CRYOGENIC.belowK;
  const { correlation } = isWide ? parasiticsFitted : parasiticsGiven;
  const { slopeFactor, order: drainOrder } = kind.steepDrain
    ? STEEP_DRAIN
    : { slopeFactor: 1, order: DEFAULT_ORDER };
  const drainK = Math.max(circuit.temperature, polynomialAt(start.td, gridHz[gridHz.length >> 1]));
  const gate = gateBelief(problem, drainK, kind);
  const cross = (level: Prior): readonly [Prior, number, number] => [
    level,
    slope.correlation * slopeFactor,
    Math.sqrt(gate.unitK * drainK),
  ];
  const beliefs = [
    [{ spread: gate.spread / gate.unitK }, slope.temperature, gate.unitK],
    [drain, slope.temperature * slopeFactor, drainK],
    cross(correlation),
    cross(kind.inducedGate ? INDUCED_GATE.quadrature : correlation),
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
    centre: freeGenerators.includes(TG) ? { ...start, tg: [gate.centre] } : start,
    terms: kind.flicker
      ? [...terms, { generator: TD, degree: FLICKER, spreadK: (drainK * FLICKER_DRAIN.cornerHz) / 1e9 }]
      : terms,
    unitsK: beliefs.map(([, , unitK]) => unitK),
  };
}
