import { execFile } from 'node:child_process';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { extractChecked } from '../../src/extraction/extract.js';
import type { ExtractionInput } from '../../src/extraction/result/result.js';
import type { FetModel } from '../../src/fet/circuit/device.js';
import { modelNoise, modelSParameters } from '../../src/fet/circuit/model.js';
import { median } from '../../src/numerics/statistics.js';
import { linearGrid } from '../../src/rf/interpolate.js';
import { blurred, randomTrial, sweep } from '../validation/devices.js';
import { fitEach, Lab } from '../validation/lab.js';
import { randomPackagedModel } from '../validation/technologies/packaged.js';
import { ngspiceDeck, withSpiceSources } from './ngspice-deck.js';

export interface SpeedRow {
  name: string;
  value: number;
  unit: string;
  goal: string;
}

const POINTS = 201;
const SLICES = 8;
const SEED = 1;
const NGSPICE = { repeats: 20, deadlineMs: 60_000 };

function medianMs(work: () => unknown, runs: number): number {
  const timesMs = Array.from({ length: 2 * runs }, () => {
    const startMs = performance.now();
    work();
    return performance.now() - startMs;
  });
  // The first half warms the compiler up.
  return median(timesMs.slice(runs));
}

export function biasPoint(points: number, slices: number): ExtractionInput {
  const trial = randomTrial(SEED, linearGrid(2e9, 40e9, points));
  const device = { ...trial.parasitics, geometry: { ...trial.parasitics.geometry, slices } };
  return { sParameters: trial.sParameters, noiseFigures: sweep(trial, trial.sources[0]), device };
}

function packagedPoint(): ExtractionInput {
  const [model, gridHz] = [randomPackagedModel(SEED), linearGrid(1e9, 18e9, POINTS)];
  const trial = { ...randomTrial(SEED, []), truth: modelNoise(model, gridHz) };
  return {
    sParameters: modelSParameters(model, gridHz).map((point) => blurred(point, trial.random, 0.002)),
    noiseFigures: sweep(trial, trial.sources[0]),
  };
}

function extractionMs(input: ExtractionInput, runs: number): number {
  return medianMs(() => extractChecked(input), runs);
}

export function onePointRows(): Promise<SpeedRow[]> {
  const input = biasPoint(POINTS, SLICES);
  const name = `One bias point, ${POINTS} frequencies`;
  return Promise.resolve([
    { name: `${name}, ${SLICES} slices, warm`, value: extractionMs(input, 9), unit: 'ms', goal: '≤ 150' },
    {
      name: `${name}, no device file`,
      value: extractionMs({ ...input, device: {} }, 5),
      unit: 'ms',
      goal: '≤ 500',
    },
    { name: 'A packaged part', value: extractionMs(packagedPoint(), 3), unit: 'ms', goal: '≤ 1000' },
  ]);
}

/** Each point has had its own fit, as in a job when bias goes off. */
async function jointFitMs(biases: number, hasFile = true): Promise<number> {
  const lab = new Lab({ seed: SEED });
  const { model } = randomTrial(SEED, []);
  const points = Array.from({ length: biases }, (_, index) => ({
    ...lab.measure(model, {}, index > 0),
    ...(!hasFile && { device: undefined }),
  }));
  const { jointly } = fitEach(points);
  // The first run warms the compiler up.
  await jointly();
  const sinceMs = performance.now();
  await jointly();
  return performance.now() - sinceMs;
}

export async function jointRows(): Promise<SpeedRow[]> {
  const [fewMs, manyMs, withoutFileMs] = [
    await jointFitMs(20),
    await jointFitMs(100),
    await jointFitMs(20, false),
  ];
  return [
    { name: 'The joint fit of 20 biases', value: fewMs / 1000, unit: 's', goal: '≤ 4' },
    { name: 'The same with five times the biases', value: manyMs / fewMs, unit: '×', goal: 'about 5' },
    { name: 'The 20 biases with no device file', value: withoutFileMs / 1000, unit: 's', goal: '≤ 4' },
  ];
}

export function growthRows(): Promise<SpeedRow[]> {
  const baseMs = extractionMs(biasPoint(POINTS, SLICES), 9);
  const row = (what: string, input: ExtractionInput): SpeedRow => ({
    name: `Extraction time with ten times the ${what}`,
    value: extractionMs(input, 3) / baseMs,
    unit: '×',
    goal: '≤ about 10',
  });
  return Promise.resolve([
    row('frequencies', biasPoint(10 * POINTS, SLICES)),
    row('slices', biasPoint(POINTS, 10 * SLICES)),
  ]);
}

/** One pass of these analyses. A run of one pass is subtracted, which removes start-up and parsing. */
async function ngspiceMs(model: FetModel, analyses: readonly string[]): Promise<number> {
  const folder = await mkdtemp(join(tmpdir(), 'f50-bench-'));
  const runMs = async (passes: number): Promise<number> => {
    const deck = join(folder, 'fet.cir');
    await writeFile(deck, ngspiceDeck(model, [`repeat ${passes}`, ...analyses, 'destroy all', 'end']));
    const startMs = performance.now();
    await promisify(execFile)('ngspice', ['-b', deck], { timeout: NGSPICE.deadlineMs });
    return performance.now() - startMs;
  };
  try {
    const onceMs = await runMs(1);
    return ((await runMs(1 + NGSPICE.repeats)) - onceMs) / NGSPICE.repeats;
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** ngspice needs an AC sweep from each port, and a noise sweep from each of four sources. */
export async function forwardModelRows(): Promise<SpeedRow[]> {
  const gridHz = linearGrid(2e9, 40e9, POINTS);
  const model = withSpiceSources(randomTrial(SEED).model);
  const ownMs = medianMs(() => [modelSParameters(model, gridHz), modelNoise(model, gridHz)], 200);
  const band = `lin ${POINTS} 2e9 40e9`;
  const acMs = await ngspiceMs(model, [`ac ${band}`]);
  const noiseMs = await ngspiceMs(model, [`noise v(port2) V1 ${band}`]);
  return [
    {
      name: `Forward model, S and noise parameters, ${POINTS} frequencies`,
      value: ownMs,
      unit: 'ms',
      goal: '',
    },
    {
      name: 'Forward model, speed over ngspice (two AC and four noise sweeps)',
      value: (2 * acMs + 4 * noiseMs) / ownMs,
      unit: '×',
      goal: '≥ 10',
    },
  ];
}
