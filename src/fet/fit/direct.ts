import { median } from '../../numerics/statistics.js';
import type { Circuit } from '../circuit/device.js';
import { deembed } from '../circuit/embedding.js';
import { electrodeCapacitance, lumpedEquivalent } from '../circuit/lumped.js';
import type { Spectrum } from '../circuit/spectra.js';
import type { MeasuredScattering } from './misfit.js';

/**
 * The intrinsic elements in closed form (Dambrine 1988, Berroth and Bosch 1990), once the parasitics are removed.
 * Each is a median over the lowest `share` of the frequencies. With wrong parasitics any may be negative or NaN.
 */
export function directIntrinsic(
  { grid, s }: MeasuredScattering,
  parasitics: Circuit,
  share = 1,
): Circuit['intrinsic'] {
  grid.reset();
  const [a, b] = deembed(grid, lumpedEquivalent(parasitics), s);
  const perVolt = grid.matrixInverse([a.v1, b.v1, a.v2, b.v2]);
  const [y11, y12, y21, y22] = grid.matrixProduct([a.i1, b.i1, a.i2, b.i2], perVolt);
  const gateSource = grid.divide(grid.linear(1), grid.add(y11, y12));
  const gateDrain = grid.divide(grid.linear(-1), y12);
  const transfer = grid.add(y21, y12, -1);
  const output = grid.add(y22, y12);
  const used = grid.frequenciesHz.slice(0, Math.ceil(share * grid.frequenciesHz.length));
  const typical = (element: (re: number, im: number, omega: number) => number, of: Spectrum): number =>
    median(used.map((frequencyHz, k) => element(of[2 * k], of[2 * k + 1], 2 * Math.PI * frequencyHz)));
  const capacitance = (_: number, reactance: number, omega: number): number => -1 / (omega * reactance);
  const real = (re: number): number => re;

  const [cgs, ri] = [typical(capacitance, gateSource), typical(real, gateSource)];
  const control = grid.multiply(transfer, grid.linear(1, cgs * Math.max(ri, 0)));
  const electrodes = electrodeCapacitance(parasitics);
  const innerShare = Math.max(0.2, 1 - electrodes.cgs / cgs);
  return {
    cgs: cgs * innerShare,
    ri: ri / innerShare ** 2,
    cgd: typical(capacitance, gateDrain) - electrodes.cgd,
    rgd: typical(real, gateDrain),
    gm: typical((re, im) => Math.hypot(re, im), control),
    tau: typical((re, im, omega) => -Math.atan2(im, re) / omega, control),
    rds: 1 / typical(real, output),
    cds: typical((_, im, omega) => im / omega, output) - electrodes.cds,
  };
}
