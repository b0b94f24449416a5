import { join } from 'node:path';
import type { Circuit } from '../../src/fet/circuit/device.js';
import { modelSParameters } from '../../src/fet/circuit/model.js';
import { fitCircuit } from '../../src/fet/fit/fit-circuit.js';
import { describeElement, extractParasitics } from '../../src/fet/parasitics/extract-parasitics.js';
import { recogniseSweeps } from '../../src/fet/parasitics/sweeps.js';
import { readMultiBias, type BiasBlock } from '../../src/formats/multi-bias/multi-bias.js';
import { mean, median, rms } from '../../src/numerics/statistics.js';
import { absSquared, distance } from '../../src/rf/complex.js';
import { S_NAMES } from '../../src/rf/types.js';

const FILE = join('on-wafer', 'chalmers-FP1_cold-and-hot.mdif');

interface Fitted extends BiasBlock {
  circuit: Circuit;
}

export interface ChalmersFigures {
  coldSweeps: number;
  hotBiases: number;
  parasitics: string[];
  /** Over the biases, of the rms error over the band as a share of the parameter's largest magnitude. */
  errors: { parameter: string; median: number; worst: number }[];
  /** Roughness is the distance from the mean of the two neighbouring biases, as a share of the element's mean. */
  elements: { name: string; negative: number; zero: number; medianRoughness: number; roughness90: number }[];
}

function errorOf({ network, circuit }: Fitted, parameter: (typeof S_NAMES)[number]): number {
  const modelled = modelSParameters(
    circuit,
    network.map(({ frequencyHz }) => frequencyHz),
  );
  const largest = Math.sqrt(Math.max(...network.map((point) => absSquared(point[parameter]))));
  return rms(network.map((point, index) => distance(point[parameter], modelled[index][parameter]))) / largest;
}

/** Along each line of the bias grid, in both directions; ascending. */
function roughnessOf(fits: readonly Fitted[], value: (fit: Fitted) => number): number[] {
  const typical = mean(fits.map(value));
  const along = (swept: 'vgs' | 'vds', held: 'vgs' | 'vds'): number[] =>
    [...new Set(fits.map(({ bias }) => bias[held]))].flatMap((level) => {
      const line = fits
        .filter(({ bias }) => bias[held] === level)
        .sort((a, b) => (a.bias[swept] ?? 0) - (b.bias[swept] ?? 0))
        .map(value);
      return line
        .slice(1, -1)
        .map((middle, index) => Math.abs(middle - (line[index] + line[index + 2]) / 2) / typical);
    });
  return [...along('vgs', 'vds'), ...along('vds', 'vgs')].sort((a, b) => a - b);
}

/** The parasitics from the cold sweeps of a measured FET, and with them a circuit for every hot bias. */
export async function chalmersFigures(measuredFolder: string): Promise<ChalmersFigures> {
  const { pinchedOff, forward, hot } = recogniseSweeps(await readMultiBias(join(measuredFolder, FILE)));
  const parasitics = extractParasitics({ pinchedOff, forward });
  const fits = hot.map((block) => ({
    ...block,
    circuit: fitCircuit(block.network, parasitics.device).circuit,
  }));
  const names = Object.keys(fits[0].circuit.intrinsic) as (keyof Circuit['intrinsic'])[];
  return {
    coldSweeps: parasitics.residuals.length,
    hotBiases: fits.length,
    parasitics: parasitics.elements.map(describeElement),
    errors: S_NAMES.map((parameter) => {
      const errors = fits.map((fit) => errorOf(fit, parameter));
      return { parameter, median: median(errors), worst: Math.max(...errors) };
    }),
    elements: names.map((name) => {
      // At pinch-off rds tends to infinity; its inverse is what is smooth.
      const value = ({ circuit }: Fitted): number => circuit.intrinsic[name] ** (name === 'rds' ? -1 : 1);
      const roughness = roughnessOf(fits, value);
      return {
        name: name === 'rds' ? '1/rds' : name,
        negative: fits.filter((fit) => value(fit) < 0).length,
        zero: fits.filter((fit) => value(fit) === 0).length,
        medianRoughness: median(roughness),
        roughness90: roughness[Math.floor(0.9 * roughness.length)],
      };
    }),
  };
}

/** Prints the figures as Markdown. */
export async function validateChalmers(measuredFolder: string): Promise<ChalmersFigures> {
  const figures = await chalmersFigures(measuredFolder);
  const percent = (share: number): string => `${(100 * share).toFixed(1)} %`;
  const lines = [
    `Parasitics from ${figures.coldSweeps} cold sweeps, and ${figures.hotBiases} hot circuits: ${figures.parasitics.join(', ')}`,
    '\n| Parameter | Median error | Worst bias |\n|---|---|---|',
    ...figures.errors.map((row) => `| ${row.parameter} | ${percent(row.median)} | ${percent(row.worst)} |`),
    '\n| Element | Negative | Zero | Median roughness | 90th percentile |\n|---|---|---|---|---|',
    ...figures.elements.map(
      (row) =>
        `| ${row.name} | ${row.negative} | ${row.zero} | ${percent(row.medianRoughness)} | ${percent(row.roughness90)} |`,
    ),
  ];
  console.log(lines.join('\n'));
  return figures;
}
