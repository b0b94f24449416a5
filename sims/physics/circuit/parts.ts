import { Complex } from 'complex.js';
import type { Part, Stamp } from './nodal.js';

/** Stands in for zero, which has no admittance. It moves an S-parameter by about 1e-8. */
export const LEAST_OHM = 1e-6;

/** Twiss's theorem for a reciprocal element: <i iᴴ> = 4kT·Re Y. */
function thermal(admittance: readonly Complex[], temperatureK: number): Stamp {
  return { admittance, noise: admittance.map(({ re }) => ({ re: temperatureK * re, im: 0 })) };
}

function impedance(ohms: number, henries: number, frequencyHz: number): Complex {
  return new Complex(ohms, 2 * Math.PI * frequencyHz * henries);
}

/** A resistor with an inductor in series. */
export function lead(ohms: number, henries: number, temperatureK: number): Part {
  return (frequencyHz) =>
    thermal([impedance(Math.max(ohms, LEAST_OHM), henries, frequencyHz).inverse()], temperatureK);
}

/** A capacitor; as a junction it also has a conductance, and a noise current given as <|i|²>/4k. */
export function capacitor(farads: number, siemens = 0, noiseKS = 0): Part {
  return (frequencyHz) => ({
    admittance: [{ re: siemens, im: 2 * Math.PI * frequencyHz * farads }],
    noise: [{ re: noiseKS, im: 0 }],
  });
}

/** Three lossy leads with a symmetric 3 by 3 inductance matrix, given row by row. */
export function coupledLeads(
  ohms: readonly number[],
  henries: readonly number[],
  temperatureK: number,
): Part {
  return (frequencyHz) => {
    const z = henries.map((inductance, entry) =>
      impedance(entry % 4 === 0 ? Math.max(ohms[entry / 4], LEAST_OHM) : 0, inductance, frequencyHz),
    );
    return thermal(invertSymmetric3(z), temperatureK);
  };
}

function invertSymmetric3([a, b, c, , d, e, , , f]: readonly Complex[]): Complex[] {
  const minor = (p: Complex, q: Complex, r: Complex, s: Complex): Complex => p.mul(q).sub(r.mul(s));
  const top = [minor(d, f, e, e), minor(c, e, b, f), minor(b, e, c, d)];
  const side = minor(b, c, a, e);
  const scale = a.mul(top[0]).add(b.mul(top[1])).add(c.mul(top[2])).inverse();
  const cofactors = [...top, top[1], minor(a, f, c, c), side, top[2], side, minor(a, d, b, b)];
  return cofactors.map((cofactor) => cofactor.mul(scale));
}
