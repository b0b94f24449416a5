import { complex, Complex, plain } from './complex.js';
import type { ComplexValue, NoiseParameters } from './types.js';
import { toDb, Z0_OHM } from './units.js';

/** The chain (ABCD) correlation matrix over 4kT0: <v v*> in ohms, <v i*>, and <i i*> in siemens. */
export interface ChainCorrelation {
  vv: number;
  vi: ComplexValue;
  ii: number;
}

function admittanceToReflection(admittanceS: ComplexValue): ComplexValue {
  const y = complex(admittanceS).mul(Z0_OHM);
  return plain(Complex.ONE.sub(y).div(Complex.ONE.add(y)));
}

/** Undefined where the matrix has no real noise parameters. */
export function toNoiseParameters({ vv, vi, ii }: ChainCorrelation): NoiseParameters | undefined {
  const bOpt = vi.im / vv;
  const gOpt = Math.sqrt(ii / vv - bOpt * bOpt);
  const fMin = 1 + 2 * (vi.re + vv * gOpt);
  if (!(vv > 0 && fMin > 0)) return undefined;
  return { nfMinDb: toDb(fMin), rnOhm: vv, gammaOpt: admittanceToReflection({ re: gOpt, im: bOpt }) };
}
