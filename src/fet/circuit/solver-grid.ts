import { combine } from '../../numerics/qr.js';
import { LONG_SWEEP } from '../../priors/bench.js';
import { cubicInterpolator, nodesAmong } from '../../rf/interpolate.js';
import type { Circuit } from './device.js';
import { solveNoise, solveScattering, type ChainSpectrum } from './solver.js';
import { Spectra, type Spectrum } from './spectra.js';

/** tg, td, tcRe and tcIm at each frequency. */
export type Kelvins = Float64Array[];

/** A circuit's S-parameters, and its noise, which is linear in its generators: the paper's equation 1. */
export interface Solution {
  thermal: ChainSpectrum;
  /** That and the shot noise of the direct currents, which the circuit alone fixes. */
  known: ChainSpectrum;
  perKelvin: ChainSpectrum[];
  scattering: Spectrum[];
}

/** chain += generatorK·perKelvin, at each frequency. */
export function addGenerator(
  chain: ChainSpectrum,
  perKelvin: ChainSpectrum,
  generatorK: Float64Array,
): ChainSpectrum {
  for (let k = 0; k < chain.length; k++) chain[k] += generatorK[k >> 2] * perKelvin[k];
  return chain;
}

export function chainOf({ known, perKelvin }: Solution, kelvins: Kelvins): ChainSpectrum {
  return kelvins.reduce((chain, each, which) => addGenerator(chain, perKelvin[which], each), known.slice());
}

/** Solves circuits on a grid of frequencies. One of over `mostNodes` is solved at so many, and interpolated. */
export class SolverGrid {
  private readonly spectra: Spectra;
  private readonly interpolated: (atNodes: Float64Array, width: number) => Float64Array;

  constructor(gridHz: readonly number[], mostNodes = LONG_SWEEP.aboveFrequencies) {
    const ascends = gridHz.every((frequencyHz, index) => frequencyHz > (gridHz[index - 1] ?? 0));
    const nodesHz = nodesAmong(gridHz, ascends ? mostNodes : Infinity).map((index) => gridHz[index]);
    this.spectra = new Spectra(nodesHz);
    this.interpolated = nodesHz.length < gridHz.length ? cubicInterpolator(nodesHz, gridHz) : (same) => same;
  }

  /** S11, S12, S21 and S22. */
  scattering(circuit: Circuit): Spectrum[] {
    return solveScattering(this.spectra, circuit).map((trace) => this.interpolated(trace.slice(), 2));
  }

  solve(circuit: Circuit): Solution {
    const { thermal, shot, intrinsic, scattering } = solveNoise(this.spectra, circuit);
    const { leakage, ionisation } = circuit;
    const [gateA, drainShare] = [Math.abs(leakage?.gateCurrent ?? 0), leakage?.drainShare ?? 0];
    const currentsA = [gateA * (1 - drainShare), gateA * drainShare, ionisation?.noiseCurrent ?? 0];
    const known = combine(thermal, currentsA, [shot.source, shot.drain, shot.ionisation]);
    const all = [thermal, known, ...intrinsic].map((chain) => this.interpolated(chain, 4));
    const s = scattering.map((trace) => this.interpolated(trace.slice(), 2));
    return { thermal: all[0], known: all[1], perKelvin: all.slice(2), scattering: s };
  }
}
