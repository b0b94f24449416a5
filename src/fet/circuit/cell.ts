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

/** Something for each of the block's two voltages. */
type Row = readonly Spectrum[];

/** The currents into the gate and the inner drain, and the voltage across `rs`. */
type Rows = Record<'gate' | 'drain' | 'sourceDrop', Row>;

/** In the adjoint, gmb·v2 flows from the body to the inner source, so Vb − Vs = lagging·Vs + fromBlock·(v1, v2). */
function withSubstrate(
  grid: Spectra,
  { cgb, cdb, csb, rsub, gmb }: NonNullable<Circuit['substrate']>,
  rs: number,
  without: Rows,
): Rows & { toBody: Row } {
  const ofBody = grid.linear(1 / rsub, cgb + cdb + csb);
  const lagging = grid.divide(grid.linear(-1 / rsub), ofBody);
  const fromBlock = [grid.linear(0, cgb), grid.linear(-gmb, cdb)].map((current) =>
    grid.divide(current, ofBody),
  );
  const loading = addProduct(grid.linear(1), grid.linear(0, -rs * csb), lagging);
  const sourceDrop = fromBlock.map((share, column) => {
    const throughBody = addProduct(grid.linear(column * rs * gmb), grid.linear(0, rs * csb), share);
    return grid.divide(grid.add(without.sourceDrop[column], throughBody), loading);
  });
  const toBody = fromBlock.map((share, column) =>
    grid.add(grid.multiply(lagging, sourceDrop[column]), share),
  );
  const withCapacitor = (row: Row, farads: number, own: number): Row =>
    toBody.map((body, column) => {
      const across = grid.add(grid.linear(Number(column === own)), body, -1);
      return grid.add(row[column], grid.multiply(grid.linear(0, farads), across));
    });
  return {
    gate: withCapacitor(without.gate, cgb, 0),
    drain: withCapacitor(without.drain, cdb, 1),
    sourceDrop,
    toBody,
  };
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
  const [intoGate, intoDrain] = [
    [grid.add(y11, ygd), grid.add(y21, ygd, -1)],
    [grid.scale(-1, ygd), grid.add(y22, ygd)],
  ];
  const plain = {
    gate: intoGate,
    drain: intoDrain,
    sourceDrop: [0, 1].map((column) => grid.scale(rs, grid.add(intoGate[column], intoDrain[column]))),
    toBody: undefined,
  };
  const { gate, drain, sourceDrop, toBody } = substrate ? withSubstrate(grid, substrate, rs, plain) : plain;
  const toBlock = grid.matrixInverse([
    grid.add(one, sourceDrop[0]),
    sourceDrop[1],
    grid.add(sourceDrop[0], drain[0], rd),
    addScaled(grid.add(one, sourceDrop[1]), rd, drain[1]),
  ]);
  return { toBlock, admittance: grid.matrixProduct([gate[0], gate[1], drain[0], drain[1]], toBlock), toBody };
}
