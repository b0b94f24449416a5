import { absSquared, Complex, complex, plain } from './complex.js';
import { adjoint, IDENTITY, multiply, scale, subtract, type Matrix2 } from './matrix2.js';
import { toMatrix } from './two-port.js';
import type { ComplexValue, NoiseParameters, SParameters } from './types.js';
import { fromDb, T0_K, toDb, Z0_OHM } from './units.js';

/** The chain (ABCD) correlation matrix over 4kT0: <v v*> in ohms, <v i*>, and <i i*> in siemens. */
export interface ChainCorrelation {
  vv: number;
  vi: ComplexValue;
  ii: number;
}

export function reflectionToAdmittance(gamma: ComplexValue): Complex {
  return Complex.ONE.sub(gamma).div(Complex.ONE.add(gamma)).div(Z0_OHM);
}

export function admittanceToReflection(admittanceS: ComplexValue): ComplexValue {
  const y = complex(admittanceS).mul(Z0_OHM);
  return plain(Complex.ONE.sub(y).div(Complex.ONE.add(y)));
}

/** F = Fmin + 4·(Rn/Z0)·|Γs − Γopt|² / ((1 − |Γs|²)·|1 + Γopt|²). */
export function noiseFactor(noise: NoiseParameters, gammaSource: ComplexValue): number {
  const offset = absSquared(complex(gammaSource).sub(noise.gammaOpt));
  const mismatch = (1 - absSquared(gammaSource)) * absSquared(Complex.ONE.add(noise.gammaOpt));
  return fromDb(noise.nfMinDb) + (4 * noise.rnOhm * offset) / (Z0_OHM * mismatch);
}

/** Hillbrand and Russer (1976): vv = Rn, vi = (Fmin − 1)/2 − Rn·Yopt*, ii = Rn·|Yopt|². */
export function toChainCorrelation(noise: NoiseParameters): ChainCorrelation {
  const yOpt = reflectionToAdmittance(noise.gammaOpt);
  return {
    vv: noise.rnOhm,
    vi: { re: (fromDb(noise.nfMinDb) - 1) / 2 - noise.rnOhm * yOpt.re, im: noise.rnOhm * yOpt.im },
    ii: noise.rnOhm * absSquared(yOpt),
  };
}

/** Undefined where the matrix has no real noise parameters. */
export function toNoiseParameters({ vv, vi, ii }: ChainCorrelation): NoiseParameters | undefined {
  const bOpt = vi.im / vv;
  const gOpt = Math.sqrt(ii / vv - bOpt * bOpt);
  const fMin = 1 + 2 * (vi.re + vv * gOpt);
  if (!(vv > 0 && fMin > 0)) return undefined;
  return { nfMinDb: toDb(fMin), rnOhm: vv, gammaOpt: admittanceToReflection({ re: gOpt, im: bOpt }) };
}

/** Bosma (1967): a passive network's outgoing noise waves have the matrix T·(I − S·S⁺), here in kelvin. */
export function passiveNoiseWaves(s: SParameters, temperatureK: number): Matrix2 {
  const matrix = toMatrix(s);
  return scale(subtract(IDENTITY, multiply(matrix, adjoint(matrix))), temperatureK);
}

/** The thermal noise of a passive two-port, from its S-parameters alone. */
export function passiveChainCorrelation(s: SParameters, temperatureK: number): ChainCorrelation {
  const rootZ0 = Math.sqrt(Z0_OHM);
  // The input-referred sources that launch the same outgoing waves.
  const wavesToChain: Matrix2 = [
    new Complex(rootZ0),
    Complex.ONE.add(s.s11).div(s.s21).mul(-rootZ0),
    new Complex(-1 / rootZ0),
    Complex.ONE.sub(s.s11)
      .div(s.s21)
      .mul(-1 / rootZ0),
  ];
  const waves = passiveNoiseWaves(s, temperatureK / (4 * T0_K));
  const chain = multiply(multiply(wavesToChain, waves), adjoint(wavesToChain));
  return { vv: chain[0].re, vi: plain(chain[1]), ii: chain[3].re };
}
