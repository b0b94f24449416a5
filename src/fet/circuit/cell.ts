import { addScaled } from '../../numerics/qr.js';
import type { Circuit } from './device.js';
import { addProduct, type Spectra, type Spectrum, type SpectrumMatrix } from './spectra.js';

// All cells in parallel, in the adjoint circuit (admittance matrices transposed). One solution of the adjoint gives the
// path from every noise generator to a port, and its S-matrix is the transpose of the real one.

/** Between the gate, the inner drain and the inner source. Its y12 is zero. */
type Block = Record<'y11' | 'y21' | 'y22', Spectrum>;

/** A cell as the electrodes see it. */
export interface OuterCell {
  /** From the electrodes' voltages (gate and drain against source) to the block's. */
  toBlock: SpectrumMatrix;
  /** With the access resistances. */
  admittance: SpectrumMatrix;
  /** From the block's two voltages to the body's, against the inner source. */
  toBody?: readonly Spectrum[];
}

/** Its block, whose noise is not thermal, holds cgs, ri, gm, rds, cds and ionisation. */
export interface Cell extends Block, OuterCell {
  /** The part of y21 that follows the voltage across cgs. */
  controlled: Spectrum;
}

/** A capacitance in series with a resistance. */
export function lossyCapacitor(grid: Spectra, capacitanceF: number, resistanceOhm: number): Spectrum {
  const lossless = grid.linear(0, capacitanceF);
  return resistanceOhm === 0 ? lossless : grid.divide(lossless, grid.linear(1, capacitanceF * resistanceOhm));
}

type Row = readonly Spectrum[];

/**
 * Adds the substrate to the drain's current and to the voltage across `rs`, each given for the block's two voltages.
 * In the adjoint, gmb·v2 flows from the body to the inner source, so Vb − Vs = lagging·Vs + fromChannel·v2.
 */
function withSubstrate(
  grid: Spectra,
  { cdb, csb, rsub, gmb }: NonNullable<Circuit['substrate']>,
  rs: number,
  without: Record<'drain' | 'sourceDrop', Row>,
): Record<'drain' | 'sourceDrop' | 'toBody', Row> {
  const ofBody = grid.linear(1 / rsub, cdb + csb);
  const lagging = grid.divide(grid.linear(-1 / rsub), ofBody);
  const fromChannel = grid.divide(grid.linear(-gmb, cdb), ofBody);
  const loading = addProduct(grid.linear(1), grid.linear(0, -rs * csb), lagging);
  const throughBody = addProduct(grid.linear(rs * gmb), grid.linear(0, rs * csb), fromChannel);
  const sourceDrop = [without.sourceDrop[0], grid.add(without.sourceDrop[1], throughBody)].map((drop) =>
    grid.divide(drop, loading),
  );
  const toBody = [
    grid.multiply(lagging, sourceDrop[0]),
    grid.add(grid.multiply(lagging, sourceDrop[1]), fromChannel),
  ];
  const drain = toBody.map((body, column) =>
    grid.add(
      without.drain[column],
      grid.multiply(grid.linear(0, cdb), grid.add(grid.linear(column), body, -1)),
    ),
  );
  return { drain, sourceDrop, toBody };
}

export function adjointCell(grid: Spectra, circuit: Circuit): Cell {
  const { intrinsic, access, substrate, ionisation, conductances } = circuit;
  const { cgs, ri, cgd, rgd, gm, tau, rds, cds } = intrinsic;
  const y11 = lossyCapacitor(grid, cgs, ri);
  const controlled = grid.divide(grid.delayed(gm, tau), grid.linear(1, cgs * ri));
  let [y21, y22] = [controlled, grid.linear(1 / rds, cds)];
  if (ionisation) {
    const ionised = grid.divide(grid.linear(ionisation.gm), grid.linear(1, ionisation.tau));
    [y21, y22] = [grid.add(y21, ionised, -1), grid.add(y22, ionised)];
  }
  const leaking = (admittance: Spectrum, siemens?: number): Spectrum =>
    siemens ? grid.add(admittance, grid.linear(siemens)) : admittance;
  const ygd = leaking(lossyCapacitor(grid, cgd, rgd), conductances?.ggd);
  const outer = cellOf(grid, access, { y11: leaking(y11, conductances?.ggs), y21, y22 }, ygd, substrate);
  return { ...outer, y11, y21, y22, controlled };
}

/** A block and the admittance from its gate to its drain, inside the access resistances. */
export function cellOf(
  grid: Spectra,
  { rs, rd }: Circuit['access'],
  { y11, y21, y22 }: Block,
  ygd: Spectrum,
  substrate?: Circuit['substrate'],
): OuterCell {
  const one = grid.linear(1);
  // The currents into the gate and the inner drain, and the voltage across rs, for each of the block's voltages.
  const gate = [grid.add(y11, ygd), grid.add(y21, ygd, -1)];
  const ofBlock = [grid.scale(-1, ygd), grid.add(y22, ygd)];
  const plain = {
    drain: ofBlock,
    sourceDrop: [0, 1].map((column) => grid.scale(rs, grid.add(gate[column], ofBlock[column]))),
  };
  const { drain, sourceDrop, toBody } = substrate
    ? withSubstrate(grid, substrate, rs, plain)
    : { ...plain, toBody: undefined };
  const toBlock = grid.matrixInverse([
    grid.add(one, sourceDrop[0]),
    sourceDrop[1],
    grid.add(sourceDrop[0], drain[0], rd),
    addScaled(grid.add(one, sourceDrop[1]), rd, drain[1]),
  ]);
  return { toBlock, admittance: grid.matrixProduct([gate[0], gate[1], drain[0], drain[1]], toBlock), toBody };
}
