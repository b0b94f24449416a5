import { Complex } from 'complex.js';
import type { ComplexValue, NoiseParameters, SParameters } from '../../../src/rf/types.js';
import { T0_K, Z0_OHM } from './constants.js';

/** b = S·a + c. The correlations of the outgoing noise waves c are in kelvin; c12 = <c1 c2*>. */
export interface NoisyTwoPort {
  s11: Complex;
  s12: Complex;
  s21: Complex;
  s22: Complex;
  c11: number;
  c22: number;
  c12: Complex;
}

/** b = Γ·a + c, with <|c|²> = `waveK`. */
export interface NoisyOnePort {
  gamma: Complex;
  waveK: number;
}

export function power({ re, im }: ComplexValue): number {
  return re * re + im * im;
}

/** A wave of this magnitude after a delay. */
export function delayed(magnitude: number, delayS: number, frequencyHz: number, phaseRad = 0): Complex {
  const angle = phaseRad - 2 * Math.PI * frequencyHz * delayS;
  return new Complex(magnitude * Math.cos(angle), magnitude * Math.sin(angle));
}

export function termination(gamma: Complex, temperatureK: number): NoisyOnePort {
  return { gamma, waveK: temperatureK * (1 - power(gamma)) };
}

/** A reciprocal passive two-port. Bosma's theorem: C = T·(I − S·Sᴴ). */
export function passiveTwoPort(s11: Complex, s21: Complex, s22: Complex, temperatureK: number): NoisyTwoPort {
  return {
    s11,
    s12: s21,
    s21,
    s22,
    c11: temperatureK * (1 - power(s11) - power(s21)),
    c22: temperatureK * (1 - power(s22) - power(s21)),
    c12: s11.mul(s21.conjugate()).add(s21.mul(s22.conjugate())).mul(-temperatureK),
  };
}

export function reversed({ s11, s12, s21, s22, c11, c22, c12 }: NoisyTwoPort): NoisyTwoPort {
  return { s11: s22, s12: s21, s21: s12, s22: s11, c11: c22, c22: c11, c12: c12.conjugate() };
}

/** What port 2 looks like with this source on port 1. */
export function through(source: NoisyOnePort, network: NoisyTwoPort): NoisyOnePort {
  const forward = network.s21.div(Complex.ONE.sub(source.gamma.mul(network.s11)));
  // The two-port's own wave c1 comes back off the source, still correlated with c2.
  const echo = forward.mul(source.gamma);
  return {
    gamma: network.s22.add(echo.mul(network.s12)),
    waveK:
      power(forward) * source.waveK + power(echo) * network.c11 + 2 * echo.mul(network.c12).re + network.c22,
  };
}

/** Port 2 of the first joined to port 1 of the second. */
export function cascade(first: NoisyTwoPort, second: NoisyTwoPort): NoisyTwoPort {
  const loop = Complex.ONE.sub(first.s22.mul(second.s11));
  const [back, on] = [first.s12.div(loop), second.s21.div(loop)];
  // How the two waves that start at the joint reach the outer ports.
  const [firstBack, secondOn] = [back.mul(second.s11), on.mul(first.s22)];
  const forward = through({ gamma: first.s22, waveK: first.c22 }, second);
  const backward = through({ gamma: second.s11, waveK: second.c11 }, reversed(first));
  const ofFirst = first.c12.add(firstBack.mul(first.c22)).mul(on.conjugate());
  const ofSecond = second.c12.add(secondOn.conjugate().mul(second.c11)).mul(back);
  return {
    s11: backward.gamma,
    s12: back.mul(second.s12),
    s21: on.mul(first.s21),
    s22: forward.gamma,
    c11: backward.waveK,
    c22: forward.waveK,
    c12: ofFirst.add(ofSecond),
  };
}

export function plainComplex({ re, im }: ComplexValue): ComplexValue {
  return { re, im };
}

export function scatteringOf({ s11, s12, s21, s22 }: SParameters): SParameters {
  return { s11: plainComplex(s11), s12: plainComplex(s12), s21: plainComplex(s21), s22: plainComplex(s22) };
}

/**
 * Referred to the input, the noise is a wave a = c2/S21 going in and a wave b = c1 − S11·a coming out, and
 * <|a + Γ·b|²> = Tmin·(1 − |Γ|²) + K·|Γ − Γopt|², where K = 4·T0·Rn / (Z0·|1 + Γopt|²).
 */
export function noiseParametersOf({ s11, s21, c11, c22, c12 }: NoisyTwoPort): NoiseParameters {
  const inwardK = c22 / power(s21);
  const inwardWithC1 = c12.conjugate().div(s21);
  const outwardK = c11 + power(s11) * inwardK - 2 * s11.mul(inwardWithC1).re;
  const cross = inwardWithC1.sub(s11.conjugate().mul(inwardK));
  const half = (inwardK + outwardK) / 2;
  const curvatureK = half + Math.sqrt(Math.max(0, half * half - power(cross)));
  const gammaOpt = cross.div(-curvatureK);
  return {
    nfMinDb: 10 * Math.log10(1 + (curvatureK - outwardK) / T0_K),
    rnOhm: (Z0_OHM * curvatureK * power(gammaOpt.add(1))) / (4 * T0_K),
    gammaOpt: plainComplex(gammaOpt),
  };
}

/** The reverse of `noiseParametersOf`. */
export function noisyTwoPort(
  s: Record<keyof SParameters, Complex>,
  { minimumK, curvatureK, gammaOpt }: { minimumK: number; curvatureK: number; gammaOpt: Complex },
): NoisyTwoPort {
  const { s11, s21 } = s;
  const inwardK = minimumK + curvatureK * power(gammaOpt);
  const cross = gammaOpt.mul(-curvatureK);
  return {
    ...s,
    c11: curvatureK - minimumK + power(s11) * inwardK + 2 * s11.mul(cross).re,
    c22: power(s21) * inwardK,
    c12: cross.conjugate().add(s11.mul(inwardK)).mul(s21.conjugate()),
  };
}
