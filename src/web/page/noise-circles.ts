import type { ComplexValue, NoiseParameters } from '../../rf/types.js';
import { fromDb, Z0_OHM } from '../../rf/units.js';

export interface Circle {
  centre: ComplexValue;
  radius: number;
}

/**
 * The sources that give this noise figure. With N = (F − Fmin)·|1 + Γopt|²·Z0 / (4·Rn), the centre is
 * Γopt/(1 + N) and the radius √(N·(N + 1 − |Γopt|²))/(1 + N). Noise parameters that are not physical have none.
 */
export function noiseCircle({ nfMinDb, rnOhm, gammaOpt }: NoiseParameters, nfDb: number): Circle | undefined {
  const { re, im } = gammaOpt;
  const room = 1 - re * re - im * im;
  if (!(rnOhm > 0 && room >= 0 && nfDb >= nfMinDb)) return undefined;
  const n = ((fromDb(nfDb) - fromDb(nfMinDb)) * ((1 + re) ** 2 + im * im) * Z0_OHM) / (4 * rnOhm);
  return { centre: { re: re / (1 + n), im: im / (1 + n) }, radius: Math.sqrt(n * (n + room)) / (1 + n) };
}
