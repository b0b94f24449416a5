import { solveFet } from '../../sims/physics/circuit/fet-circuit.js';
import { randomStream, type RandomStream } from '../../sims/physics/random.js';
import type { Device, FetModel } from '../../src/fet/circuit/device.js';
import { polar } from '../../src/rf/complex.js';
import { linearGrid } from '../../src/rf/interpolate.js';
import type { ComplexValue, NoiseFigurePoint, NoisePoint, TwoPortPoint } from '../../src/rf/types.js';
import { toDb } from '../../src/rf/units.js';
import { noiseFactor } from './score.js';

export const GRID_HZ = linearGrid(2e9, 40e9, 77);
const TRACE_NOISE = 0.002;
const INTERFERENCE = { share: 0.04, leastDb: 0.4, mostDb: 1.5 };

export type SourceReflection = (frequencyHz: number) => ComplexValue;

/** A device on a bench. Its truth comes from the simulator's nodal solver, which shares no code with the model. */
export interface Trial {
  model: FetModel;
  parasitics: Device;
  truth: NoisePoint[];
  sParameters: TwoPortPoint[];
  /** The nearly matched source, and a mismatched one. */
  sources: [SourceReflection, SourceReflection];
  random: RandomStream;
}

/** Flat distributions, off the centre of the estimator's Gaussian prior and with a curvature that it lacks. */
function randomSources(random: RandomStream, ambientK: number): FetModel['noise'] {
  const tgK = ambientK * random.uniform(0.95, 1.4);
  const tdK = random.uniform(1200, 5000);
  const crossK = Math.sqrt(tgK * tdK);
  const cross = polar(random.uniform(0.02, 0.25) * crossK, random.uniform(0, 2 * Math.PI));
  const drifting = (levelK: number, unitK: number, from: number, to: number): number[] => [
    levelK,
    (unitK * random.uniform(from, to)) / 40,
    (unitK * random.uniform(-0.02, 0.02)) / 40 ** 2,
  ];
  return {
    tg: drifting(tgK, tgK, -0.05, 0.15),
    td: drifting(tdK, tdK, -0.05, 0.15),
    tcRe: drifting(cross.re, crossK, -0.08, 0.08),
    tcIm: drifting(cross.im, crossK, -0.08, 0.08),
  };
}

/** A 0.2 µm PHEMT of 2 to 6 fingers of 15 to 75 µm, with every element spread about its value per width. */
export function randomModel(random: RandomStream): FetModel & Required<Pick<FetModel, 'geometry'>> {
  const geometry = {
    fingers: Math.floor(random.uniform(2, 7)),
    fingerWidth: random.uniform(15e-6, 75e-6),
    slices: 8,
  };
  const size = (geometry.fingers * geometry.fingerWidth) / 60e-6;
  const spread = <Key extends string>(values: Record<Key, number>, by = 0.25): Record<Key, number> =>
    Object.fromEntries(
      Object.entries<number>(values).map(([key, value]) => [key, value * random.uniform(1 - by, 1 + by)]),
    ) as Record<Key, number>;
  const temperature = random.uniform(292, 300);
  return {
    temperature,
    geometry,
    pads: spread({ cpg: 14e-15, cpd: 16e-15, lg: 32e-12, ld: 28e-12, ls: 4e-12, rg: 0.3, rd: 0.3, rs: 0.1 }),
    electrodes: {
      ...spread({ rgg: 6e5 }, 0.5),
      ...spread({ rdd: 6e3, rss: 6e3, cgs: 6e-11, cgd: 5e-11, cds: 8e-11 }),
      ...spread({ lgg: 1.1e-6, ldd: 6.2e-7, lss: 6.2e-7, mgd: 5e-7, mgs: 5.2e-7, mds: 4e-7 }, 0.04),
    },
    access: spread({ rs: 7.5 / size, rd: 9 / size }),
    intrinsic: {
      ...spread({ cgs: 58e-15 * size, cgd: 8.5e-15 * size, cds: 9e-15 * size, gm: 0.044 * size }),
      ...spread({ ri: 6 / size, rgd: 9 / size, rds: 340 / size, tau: 0.35e-12 }),
    },
    noise: randomSources(random, temperature),
  };
}

/** A reflection of this size, turning with the delay of a line. */
function echo(random: RandomStream, size: (ghz: number) => number, delayS: number): SourceReflection {
  const startRad = random.uniform(0, 2 * Math.PI);
  return (frequencyHz) => polar(size(frequencyHz / 1e9), startRad - 2 * Math.PI * frequencyHz * delayS);
}

export function randomBench(random: RandomStream): Trial['sources'] {
  const far = echo(random, (ghz) => 0.05 + 0.0025 * ghz, random.uniform(150e-12, 300e-12));
  const near = echo(random, () => 0.03, random.uniform(40e-12, 100e-12));
  const rippled: SourceReflection = (frequencyHz) => {
    const [a, b] = [far(frequencyHz), near(frequencyHz)];
    return { re: a.re + b.re, im: a.im + b.im };
  };
  const turnRadPerHz = random.uniform(0.5, 1.5) * (Math.PI / 4 / 37.5e9);
  return [rippled, (frequencyHz) => polar(0.5, Math.PI + turnRadPerHz * frequencyHz)];
}

/** With trace noise of this sigma on each real and imaginary part. */
export function blurred(
  { frequencyHz, s11, s12, s21, s22 }: TwoPortPoint,
  random: RandomStream,
  sigma: number,
): TwoPortPoint {
  const blur = ({ re, im }: ComplexValue): ComplexValue => ({
    re: re + sigma * random.gaussian(),
    im: im + sigma * random.gaussian(),
  });
  return { frequencyHz, s11: blur(s11), s12: blur(s12), s21: blur(s21), s22: blur(s22) };
}

export function randomTrial(seed: number, gridHz: readonly number[] = GRID_HZ): Trial {
  const random = randomStream(seed, 'validation');
  const model = randomModel(random);
  const { intrinsic, noise, ...parasitics } = model;
  const solved = solveFet(model, gridHz);
  const sources = randomBench(random);
  const sParameters = solved.sParameters.map((point) => blurred(point, random, TRACE_NOISE));
  return { model, parasitics, truth: solved.noise, sParameters, sources, random };
}

/** Larger at the low end, where the device is quiet beside the receiver. */
export function scatterDb(frequencyHz: number): number {
  return 0.04 + 0.06 * Math.exp(-(frequencyHz - 2e9) / 4e9);
}

export function interferenceDb(random: RandomStream, share = INTERFERENCE.share): number {
  return random.uniform() < share ? random.uniform(INTERFERENCE.leastDb, INTERFERENCE.mostDb) : 0;
}

/** One sweep of noise figures from one source. */
export function sweep({ truth, random }: Trial, source: SourceReflection): NoiseFigurePoint[] {
  return truth.map((noise) => {
    const { frequencyHz } = noise;
    const [gamma, sigmaDb] = [source(frequencyHz), scatterDb(frequencyHz)];
    const nfDb = toDb(noiseFactor(noise, gamma)) + sigmaDb * random.gaussian() + interferenceDb(random);
    return { frequencyHz, nfDb, gamma, sigmaDb };
  });
}
