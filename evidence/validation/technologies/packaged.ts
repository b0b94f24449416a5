import { randomStream } from '../../../sims/physics/random.js';
import type { FetModel } from '../../../src/fet/circuit/device.js';

/** A chip of 100 to 900 µm in a package, from one of short bond wires to a plastic one with long leads. */
export function randomPackagedModel(seed: number): FetModel {
  const random = randomStream(seed, 'package');
  const size = 0.5 * 9 ** random.uniform();
  const bulk = random.uniform(0.1, 1);
  const about = (value: number): number => value * random.uniform(0.6, 1.4);
  const upTo = (value: number): number => bulk * random.uniform(0, value);
  return {
    temperature: 296,
    package: {
      ...{
        delayG: upTo(12e-12),
        delayD: upTo(12e-12),
        cg: upTo(150e-15),
        cd: upTo(150e-15),
        cgd: upTo(8e-15),
      },
      ...{ lg: upTo(600e-12), ld: upTo(500e-12), ls: upTo(30e-12), rg: 0, rd: 0, cpgd: 0, rpg: 0, rpd: 0 },
    },
    pads: {
      ...{ cpg: about(120e-15 * bulk), cpd: about(100e-15 * bulk), rg: about(1), rd: 0, rs: 0 },
      ...{ lg: about(400e-12 * bulk), ld: about(350e-12 * bulk), ls: about(90e-12 * bulk) },
    },
    access: { rs: about(1.8 / size), rd: about(2.2 / size) },
    intrinsic: {
      ...{ cgs: about(220e-15 * size), cgd: about(28e-15 * size), cds: about(45e-15 * size) },
      ...{ ri: about(2.2 / size), rgd: about(2 / size), rds: about(200 / size) },
      ...{ gm: about(0.06 * size), tau: about(1e-12) },
    },
    noise: { tg: [random.uniform(296, 380)], td: [about(2000)], tcRe: [0], tcIm: [0] },
  };
}
