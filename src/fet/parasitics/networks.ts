import { Z0_OHM } from '../../rf/units.js';
import type { Cell } from '../circuit/cell.js';
import type { Circuit } from '../circuit/device.js';
import { embed } from '../circuit/embedding.js';
import { solveFingers, type PortState } from '../circuit/finger.js';
import type { Spectra, Spectrum, SpectrumMatrix } from '../circuit/spectra.js';

/** A FET with no drain voltage. It is passive, and its gate junctions may conduct. */
export interface ColdFet {
  /** Each junction is a capacitance beside a conductance, in series with `seriesOhm`. */
  toSource: { farads: number; siemens: number };
  toDrain: { farads: number; siemens: number };
  seriesOhm: number;
  channel: { farads: number; siemens: number };
}

/** Every network here is reciprocal, so the solver's adjoint is the network itself. */
function scatteringOf(grid: Spectra, shell: Circuit, states: readonly PortState[]): SpectrumMatrix {
  embed(grid, shell, states);
  const waves = (ohms: number): SpectrumMatrix => {
    const [[a, c], [b, d]] = states.map(({ v1, v2, i1, i2 }) => [
      grid.add(v1, i1, ohms),
      grid.add(v2, i2, ohms),
    ]);
    return [a, b, c, d];
  };
  return grid.matrixProduct(waves(-Z0_OHM), grid.matrixInverse(waves(Z0_OHM)));
}

/** The pads and leads alone, ending in the air or on each other. */
export function dummyScattering(grid: Spectra, shell: Circuit, kind: 'open' | 'short'): SpectrumMatrix {
  grid.reset();
  const states = [1, 0].map((atGate): PortState => {
    const [gate, drain] = [grid.linear(atGate), grid.linear(1 - atGate)];
    return kind === 'open'
      ? { v1: gate, v2: drain, i1: grid.zero(), i2: grid.zero() }
      : { v1: grid.zero(), v2: grid.zero(), i1: gate, i2: drain };
  });
  return scatteringOf(grid, shell, states);
}

function coldCell(grid: Spectra, { access }: Circuit, fet: ColdFet): Cell {
  const one = grid.linear(1);
  const [y11, ygd] = [fet.toSource, fet.toDrain].map(({ farads, siemens }): Spectrum => {
    const junction = grid.linear(siemens, farads);
    return grid.divide(junction, grid.add(one, junction, fet.seriesOhm));
  });
  const y22 = grid.linear(fet.channel.siemens, fet.channel.farads);
  const across = grid.scale(-1, ygd);
  const inner: SpectrumMatrix = [grid.add(y11, ygd), across, across, grid.add(y22, ygd)];
  const common = grid.linear(access.rs);
  const [a, b, c, d] = grid.matrixProduct(
    [common, common, common, grid.linear(access.rs + access.rd)],
    inner,
  );
  const toBlock = grid.matrixInverse([grid.add(one, a), b, c, grid.add(one, d)]);
  return { y11, y21: grid.zero(), y22, toBlock, admittance: grid.matrixProduct(inner, toBlock) };
}

export function coldScattering(grid: Spectra, shell: Circuit, fet: ColdFet): SpectrumMatrix {
  grid.reset();
  return scatteringOf(grid, shell, solveFingers(grid, shell, coldCell(grid, shell, fet)).solutions);
}
