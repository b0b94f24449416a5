import type { TwoPortPoint } from '../../rf/types.js';
import type { Circuit } from './device.js';
import { deembed, embed } from './embedding.js';
import { scatteringOf } from './solver.js';
import { Spectra, toNetwork, toSpectra } from './spectra.js';

/** What S-parameters that were taken in the pads, leads and package of one circuit would be in those of another. */
export function inOtherSurroundings(
  network: readonly TwoPortPoint[],
  from: Circuit,
  to: Circuit,
): TwoPortPoint[] {
  const grid = new Spectra(network.map(({ frequencyHz }) => frequencyHz));
  // Without access resistances the way in ends at the electrodes' feeds, where the way out begins.
  const states = deembed(grid, { ...from, access: { ...from.access, rs: 0, rd: 0 } }, toSpectra(network));
  embed(grid, to, states);
  return toNetwork(grid.frequenciesHz, scatteringOf(grid, states));
}
