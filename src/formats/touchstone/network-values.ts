import { Complex, complex, plain, polar } from '../../rf/complex.js';
import { add, IDENTITY, invert, multiply, subtract, type Matrix2 } from '../../rf/matrix2.js';
import { fromMatrix } from '../../rf/two-port.js';
import type { ComplexValue, SParameters, TwoPortPoint } from '../../rf/types.js';
import { Z0_OHM } from '../../rf/units.js';

export type PairFormat = 'ri' | 'ma' | 'db';
export type ParameterKind = 's' | 'y' | 'z' | 'h' | 'g';
export type PortPair = readonly [number, number];

/** How a file's matrices are to be understood. */
export interface MatrixConvention {
  kind: ParameterKind;
  referenceOhm: PortPair;
  /** Y, Z, H and G are in units of the reference, as in Touchstone 1, and not in ohms and siemens. */
  normalised: boolean;
}

/** +1 where the matrix takes a port's current and gives its voltage, −1 for the reverse. */
const PORT_SIGNS: Record<Exclude<ParameterKind, 's'>, PortPair> = {
  z: [1, 1],
  y: [-1, -1],
  h: [1, -1],
  g: [-1, 1],
};

export function pairToComplex(format: PairFormat, first: number, second: number): ComplexValue {
  if (format === 'ri') return { re: first, im: second };
  return polar(format === 'db' ? 10 ** (first / 20) : first, (second * Math.PI) / 180);
}

/** Rounding, or a writer's interpolation, can take a small magnitude just below zero. */
const LEAST_MAGNITUDE = -0.01;

/** Why this cannot be the first number of a matrix entry in this format, if it cannot. */
export function pairProblem(format: PairFormat, first: number): string | undefined {
  return format === 'ma' && first < LEAST_MAGNITUDE
    ? `${first} cannot be a magnitude, so the values may be real and imaginary parts (RI) or decibels (DB), and not what the file says`
    : undefined;
}

export function toMagnitudeAndDegrees({ re, im }: ComplexValue): [number, number] {
  return [Math.hypot(re, im), (Math.atan2(im, re) * 180) / Math.PI];
}

function diagonal([first, second]: readonly number[]): Matrix2 {
  return [new Complex(first), Complex.ZERO, Complex.ZERO, new Complex(second)];
}

/** The reflection of 50 Ω in a system of another reference. */
function reflectionOfZ0(referenceOhm: number): number {
  return (Z0_OHM - referenceOhm) / (Z0_OHM + referenceOhm);
}

export function renormaliseReflection(gamma: ComplexValue, referenceOhm: number): ComplexValue {
  if (referenceOhm === Z0_OHM) return gamma;
  const step = reflectionOfZ0(referenceOhm);
  return plain(
    complex(gamma)
      .sub(step)
      .div(Complex.ONE.sub(complex(gamma).mul(step))),
  );
}

/** S′ = K·(S − Γ)(I − Γ·S)⁻¹·K⁻¹ with K = (1 − Γ²)^−½, which unlike a route through Z holds for a thru. */
function renormalise(s: Matrix2, referenceOhm: PortPair): Matrix2 {
  const steps = referenceOhm.map(reflectionOfZ0);
  const gamma = diagonal(steps);
  const k = diagonal(steps.map((step) => 1 / Math.sqrt(1 - step * step)));
  const moved = multiply(subtract(s, gamma), invert(subtract(IDENTITY, multiply(gamma, s))));
  return multiply(multiply(k, moved), invert(k));
}

/** S = σ·(I + M)⁻¹(M − I), for a normalised M whose ports have the signs σ. */
function immittanceToS(matrix: Matrix2, signs: PortPair): Matrix2 {
  return multiply(diagonal(signs), multiply(invert(add(IDENTITY, matrix)), subtract(matrix, IDENTITY)));
}

/** Entries by rows. Undefined where the network has no S-parameters at 50 Ω. */
export function toSParameters(
  [s11, s12, s21, s22]: readonly ComplexValue[],
  { kind, referenceOhm, normalised }: MatrixConvention,
): SParameters | undefined {
  if (kind === 's' && referenceOhm.every((ohm) => ohm === Z0_OHM)) return ifFinite({ s11, s12, s21, s22 });
  const matrix: Matrix2 = [complex(s11), complex(s12), complex(s21), complex(s22)];
  if (kind === 's') return ifFinite(fromMatrix(renormalise(matrix, referenceOhm)));

  const signs = PORT_SIGNS[kind];
  const units = diagonal(
    signs.map((sign, port) => ((normalised ? referenceOhm[port] : 1) / Z0_OHM) ** (sign / 2)),
  );
  return ifFinite(fromMatrix(immittanceToS(multiply(multiply(units, matrix), units), signs)));
}

/** Spelled out, since an object made by spreading takes more memory, and a file may have a million. */
export function twoPortPoint(frequencyHz: number, { s11, s12, s21, s22 }: SParameters): TwoPortPoint {
  return { frequencyHz, s11, s12, s21, s22 };
}

function ifFinite(s: SParameters): SParameters | undefined {
  return [s.s11, s.s12, s.s21, s.s22].every(({ re, im }) => Number.isFinite(re + im)) ? s : undefined;
}
