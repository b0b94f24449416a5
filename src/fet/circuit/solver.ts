import { addScaled } from '../../numerics/qr.js';
import { BOLTZMANN_J_PER_K, ELECTRON_CHARGE_C, PHASE_DRIFT_AT_HZ, T0_K, Z0_OHM } from '../../rf/units.js';
import { adjointCell, type Cell } from './cell.js';
import type { Circuit } from './device.js';
import { embed } from './embedding.js';
import { solveFingers, type Fingers, type PortState } from './finger.js';
import {
  addCrossPower,
  addProduct,
  addProducts,
  type Spectra,
  type Spectrum,
  type SpectrumMatrix,
} from './spectra.js';

/** A chain correlation matrix over 4kT0 for each frequency, stored as vv, Re vi, Im vi, ii, vv, ... */
export type ChainSpectrum = Float64Array;

/** The device's noise is linear in its generators: the paper's equation 1. */
export interface NoiseBasis {
  /** Everything thermal, at the circuit's temperature. */
  thermal: ChainSpectrum;
  /** Per ampere of gate current to the source and to the drain, and of `ionisation.noiseCurrent`. */
  shot: Record<'source' | 'drain' | 'ionisation', ChainSpectrum>;
  /** Per kelvin of tg, td, tcRe and tcIm. */
  intrinsic: [ChainSpectrum, ChainSpectrum, ChainSpectrum, ChainSpectrum];
  /** The same solution gives them. */
  scattering: SpectrumMatrix;
}

function solve(grid: Spectra, circuit: Circuit): { cell: Cell; fingers: Fingers } {
  grid.reset();
  const cell = adjointCell(grid, circuit);
  const fingers = solveFingers(grid, circuit, cell);
  embed(grid, circuit, fingers.solutions);
  return { cell, fingers };
}

/** The S-matrix of whichever circuit these are two solutions of. */
export function scatteringOf(grid: Spectra, [first, second]: readonly PortState[]): SpectrumMatrix {
  const waves = (impedanceOhm: number): SpectrumMatrix => [
    grid.add(first.v1, first.i1, impedanceOhm),
    grid.add(second.v1, second.i1, impedanceOhm),
    grid.add(first.v2, first.i2, impedanceOhm),
    grid.add(second.v2, second.i2, impedanceOhm),
  ];
  return grid.matrixProduct(waves(-Z0_OHM), grid.matrixInverse(waves(Z0_OHM)));
}

/** S11, S12, S21 and S22, valid until the grid is next used. */
export function solveScattering(
  grid: Spectra,
  circuit: Circuit,
  { fingers } = solve(grid, circuit),
): SpectrumMatrix {
  const adjoint = scatteringOf(grid, fingers.solutions);
  if (!circuit.ports) return [adjoint[0], adjoint[2], adjoint[1], adjoint[3]];
  const { gate = 0, drain = 0 } = circuit.ports;
  const delayed = (s: Spectrum, degrees: number): Spectrum =>
    grid.multiply(s, grid.delayed(1, degrees / (360 * PHASE_DRIFT_AT_HZ)));
  return [
    delayed(adjoint[0], 2 * gate),
    delayed(adjoint[2], gate + drain),
    delayed(adjoint[1], gate + drain),
    delayed(adjoint[3], 2 * drain),
  ];
}

/** How much of one generator reaches the input noise voltage, and the input noise current. */
type Path = readonly [toVoltage: Spectrum, toCurrent: Spectrum];

/** Sums paths·paths⁺ over the cells. */
class PathSum {
  private readonly entries: Spectrum[];

  constructor(grid: Spectra) {
    this.entries = [grid.zero(), grid.zero(), grid.zero(), grid.zero()];
  }

  add(factor: number, a: Path, b: Path): void {
    this.entries.forEach((entry, index) => addCrossPower(entry, factor, a[index >> 1], b[index & 1]));
  }

  /** The Hermitian part of (re + j·im)·sum. */
  toChain(re: number, im = 0): ChainSpectrum {
    const [vv, vi, iv, ii] = this.entries;
    const chain = new Float64Array(2 * vv.length);
    for (let k = 0; k < vv.length; k += 2) {
      chain[2 * k] = re * vv[k] - im * vv[k + 1];
      chain[2 * k + 1] = (re * (vi[k] + iv[k]) - im * (vi[k + 1] + iv[k + 1])) / 2;
      chain[2 * k + 2] = (re * (vi[k + 1] - iv[k + 1]) + im * (vi[k] - iv[k])) / 2;
      chain[2 * k + 3] = re * ii[k] - im * ii[k + 1];
    }
    return chain;
  }
}

/** The conductance at T0 that is as noisy as one ampere. */
const SHOT_SIEMENS_PER_A = ELECTRON_CHARGE_C / (2 * BOLTZMANN_J_PER_K * T0_K);

/** A generator's noise, in place, once it has passed through a filter. */
function filtered(chain: ChainSpectrum, transfer: Spectrum): ChainSpectrum {
  for (let k = 0; k < chain.length; k++)
    chain[k] *= transfer[2 * (k >> 2)] ** 2 + transfer[2 * (k >> 2) + 1] ** 2;
  return chain;
}

/** The block's adjoint voltages at each cell, for the combination (a, b) of the two solutions. */
function blockVoltages(grid: Spectra, cell: Cell, fingers: Fingers, a: Spectrum, b: Spectrum): Spectrum[][] {
  const [m11, m12, m21, m22] = cell.toBlock;
  const cells: Spectrum[][] = [];
  fingers.visitCells(a, b, (vgs, vds) => {
    cells.push([grid.products(m11, vgs, m12, vds), grid.products(m21, vgs, m22, vds)]);
  });
  return cells;
}

/**
 * By Tellegen's theorem, the adjoint solution with (V1, I1) = (0, −1) weighs each generator's share of the input
 * noise voltage, and the one with (1, 0) its share of the input noise current. A thermal element's share is the
 * power that it takes from those solutions, so all of them together are the ports' power less the block's.
 */
export function solveNoise(grid: Spectra, circuit: Circuit): NoiseBasis {
  const { cell, fingers } = solve(grid, circuit);
  const { substrate, ionisation, temperature } = circuit;
  const { toBody } = cell;
  const [first, second] = fingers.solutions;
  const mix = grid.matrixInverse([grid.scale(-1, first.i1), grid.scale(-1, second.i1), first.v1, second.v1]);
  const atPort = (key: 'v1' | 'v2' | 'i1' | 'i2'): Path => [
    grid.products(first[key], mix[0], second[key], mix[2]),
    grid.products(first[key], mix[1], second[key], mix[3]),
  ];
  const [thermal, toSource, toDrain, gate, drain, cross] = Array.from({ length: 6 }, () => new PathSum(grid));
  thermal.add(1, atPort('i1'), atPort('v1'));
  thermal.add(1, atPort('i2'), atPort('v2'));

  const forVoltage = blockVoltages(grid, cell, fingers, mix[0], mix[2]);
  const forCurrent = blockVoltages(grid, cell, fingers, mix[1], mix[3]);
  const [i1, i2, throughCgs, across] = [0, 1, 2, 3].map((): Path => [grid.zero(), grid.zero()]);
  const share = 1 / fingers.slices;
  for (let slice = 0; slice < fingers.slices; slice++) {
    const [v1, v2] = [0, 1].map((port): Path => [forVoltage[slice][port], forCurrent[slice][port]]);
    for (const side of [0, 1]) {
      addProducts(i1[side].fill(0), cell.y11, v1[side], cell.y21, v2[side]);
      addProduct(i2[side].fill(0), cell.y22, v2[side]);
      addProducts(throughCgs[side].fill(0), cell.y11, v1[side], cell.controlled, v2[side]);
      across[side].set(v1[side]);
      addScaled(across[side], -1, v2[side]);
    }
    thermal.add(-share, i1, v1);
    thermal.add(-share, i2, v2);
    if (toBody && substrate) {
      // gmb takes power too, and has no noise.
      const body = (side: number): Spectrum => grid.products(toBody[0], v1[side], toBody[1], v2[side]);
      thermal.add(-share * substrate.gmb, v2, [body(0), body(1)]);
    }
    toSource.add(share, v1, v1);
    toDrain.add(share, across, across);
    // The hybrid generators e and i reach the input through −throughCgs and v2: the paper's M·P_M.
    gate.add(share, throughCgs, throughCgs);
    drain.add(share, v2, v2);
    cross.add(-share, throughCgs, v2);
  }

  const { ri, rds } = circuit.intrinsic;
  const perCrossKelvin = (2 * Math.sqrt(ri / rds)) / T0_K;
  const lowPass = grid.divide(grid.linear(1), grid.linear(1, ionisation?.tau));
  return {
    thermal: thermal.toChain(temperature / T0_K),
    shot: {
      source: toSource.toChain(SHOT_SIEMENS_PER_A),
      drain: toDrain.toChain(SHOT_SIEMENS_PER_A),
      ionisation: filtered(drain.toChain(SHOT_SIEMENS_PER_A), lowPass),
    },
    intrinsic: [
      gate.toChain(ri / T0_K),
      drain.toChain(1 / (rds * T0_K)),
      cross.toChain(perCrossKelvin),
      cross.toChain(0, perCrossKelvin),
    ],
    scattering: solveScattering(grid, circuit, { cell, fingers }),
  };
}
