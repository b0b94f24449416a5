import type { FetModel } from '../../fet/circuit/device.js';
import { generatorAt, GENERATORS } from '../../fet/circuit/model.js';
import { Complex } from '../../rf/complex.js';
import { cubicInterpolator, frequenciesOf, interpolated } from '../../rf/interpolate.js';
import { toChainCorrelation } from '../../rf/noise.js';
import type { NoisePoint } from '../../rf/types.js';
import { T0_K, Z0_OHM } from '../../rf/units.js';
import type { Densities } from './noise-shaping.js';

export function intrinsicDensities(noise: FetModel['noise']): Densities {
  return (frequencyHz) => {
    const [tg, td, re, im] = GENERATORS.map((generator) => generatorAt(noise, generator, frequencyHz));
    return { tg, td, tc: new Complex(re, im) };
  };
}

/** Of the voltage and the current at the input, as those of a resistance of Z0. The rows ascend. */
export function inputDensities(rows: readonly NoisePoint[]): Densities {
  const all = rows
    .map(toChainCorrelation)
    .flatMap(({ vv, vi, ii }) => [vv / Z0_OHM, ii * Z0_OHM, vi.re, vi.im]);
  return tabulatedDensities(
    frequenciesOf(rows),
    Float64Array.from(all, (own) => T0_K * own),
  );
}

/** From tg, td, tcRe and tcIm at one frequency after another. */
export function tabulatedDensities(rowsHz: readonly number[], kelvins: Float64Array): Densities {
  const straight = (frequencyHz: number): number[] =>
    [0, 1, 2, 3].map(
      (part) =>
        interpolated(
          rowsHz,
          kelvins.filter((_, k) => k % 4 === part),
          [frequencyHz],
        )[0],
    );
  return (frequencyHz) => {
    const [tg, td, re, im] =
      rowsHz.length < 4 ? straight(frequencyHz) : cubicInterpolator(rowsHz, [frequencyHz])(kelvins, 4);
    return { tg, td, tc: new Complex(re, im) };
  };
}
