import { solveFet, type FetCircuit } from '../../sims/physics/circuit/fet-circuit.js';
import { randomStream, type RandomStream } from '../../sims/physics/random.js';
import { distrust } from '../../src/base/flags.js';
import type { Scope } from '../../src/extraction/result/choices.js';
import type { ExtractionOptions } from '../../src/extraction/result/options.js';
import { NO_BUDGET } from '../../src/priors/bench.js';
import { BOLTZMANN_J_PER_K, ELECTRON_CHARGE_C } from '../../src/rf/units.js';
import { repeated } from '../rig/measuring.js';
import { GRID_HZ, randomModel } from './devices.js';
import { fitEach, Lab, type LabOptions } from './lab.js';
import {
  RANGE_HEADINGS,
  rangeCells,
  score,
  SCORE_HEADINGS,
  scoreCells,
  summarise,
  type Score,
} from './score.js';
import { printTable } from '../rig/results.js';

/** The model of the errors was developed on seeds below this. */
const FIRST_SEED = 30_000;
const DEVICES = 100;
const SETS_OF_SEEDS = 4;
const FIVE_CURRENTS = [0.25, 0.45, 0.7, 1, 1.4];

/** The same FET at a multiple of its current. Its noise departs from the prior in the same way at every bias. */
function atCurrent(fet: FetCircuit, current: number): FetCircuit {
  const { intrinsic, noise, temperature } = fet;
  const heating = 0.25 + 0.25 * current + 0.5 * current ** 2;
  const heated = ([levelK, ...rest]: readonly number[]): number[] => [
    temperature + (levelK - temperature) * heating,
    ...rest.map((term) => term * heating),
  ];
  const [tg, td] = [heated(noise.tg), heated(noise.td)];
  const cross = Math.sqrt((tg[0] * td[0]) / (noise.tg[0] * noise.td[0]));
  const [tcRe, tcIm] = [noise.tcRe, noise.tcIm].map((terms) => terms.map((term) => term * cross));
  const { gm, cgs, rds } = intrinsic;
  return {
    ...fet,
    intrinsic: {
      ...intrinsic,
      gm: gm * current ** 0.4,
      cgs: cgs * current ** 0.15,
      rds: rds * current ** -0.3,
    },
    noise: { tg, td, tcRe, tcIm },
  };
}

type Change = (fet: FetCircuit, random: RandomStream) => FetCircuit;

/** Noise that the model or its prior lacks. */
const BREAKS: Record<string, Change> = {
  'A gate at 2 to 4 times ambient': (fet, random) => ({
    ...fet,
    noise: { ...fet.noise, tg: [fet.temperature * random.uniform(2, 4)] },
  }),
  'A correlation of 0.5 to 0.7': (fet, random) => {
    const [sizeK, angle] = [
      random.uniform(0.5, 0.7) * Math.sqrt(fet.noise.tg[0] * fet.noise.td[0]),
      random.uniform(0, 2 * Math.PI),
    ];
    return {
      ...fet,
      noise: { ...fet.noise, tcRe: [sizeK * Math.cos(angle)], tcIm: [sizeK * Math.sin(angle)] },
    };
  },
  'Drain noise 2 to 4 times as high at 0 Hz, gone by 20 GHz': (fet, random) => {
    // (1 − f/45 GHz)⁸, term by term.
    const excessK = fet.noise.td[0] * random.uniform(1, 3);
    const td = [1, 8, 28, 56, 70, 56, 28, 8, 1].map(
      (count, power) => (fet.noise.td.at(power) ?? 0) + excessK * count * (-1 / 45) ** power,
    );
    return { ...fet, noise: { ...fet.noise, td } };
  },
  'Gate shot noise of 2 to 20 µA, unstated': (fet, random) => {
    const noiseKS = (ELECTRON_CHARGE_C * random.uniform(2e-6, 20e-6)) / (2 * BOLTZMANN_J_PER_K);
    return { ...fet, junctions: { source: { siemens: 0, noiseKS }, drain: { siemens: 0, noiseKS: 0 } } };
  },
};

export interface Setting {
  name: string;
  lab?: LabOptions;
  options?: ExtractionOptions;
  currents?: number[];
  /** Dies of one process, a little apart, in place of biases. */
  dies?: number;
  isAlone?: boolean;
  hasNoFile?: boolean;
  change?: Change;
  devices?: number;
}

export interface Outcome {
  scored: Score;
  flags: string[];
}

export function dieLike(fet: FetCircuit, random: RandomStream): FetCircuit {
  return atCurrent(fet, random.uniform(0.9, 1.1));
}

/** One random device on a bench of its own: calibrated, measured and extracted. An outcome for each point. */
export async function trialOn(seed: number, setting: Omit<Setting, 'name'>): Promise<Outcome[]> {
  const { currents = [1], dies, options, change } = setting;
  const random = randomStream(seed, 'ordinary bench');
  const usual = randomModel(random);
  const fet = change?.(usual, random) ?? usual;
  const circuits = dies
    ? Array.from({ length: dies }, () => dieLike(fet, random))
    : currents.map((current) => atCurrent(fet, current));
  const lab = new Lab({ seed, ...setting.lab });
  const points = circuits.map((circuit, index) => ({
    ...lab.measure(circuit, options, !dies && index > 0),
    ...(setting.hasNoFile && { device: undefined }),
  }));
  const scope: Scope = dies ? 'wafer' : 'biases';
  const { alone, jointly } = fitEach(points, scope);
  const results = setting.isAlone ? alone : await jointly();
  return results.map((result, index) => ({
    scored: score(result, solveFet(circuits[index], GRID_HZ).noise),
    flags: [
      ...(lab.calibration.usable ? [] : ['calibration-failed']),
      ...distrust({ flags: result.flags.map(({ code }) => code) }),
    ],
  }));
}

export const STEADY = { phaseDriftDeg: 0, noiseSourceK: 296 };

const WITHIN_BUDGET: Setting[] = [
  { name: 'One source, one bias', devices: 200 },
  { name: 'Two sources', lab: { secondSource: true }, devices: 200 },
  { name: 'One source, no drift of phase and no warm source', lab: STEADY, devices: 200 },
  { name: 'The same, two sources', lab: { ...STEADY, secondSource: true }, devices: 200 },
  { name: 'Five biases, each alone', currents: FIVE_CURRENTS, isAlone: true },
  { name: 'Five biases', currents: FIVE_CURRENTS },
  { name: 'Five biases, two sources', currents: FIVE_CURRENTS, lab: { secondSource: true } },
  { name: '20 dies, `--share wafer`', dies: 20, devices: 20 },
  { name: 'Input path measured', lab: { measuresInputPath: true } },
  { name: 'Chuck at 358 K', change: (fet) => atChuck(fet, 358) },
  { name: 'No device file', hasNoFile: true, devices: 40 },
  {
    name: 'Five biases, no device file, each alone',
    currents: FIVE_CURRENTS,
    hasNoFile: true,
    isAlone: true,
    devices: 40,
  },
  { name: 'Five biases, no device file', currents: FIVE_CURRENTS, hasNoFile: true, devices: 40 },
  { name: '`--budget none`', options: { budget: NO_BUDGET } },
  { name: 'Perfect bench', lab: { kind: 'perfect' } },
  { name: 'Perfect bench, `--budget none`', lab: { kind: 'perfect' }, options: { budget: NO_BUDGET } },
];

function atChuck(fet: FetCircuit, temperature: number): FetCircuit {
  const tg = fet.noise.tg.map((term) => (term * temperature) / fet.temperature);
  return { ...fet, temperature, noise: { ...fet.noise, tg } };
}

export const BEYOND_BUDGET: Setting[] = [
  { name: 'Errors three times the budget', lab: { errorScale: 3 } },
  ...Object.entries(BREAKS).map(([name, change]) => ({ name, change })),
  { name: 'A worn gate contact of 5 Ω', lab: { wornContactOhm: 5 } },
].flatMap((setting: Setting) => [
  setting,
  { ...setting, name: 'The same, two sources', lab: { ...setting.lab, secondSource: true } },
]);

async function outcomesOf(setting: Setting, firstSeed = FIRST_SEED): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  for (let index = 0; index < (setting.devices ?? DEVICES); index++)
    outcomes.push(...(await trialOn(firstSeed + index, setting)));
  return outcomes;
}

const trustedOf = (outcomes: readonly Outcome[]): Score[] =>
  outcomes.filter(({ flags }) => flags.length === 0).map(({ scored }) => scored);
const passing = (outcomes: readonly Outcome[]): string =>
  `${trustedOf(outcomes).length} of ${outcomes.length}`;

/** The errors are those of the points that pass. */
async function validate(name: string, settings: readonly Setting[]): Promise<void> {
  const rows: string[][] = [];
  for (const setting of settings) {
    const outcomes = await outcomesOf(setting);
    const trusted = trustedOf(outcomes);
    const cells = trusted.length > 0 ? scoreCells(summarise(trusted)) : SCORE_HEADINGS.map(() => '');
    rows.push([setting.name, ...cells, passing(outcomes)]);
  }
  printTable(name, ['Setting', ...SCORE_HEADINGS, 'Points that pass'], rows);
}

export const validateOrdinary = (): Promise<void> => validate('ordinary', WITHIN_BUDGET);
export const validateBeyond = (): Promise<void> => validate('beyond', BEYOND_BUDGET);

/** The first two settings, on the same seeds and on others. */
export async function validateSeeds(): Promise<void> {
  const rows: string[][] = [];
  for (const setting of WITHIN_BUDGET.slice(0, 2)) {
    const sets = await repeated(SETS_OF_SEEDS, (set) => outcomesOf(setting, FIRST_SEED + 1000 * set));
    rows.push([setting.name, ...rangeCells(sets.map(trustedOf)), passing(sets.flat())]);
  }
  printTable('seeds', RANGE_HEADINGS, rows);
}
