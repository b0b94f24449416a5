import { noiseParametersOf, scatteringOf } from '../../../sims/physics/circuit/waves.js';
import { randomStream, type RandomStream } from '../../../sims/physics/random.js';
import type { NoiseFigurePoint, NoisePoint, TwoPortPoint } from '../../../src/rf/types.js';
import { BOLTZMANN_J_PER_K, ELECTRON_CHARGE_C, toDb } from '../../../src/rf/units.js';
import { blurred, GRID_HZ, randomBench } from '../devices.js';
import { noiseFactor } from '../score.js';
import { networkOf, type Transistor } from './circuits.js';

const TRACE_NOISE = 0.001;
const SCATTER_DB = { warm: 0.04, cold: 0.008 };
const ROOM_K = 296;

/** Random values for one device, whose total gate width is `size` times the usual. */
class Draw {
  readonly size: number;

  constructor(readonly random: RandomStream) {
    this.size = this.log(0.6, 1.7);
  }

  between(low: number, high: number): number {
    return this.random.uniform(low, high);
  }

  log(low: number, high: number): number {
    return low * (high / low) ** this.random.uniform();
  }

  /** Each within 25 %, and scaled to the width as its first letter says. */
  about<Key extends string>(values: Record<Key, number>, size = this.size): Record<Key, number> {
    const power = (key: string): number => ({ r: -1, c: 1, g: 1 })[key[0]] ?? 0;
    return Object.fromEntries(
      Object.entries<number>(values).map(([key, value]) => [
        key,
        value * size ** power(key) * this.between(0.75, 1.25),
      ]),
    ) as Record<Key, number>;
  }

  pads(substrateOhm = 0): Transistor['pads'] {
    return this.about(
      { c: substrateOhm ? 22e-15 : 14e-15, rc: substrateOhm, r: 0.4, l: 32e-12, rs: 0.1, ls: 4.5e-12 },
      1,
    );
  }

  /** Any share of it may flow to the drain. */
  leak(lowA: number, highA: number): Transistor['leak'] {
    const [amperes, share] = [this.size * this.log(lowA, highA), this.between(0, 1)];
    return { toSource: amperes * (1 - share), toDrain: amperes * share };
  }
}

const CMOS = {
  rg: 6,
  rs: 3,
  rd: 3,
  cgs: 55e-15,
  ri: 3.5,
  cgd: 19e-15,
  rgd: 5,
  gm: 0.055,
  tau: 0.15e-12,
  rds: 170,
  cds: 20e-15,
};
const GAAS = {
  rg: 1.5,
  rs: 3,
  rd: 4,
  cgs: 160e-15,
  ri: 3.5,
  cgd: 25e-15,
  rgd: 4,
  gm: 0.055,
  tau: 0.5e-12,
  rds: 280,
  cds: 30e-15,
};
const GAN = {
  rg: 2,
  rs: 4.5,
  rd: 10,
  cgs: 130e-15,
  ri: 3.5,
  cgd: 18e-15,
  rgd: 8,
  gm: 0.045,
  tau: 0.9e-12,
  rds: 500,
  cds: 28e-15,
};
const INP = {
  rg: 2,
  rs: 2.5,
  rd: 3,
  cgs: 60e-15,
  ri: 2,
  cgd: 21e-15,
  rgd: 4,
  gm: 0.115,
  tau: 0.15e-12,
  rds: 160,
  cds: 25e-15,
};

function soi(draw: Draw): Transistor {
  const noise = { p: draw.between(0.8, 1.7), r: draw.between(0.15, 0.45), c: draw.between(0.3, 0.65) };
  return { temperatureK: ROOM_K, pads: draw.pads(25), chip: draw.about(CMOS), noise };
}

/** Plausible values, of no foundry. The distributions are flat, or flat in the logarithm. */
export const TECHNOLOGIES = {
  'SOI CMOS': soi,
  'Bulk CMOS': (draw) => ({
    ...soi(draw),
    body: { ...draw.about({ cdb: 28e-15, csb: 25e-15, cgb: 2e-15, gmb: 0.007 }), rsub: draw.log(60, 400) },
  }),
  'GaAs, with P, R and C': (draw) => ({
    temperatureK: ROOM_K,
    pads: draw.pads(),
    chip: draw.about(GAAS),
    noise: { p: draw.between(0.9, 1.5), r: draw.between(0.25, 0.55), c: draw.between(0.65, 0.92) },
  }),
  'GaN, leaking': (draw) => ({
    temperatureK: ROOM_K,
    pads: draw.pads(),
    chip: draw.about(GAN),
    noise: { tg: draw.between(296, 450), td: draw.between(2000, 5000) },
    leak: draw.leak(0.5e-6, 15e-6),
  }),
  'InP, ionising': (draw) => {
    const gm = draw.size * draw.log(1e-3, 10e-3);
    return {
      temperatureK: ROOM_K,
      pads: draw.pads(),
      chip: draw.about(INP),
      noise: { tg: draw.between(296, 400), td: draw.between(1800, 3500) },
      leak: draw.leak(0.5e-6, 6e-6),
      ionisation: { gm, tau: draw.log(25e-12, 100e-12), noiseCurrent: gm * draw.log(2, 12) },
    };
  },
  'InP at 15 K': (draw) => ({
    temperatureK: 15,
    pads: draw.pads(),
    chip: draw.about({ ...INP, rg: 1, rs: 1.3, rd: 1.6 }),
    noise: { tg: draw.between(15, 35), td: draw.between(150, 550) },
    leak: draw.leak(5e-9, 100e-9),
  }),
  'SiGe bipolar': (draw) => {
    const chip = draw.about({
      rg: 12,
      rs: 2,
      rd: 10,
      cgs: 110e-15,
      ri: 0.01,
      cgd: 12e-15,
      rgd: 1,
      gm: 0.12,
      tau: 0.3e-12,
      rds: 5e4,
      cds: 15e-15,
    });
    const baseS = chip.gm / draw.log(100, 800);
    const toSource = (baseS * BOLTZMANN_J_PER_K * ROOM_K) / ELECTRON_CHARGE_C;
    // The collector's shot noise, 2q·Ic, is 4kT·gm/2.
    return {
      temperatureK: ROOM_K,
      pads: draw.pads(25),
      chip,
      noise: { p: 0.5, r: 0, c: 0 },
      baseS,
      leak: { toSource, toDrain: 0 },
    };
  },
} satisfies Record<string, (draw: Draw) => Transistor>;
export type Technology = keyof typeof TECHNOLOGIES;

/** A device's files, with trace noise and scatter but no systematic error, and the answers. */
export interface TechnologyTrial {
  transistor: Transistor;
  /** What a lab would know. */
  known: { temperature: number; leakage: { gateCurrent: number } };
  sParameters: TwoPortPoint[];
  dummies: () => Record<'open' | 'short', TwoPortPoint[]>;
  /** From the nearly matched source, and from the mismatched one. */
  sweeps: NoiseFigurePoint[][];
  truth: NoisePoint[];
  truthWithoutPads: () => NoisePoint[];
}

export function technologyTrial(
  technology: Technology,
  seed: number,
  changed: Partial<Transistor> = {},
): TechnologyTrial {
  const random = randomStream(seed, technology);
  const transistor: Transistor = { ...TECHNOLOGIES[technology](new Draw(random)), ...changed };
  const { temperatureK, leak, baseS } = transistor;
  const measured = (part: 'whole' | 'open' | 'short'): TwoPortPoint[] => {
    const network = networkOf(transistor, part);
    return GRID_HZ.map((frequencyHz) =>
      blurred({ frequencyHz, ...scatteringOf(network(frequencyHz)) }, random, TRACE_NOISE),
    );
  };
  const noiseOf = (part: 'whole' | 'alone'): NoisePoint[] => {
    const network = networkOf(transistor, part);
    return GRID_HZ.map((frequencyHz) => ({ frequencyHz, ...noiseParametersOf(network(frequencyHz)) }));
  };
  const truth = noiseOf('whole');
  const sigmaDb = temperatureK < ROOM_K ? SCATTER_DB.cold : SCATTER_DB.warm;
  const sweeps = randomBench(random).map((source) =>
    truth.map((noise) => {
      const gamma = source(noise.frequencyHz);
      const nfDb = toDb(noiseFactor(noise, gamma)) + sigmaDb * random.gaussian();
      return { frequencyHz: noise.frequencyHz, nfDb, gamma, sigmaDb };
    }),
  );
  // Whoever takes a bipolar transistor for a FET does not give its base current.
  const gateCurrent = leak && !baseS ? leak.toSource + leak.toDrain : 0;
  return {
    transistor,
    known: { temperature: temperatureK, leakage: { gateCurrent } },
    sParameters: measured('whole'),
    dummies: () => ({ open: measured('open'), short: measured('short') }),
    sweeps,
    truth,
    truthWithoutPads: () => noiseOf('alone'),
  };
}
