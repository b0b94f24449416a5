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

/** The a, b, c and d of (F − 1)·(1 − |Γs|²) = a + b·|Γs|² + c·Re Γs + d·Im Γs, which holds for any linear two-port. */
export type WaveTerms = readonly [a: number, b: number, c: number, d: number];

export function toWaveTerms({ vv, vi, ii }: ChainCorrelation): WaveTerms {
  const [v, i] = [vv / Z0_OHM, ii * Z0_OHM];
  return [v + i + 2 * vi.re, v + i - 2 * vi.re, 2 * (i - v), 4 * vi.im];
}

/** As vv, Re vi, Im vi and ii. */
export function fromWaveTerms([a, b, c, d]: WaveTerms): number[] {
  return [((a + b - c) / 4) * Z0_OHM, (a - b) / 4, d / 4, (a + b + c) / 4 / Z0_OHM];
}
