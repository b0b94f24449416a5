import { absSquared, polar } from '../../rf/complex.js';
import { conjugate, minus, over, times } from '../../rf/plain-complex.js';
import type { FetModel } from './device.js';

/**
 * The hybrid generators as currents into the shorted block: ig = −y11·e and id = i − y21·e. At the device's
 * temperature T, <|id|²> = 4kT·gm·P, <|ig|²> = 4kT·R·(ω·cgs)²/gm, and C is the imaginary part of their correlation
 * <ig·id*> (Pucel, Haus and Statz, 1975).
 */
export function pucelFactors(
  { intrinsic: { cgs, ri, gm, tau, rds }, temperature }: FetModel,
  { 0: tg, 1: td, 2: tcRe, 3: tcIm }: readonly number[],
  frequencyHz: number,
): Record<'p' | 'r' | 'c', number> {
  const radiansPerS = 2 * Math.PI * frequencyHz;
  const lag = { re: 1, im: radiansPerS * cgs * ri };
  const y21 = over(polar(gm, -radiansPerS * tau), lag);
  // y11 is over ω·cgs, and each spectrum over 4k.
  const y11 = over({ re: 0, im: 1 }, lag);
  const ee = tg * ri;
  const ii = td / rds;
  const perCrossKelvin = Math.sqrt(ri / rds);
  const ei = { re: tcRe * perCrossKelvin, im: tcIm * perCrossKelvin };
  const gate = absSquared(y11) * ee;
  const drain = ii + absSquared(y21) * ee - 2 * times(y21, ei).re;
  const cross = times(y11, minus(times(conjugate(y21), { re: ee, im: 0 }), ei));
  return {
    p: drain / (gm * temperature),
    r: (gate * gm) / temperature,
    c: cross.im / Math.sqrt(gate * drain),
  };
}
