import { addScaled } from '../../numerics/qr.js';
import type { Circuit } from './device.js';
import type { Spectra, Spectrum, SpectrumMatrix } from './spectra.js';

/**
 * All cells in parallel, in the adjoint circuit (admittance matrices transposed). One solution of the adjoint
 * gives the path from every noise source to a port, and its S-matrix is the transpose of the real one.
 */
export interface Cell {
  /** The noisy block (cgs, ri, gm, rds, cds). Its y12 is zero. */
  y11: Spectrum;
  y21: Spectrum;
  y22: Spectrum;
  /** From the electrodes' voltages (gate and drain against source) to the block's. */
  toBlock: SpectrumMatrix;
  /** Seen from the electrodes, with the access resistances. */
  admittance: SpectrumMatrix;
}

/** A capacitance in series with a resistance. */
export function lossyCapacitor(grid: Spectra, capacitanceF: number, resistanceOhm: number): Spectrum {
  const lossless = grid.linear(0, capacitanceF);
  return resistanceOhm === 0 ? lossless : grid.divide(lossless, grid.linear(1, capacitanceF * resistanceOhm));
}

export function adjointCell(grid: Spectra, { intrinsic, access }: Circuit): Cell {
  const { cgs, ri, cgd, rgd, gm, tau, rds, cds } = intrinsic;
  const y11 = lossyCapacitor(grid, cgs, ri);
  const y21 = grid.divide(grid.delayed(gm, tau), grid.linear(1, cgs * ri));
  const y22 = grid.linear(1 / rds, cds);
  const ygd = lossyCapacitor(grid, cgd, rgd);
  const inner: SpectrumMatrix = [
    grid.add(y11, ygd),
    grid.add(y21, ygd, -1),
    grid.scale(-1, ygd),
    grid.add(y22, ygd),
  ];
  // (1 + Z·Y)⁻¹ with Z = [[rs, rs], [rs, rs + rd]].
  const sourceDrop = [0, 1].map((column) =>
    grid.scale(access.rs, grid.add(inner[column], inner[column + 2])),
  );
  const one = grid.linear(1);
  const toBlock = grid.matrixInverse([
    grid.add(one, sourceDrop[0]),
    sourceDrop[1],
    grid.add(sourceDrop[0], inner[2], access.rd),
    addScaled(grid.add(one, sourceDrop[1]), access.rd, inner[3]),
  ]);
  return { y11, y21, y22, toBlock, admittance: grid.matrixProduct(inner, toBlock) };
}
