import { absSquared, Complex, plain } from '../../src/rf/complex.js';
import { add, IDENTITY, invert, multiply, scale, subtract, type Matrix2 } from '../../src/rf/matrix2.js';
import type { ChainCorrelation } from '../../src/rf/noise.js';
import { fromMatrix, toMatrix } from '../../src/rf/two-port.js';
import type { ComplexValue, NoiseParameters, SParameters } from '../../src/rf/types.js';
import { fromDb, T0_K, Z0_OHM } from '../../src/rf/units.js';

// Textbook results that tests hold the product against.

function reflectionToAdmittance(gamma: ComplexValue): Complex {
  return Complex.ONE.sub(gamma).div(Complex.ONE.add(gamma)).div(Z0_OHM);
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

/** The conjugate transpose. */
function adjoint(m: Matrix2): Matrix2 {
  return [m[0].conjugate(), m[2].conjugate(), m[1].conjugate(), m[3].conjugate()];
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

export function yToS(y) {
  const normalised = scale(y, Z0_OHM);
  return fromMatrix(multiply(subtract(IDENTITY, normalised), invert(add(IDENTITY, normalised))));
}
