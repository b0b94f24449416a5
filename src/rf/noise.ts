import { over } from './plain-complex.js';
import type { ComplexValue, NoiseParameters } from './types.js';
import { toDb, Z0_OHM } from './units.js';

/** The chain (ABCD) correlation matrix over 4kT0: <v v*> in ohms, <v i*>, and <i i*> in siemens. */
export interface ChainCorrelation {
  vv: number;
  vi: ComplexValue;
  ii: number;
}

/** Undefined where the matrix has no real noise parameters. */
export function toNoiseParameters({ vv, vi, ii }: ChainCorrelation): NoiseParameters | undefined {
  const bOpt = vi.im / vv;
  const gOpt = Math.sqrt(ii / vv - bOpt * bOpt);
  const fMin = 1 + 2 * (vi.re + vv * gOpt);
  if (!(vv > 0 && fMin > 0)) return undefined;
  const [g, b] = [gOpt * Z0_OHM, bOpt * Z0_OHM];
  return { nfMinDb: toDb(fMin), rnOhm: vv, gammaOpt: over({ re: 1 - g, im: -b }, { re: 1 + g, im: b }) };
}
