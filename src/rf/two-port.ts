import { absSquared, complex, Complex, plain, polar } from './complex.js';
import { add, IDENTITY, invert, multiply, scale, subtract, type Matrix2 } from './matrix2.js';
import { times } from './plain-complex.js';
import type { ComplexValue, SParameters, TwoPortPoint } from './types.js';
import { PHASE_DRIFT_AT_HZ, Z0_OHM } from './units.js';

export function toMatrix(s: SParameters): Matrix2 {
  return [complex(s.s11), complex(s.s12), complex(s.s21), complex(s.s22)];
}

export function fromMatrix(s: Matrix2): SParameters {
  return { s11: plain(s[0]), s12: plain(s[1]), s21: plain(s[2]), s22: plain(s[3]) };
}

/** (I − M)(I + M)⁻¹, which maps S to normalised Y and back. */
function cayley(m: Matrix2): Matrix2 {
  return multiply(subtract(IDENTITY, m), invert(add(IDENTITY, m)));
}

export function sToY(s: SParameters): Matrix2 {
  return scale(cayley(toMatrix(s)), 1 / Z0_OHM);
}

export function sToZ(s: SParameters): Matrix2 {
  return scale(cayley(scale(toMatrix(s), -1)), Z0_OHM);
}

export function swapPorts<Point extends SParameters>(point: Point): Point {
  return { ...point, s11: point.s22, s12: point.s21, s21: point.s12, s22: point.s11 };
}

/** What was measured through cables that had grown by these phases at 40 GHz, one way, without that growth. */
export function withoutPhaseDrift(point: TwoPortPoint, driftsDeg: readonly number[]): TwoPortPoint {
  const { frequencyHz, s11, s12, s21, s22 } = point;
  const [first, second] = driftsDeg.map(
    (degrees) => (degrees * Math.PI * frequencyHz) / (180 * PHASE_DRIFT_AT_HZ),
  );
  const turned = (s: ComplexValue, angleRad: number): ComplexValue => times(s, polar(1, angleRad));
  return {
    frequencyHz,
    s11: turned(s11, 2 * first),
    s12: turned(s12, first + second),
    s21: turned(s21, first + second),
    s22: turned(s22, 2 * second),
  };
}

/** Γout = S22 + S12·S21·Γs / (1 − S11·Γs). */
export function outputReflection(s: SParameters, gammaSource: ComplexValue): ComplexValue {
  const loop = Complex.ONE.sub(complex(s.s11).mul(gammaSource));
  return plain(complex(s.s12).mul(s.s21).mul(gammaSource).div(loop).add(s.s22));
}

/** The same solved for Γs. */
export function sourceReflection(s: SParameters, gammaOut: ComplexValue): ComplexValue {
  const echo = complex(gammaOut).sub(s.s22);
  return plain(echo.div(complex(s.s12).mul(s.s21).add(echo.mul(s.s11))));
}

export function idealThru(frequencyHz: number): TwoPortPoint {
  const [none, all] = [0, 1].map((re) => ({ re, im: 0 }));
  return { frequencyHz, s11: none, s12: all, s21: all, s22: none };
}

/** Ga = |S21|²(1 − |Γs|²) / (|1 − S11·Γs|²(1 − |Γout|²)). */
export function availableGain(s: SParameters, gammaSource: ComplexValue): number {
  const loop = Complex.ONE.sub(complex(s.s11).mul(gammaSource));
  const outputMismatch = 1 - absSquared(outputReflection(s, gammaSource));
  return (absSquared(s.s21) * (1 - absSquared(gammaSource))) / (absSquared(loop) * outputMismatch);
}
