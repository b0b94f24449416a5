import type { FetModel } from '../../fet/circuit/device.js';
import { langeRatio } from '../../rf/figures-of-merit.js';
import type { NoisePoint } from '../../rf/types.js';
import { formatGhz } from '../../rf/units.js';
import { fetSubcircuits, netlistText } from './fet-netlist.js';
import { inputDensities, intrinsicDensities } from './noise-densities.js';
import { shapeNoise } from './noise-shaping.js';

export interface SpiceStyle {
  /** Letters, digits and underscores. */
  name: string;
  /** Where the noise sources must be right. */
  bandHz: readonly [low: number, high: number];
  comments?: readonly string[];
  /** The whole two-port's noise, where it is not the model's. It ascends, and is interpolated. */
  noise?: readonly NoisePoint[];
}

/** The small-signal model with its noise, as a subcircuit with the pins gate, drain and source. */
export function formatSpice(model: FetModel, { name, bandHz, comments = [], noise }: SpiceStyle): string {
  const shaping = shapeNoise(noise ? inputDensities(noise) : intrinsicDensities(model.noise), ...bandHz);
  const header = [
    ...comments,
    `Use: X1 gate drain source ${name}. Linear, for AC, S-parameter and noise analyses; it draws no bias current.`,
    `Its noise is that at ${model.temperature} K, whatever temperature is simulated.`,
    ...(noise
      ? [
          'The device departs from its circuit. So the circuit here is noiseless, and two sources at the gate give all of the noise.',
        ]
      : []),
    `The ${noise ? '' : 'intrinsic '}noise sources are within ${(100 * shaping.error).toPrecision(2)} % of the ${noise ? 'result' : 'model'}'s from ${bandHz.map(formatGhz).join(' to ')}, and do not hold outside that band.`,
    ...(noise?.some((row) => langeRatio(row) < 1)
      ? ['No netlist can have the noise of rows whose 4N*T0/Tmin is below 1. There it has less correlation.']
      : []),
    ...(model.intrinsic.tau < 0
      ? ['The transit delay is negative, so do not use it in a transient analysis.']
      : []),
  ];
  return netlistText(header, fetSubcircuits(name, model, shaping, noise !== undefined));
}
