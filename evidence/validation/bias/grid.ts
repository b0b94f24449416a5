import { solveFet, type FetCircuit } from '../../../sims/physics/circuit/fet-circuit.js';
import { NOMINAL_TRAITS, PARASITICS, Phemt } from '../../../sims/physics/phemt.js';
import { randomStream } from '../../../sims/physics/random.js';
import { extractBiases } from '../../../src/extraction/extract-dies.js';
import { biasModelOf, predictFrom } from '../../../src/extraction/predict-bias.js';
import type { GivenOptions } from '../../../src/extraction/result/options.js';
import type { ExtractionInput } from '../../../src/extraction/result/result.js';
import type { Bias } from '../../../src/rf/types.js';
import { toDb } from '../../../src/rf/units.js';
import { blurred, GRID_HZ, randomBench } from '../devices.js';
import { noiseFactor, score, SCORE_HEADINGS, scoreCells, summarise, type Score } from '../score.js';
import { printTable } from '../../rig/results.js';

const [SCATTER_DB, TRACE_NOISE, DIES, FIRST_SEED] = [0.03, 0.002, 10, 9000];
const [GATES_V, DRAINS_V] = [
  [-0.6, -0.5, -0.4, -0.3, -0.2],
  [0.8, 1.5, 2.2],
];

type Voltages = Pick<Bias, 'vgs' | 'vds'>;

const gridOf = (gatesV: number[], drainsV: number[]): Voltages[] =>
  drainsV.flatMap((vds) => gatesV.map((vgs) => ({ vgs, vds })));
const middlesOf = (values: number[]): number[] => values.slice(1).map((value, k) => (value + values[k]) / 2);

const MEASURED = gridOf(GATES_V, DRAINS_V);
/** The middle of each cell, which is as far from the measured biases as one can be. */
export const BETWEEN = gridOf(middlesOf(GATES_V), middlesOf(DRAINS_V));

export interface GridDie {
  /** The voltages are those inside the access resistances. */
  circuitAt: (bias: Voltages) => FetCircuit;
  points: { bias: Bias; input: ExtractionInput }[];
}

/** A simulated PHEMT, measured from one nearly matched source with scatter and no systematic error. */
export function gridDie(seed: number, biases = MEASURED, gridHz = GRID_HZ): GridDie {
  const random = randomStream(seed, 'bias grid');
  const fet = new Phemt('depletion', {
    ...NOMINAL_TRAITS,
    thresholdShiftV: random.uniform(-0.08, 0.08),
    currentScale: random.uniform(0.8, 1.2),
    heatingScale: random.uniform(0.7, 1.4),
  });
  const [source] = randomBench(random);
  const points = biases.map((bias) => {
    const { sParameters, noise } = solveFet(fet.circuit(bias), gridHz);
    const noiseFigures = noise.map((row) => {
      const [{ frequencyHz }, gamma] = [row, source(row.frequencyHz)];
      return {
        frequencyHz,
        gamma,
        nfDb: toDb(noiseFactor(row, gamma)) + SCATTER_DB * random.gaussian(),
        sigmaDb: SCATTER_DB,
      };
    });
    const input = {
      sParameters: sParameters.map((row) => blurred(row, random, TRACE_NOISE)),
      noiseFigures,
      device: PARASITICS,
    };
    return { bias: { ...fet.load(bias.vgs, bias.vds), ...bias }, input };
  });
  return { circuitAt: (bias) => fet.circuit(bias), points };
}

async function scoresOf(
  seed: number,
  hasFile: boolean,
  options: GivenOptions,
): Promise<Record<'measured' | 'between', Score[]>> {
  const { circuitAt, points } = gridDie(seed);
  const results = await extractBiases(
    points.map(({ input }) => (hasFile ? input : { ...input, device: undefined })),
    options,
  );
  const model = biasModelOf(results.map((result, at) => ({ bias: points[at].bias, result })));
  const truthAt = (bias: Voltages): ReturnType<typeof solveFet>['noise'] =>
    solveFet(circuitAt(bias), GRID_HZ).noise;
  return {
    measured: results.map((result, at) => score(result, truthAt(MEASURED[at]))),
    between: BETWEEN.map((bias) => score(predictFrom(model, bias), truthAt(bias))),
  };
}

export async function validateGrid(): Promise<void> {
  const rows: string[][] = [];
  for (const [name, hasFile, options] of [
    ['Device file', true, {}],
    ['Device file, `--budget none`', true, { budget: 'none' }],
    ['No device file', false, {}],
  ] as const) {
    const dies = [];
    for (let die = 0; die < DIES; die++) dies.push(await scoresOf(FIRST_SEED + die, hasFile, options));
    for (const where of ['measured', 'between'] as const) {
      const scores = dies.flatMap((die) => die[where]);
      const within = scores.filter(({ nfMinDb, rnFraction }) => nfMinDb <= 0.035 && rnFraction <= 0.03);
      rows.push([
        where === 'measured' ? name : '',
        where,
        ...scoreCells(summarise(scores)),
        `${within.length} of ${scores.length}`,
      ]);
    }
  }
  printTable('bias-grid', ['Setting', 'Biases', ...SCORE_HEADINGS, 'Within 0.035 dB and 3 %'], rows);
}
