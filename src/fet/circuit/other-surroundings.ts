import { S_NAMES, type ComplexValue, type TwoPortPoint } from '../../rf/types.js';
import { Z0_OHM } from '../../rf/units.js';
import type { Circuit } from './device.js';
import { deembed, embed } from './embedding.js';
import type { PortState } from './finger.js';
import { scatteringOf } from './solver.js';
import { Spectra, type Spectrum } from './spectra.js';

/** What S-parameters that were taken in the pads, leads and package of one circuit would be in those of another. */
export function inOtherSurroundings(
  network: readonly TwoPortPoint[],
  from: Circuit,
  to: Circuit,
): TwoPortPoint[] {
  const grid = new Spectra(network.map(({ frequencyHz }) => frequencyHz));
  const [s11, s12, s21, s22] = S_NAMES.map((name) =>
    Float64Array.from(network.flatMap((point) => [point[name].re, point[name].im])),
  );
  const driven = (a1: Spectrum, a2: Spectrum, b1: Spectrum, b2: Spectrum): PortState => ({
    v1: grid.add(a1, b1),
    v2: grid.add(a2, b2),
    i1: grid.scale(1 / Z0_OHM, grid.add(a1, b1, -1)),
    i2: grid.scale(1 / Z0_OHM, grid.add(a2, b2, -1)),
  });
  const [one, none] = [grid.linear(1), grid.zero()];
  const states = [driven(one, none, s11, s21), driven(none, one, s12, s22)];
  // Without access resistances the way in ends at the electrodes' feeds, where the way out begins.
  deembed(grid, { ...from, access: { ...from.access, rs: 0, rd: 0 } }, states);
  embed(grid, to, states);
  const s = scatteringOf(grid, states);
  return network.map(({ frequencyHz }, index) => {
    const [s11, s12, s21, s22] = s.map((entry): ComplexValue => ({
      re: entry[2 * index],
      im: entry[2 * index + 1],
    }));
    return { frequencyHz, s11, s12, s21, s22 };
  });
}
