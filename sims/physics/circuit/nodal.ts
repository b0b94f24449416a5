import { Complex } from 'complex.js';
import type { ComplexValue } from '../../../src/rf/types.js';
import { BandedSystem } from './banded.js';
import { Z0_OHM } from './constants.js';
import type { NoisyTwoPort } from './waves.js';

export const GROUND = -1;

/** Current flows through a branch from its first node to its second. */
export type Branch = readonly [from: number, to: number];

/**
 * Any linear element on n branches: I = Y·V + i. Both matrices are n by n, row by row.
 * `noise` is <i iᴴ>/4k, so a resistor has T/R.
 */
interface Stamp {
  admittance: readonly ComplexValue[];
  noise: readonly ComplexValue[];
}
export type Part = (frequencyHz: number) => Stamp;

export type Network = (frequencyHz: number) => NoisyTwoPort;

type Placements = readonly (readonly Branch[])[];

/** Solving is quick when connected nodes are made one soon after the other, which keeps the band narrow. */
export class Netlist {
  private nodeCount = 0;
  private readonly parts = new Map<Part, Branch[][]>();

  node(): number {
    return this.nodeCount++;
  }

  /** A part that is placed many times is evaluated once, and each copy has noise of its own. */
  add(part: Part, ...branches: Branch[]): void {
    const placements = this.parts.get(part) ?? [];
    placements.push(branches);
    this.parts.set(part, placements);
  }

  /**
   * Ends both ports in 50 Ω and solves the transposed system once for each. That gives the ports' voltages
   * for a current into any node, and so both the S-parameters and every source's share of the noise.
   */
  between(port1: number, port2: number): Network {
    const system = new BandedSystem(this.nodeCount, this.halfWidth(), 2);
    const parts = [...this.parts.keys()];
    const placements = [...this.parts.values()];
    return (frequencyHz) => {
      const stamps = parts.map((part) => part(frequencyHz));
      system.clear();
      stamps.forEach(({ admittance }, part) => stampTransposed(system, admittance, placements[part]));
      [port1, port2].forEach((node, port) => {
        system.add(node, node, 1 / Z0_OHM, 0);
        system.sidesRe[2 * node + port] = 1;
      });
      system.solve();
      const sums = new Float64Array(4);
      stamps.forEach(({ noise }, part) => addNoise(sums, system, noise, placements[part]));
      return toWaves(system, port1, port2, sums);
    };
  }

  private halfWidth(): number {
    return [...this.parts.values()].flat().reduce((widest, branches) => {
      const nodes = branches.flat().filter((node) => node !== GROUND);
      return Math.max(widest, Math.max(...nodes) - Math.min(...nodes));
    }, 0);
  }
}

function stampTransposed(
  system: BandedSystem,
  admittance: Stamp['admittance'],
  placements: Placements,
): void {
  const count = placements[0].length;
  for (let entry = 0; entry < admittance.length; entry++) {
    const { re, im } = admittance[entry];
    if (re === 0 && im === 0) continue;
    for (const branches of placements) {
      const current = branches[Math.floor(entry / count)];
      const voltage = branches[entry % count];
      for (let corner = 0; corner < 4; corner++) {
        const row = voltage[corner >> 1];
        const column = current[corner & 1];
        const sign = corner === 0 || corner === 3 ? 1 : -1;
        if (row !== GROUND && column !== GROUND) system.add(row, column, sign * re, sign * im);
      }
    }
  }
}

function across(solutions: Float64Array, branch: Branch, port: number): number {
  const from = branch[0] === GROUND ? 0 : solutions[2 * branch[0] + port];
  return branch[1] === GROUND ? from : from - solutions[2 * branch[1] + port];
}

/** Adds to <V1 V1*>, <V2 V2*> and the two parts of <V1 V2*>, all over 4k. */
function addNoise(
  sums: Float64Array,
  system: BandedSystem,
  noise: Stamp['noise'],
  placements: Placements,
): void {
  const { sidesRe, sidesIm } = system;
  const count = placements[0].length;
  for (let entry = 0; entry < noise.length; entry++) {
    const { re, im } = noise[entry];
    if (re === 0 && im === 0) continue;
    for (const branches of placements) {
      const left = branches[Math.floor(entry / count)];
      const right = branches[entry % count];
      for (let port = 0; port < 2; port++) {
        const leftRe = across(sidesRe, left, port);
        const leftIm = across(sidesIm, left, port);
        const weightedRe = leftRe * re - leftIm * im;
        const weightedIm = leftRe * im + leftIm * re;
        sums[port] += weightedRe * across(sidesRe, right, port) + weightedIm * across(sidesIm, right, port);
        if (port === 1) continue;
        sums[2] += weightedRe * across(sidesRe, right, 1) + weightedIm * across(sidesIm, right, 1);
        sums[3] += weightedIm * across(sidesRe, right, 1) - weightedRe * across(sidesIm, right, 1);
      }
    }
  }
}

function toWaves(system: BandedSystem, port1: number, port2: number, sums: Float64Array): NoisyTwoPort {
  const wave = (outPort: number, inNode: number): Complex =>
    new Complex(system.sidesRe[2 * inNode + outPort], system.sidesIm[2 * inNode + outPort]).mul(2 / Z0_OHM);
  const toKelvin = 4 / Z0_OHM;
  return {
    s11: wave(0, port1).sub(1),
    s12: wave(0, port2),
    s21: wave(1, port1),
    s22: wave(1, port2).sub(1),
    c11: toKelvin * sums[0],
    c22: toKelvin * sums[1],
    c12: new Complex(toKelvin * sums[2], toKelvin * sums[3]),
  };
}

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
