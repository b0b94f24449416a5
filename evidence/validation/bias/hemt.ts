import { readdir, readFile } from 'node:fs/promises';
import { join, parse } from 'node:path';
import { isTrusted } from '../../../src/base/flags.js';
import type { BiasResult } from '../../../src/extraction/bias/bias-model.js';
import { extractBiases } from '../../../src/extraction/extract-dies.js';
import { predictAtBias } from '../../../src/extraction/predict-bias.js';
import { formText } from '../../../src/fet/circuit/form.js';
import { readDevice } from '../../../src/formats/device-file.js';
import { biasInFileName } from '../../../src/formats/multi-bias/bias.js';
import { readTwoPort } from '../../../src/formats/networks.js';
import { readNoiseFigures } from '../../../src/formats/noise-figures.js';
import { swapPorts } from '../../../src/rf/two-port.js';
import type { NoisePoint } from '../../../src/rf/types.js';
import { score, SCORE_HEADINGS, scoreCells, summarise } from '../score.js';
import { printTable } from '../../rig/results.js';

async function readTruth(path: string): Promise<NoisePoint[]> {
  const lines = (await readFile(path, 'utf8')).trim().split('\n').slice(1);
  return lines.map((line) => {
    const [frequencyHz, nfMinDb, rnOhm, re, im] = line.split(',').map(Number);
    return { frequencyHz, nfMinDb, rnOhm, gammaOpt: { re, im } };
  });
}

/** The 4F50 HEMT at ten drain voltages, ascending. Its S-parameters are measured, and its noise figures made up. */
export async function hemtResults(
  folder: string,
  hasFile: boolean,
): Promise<(Required<BiasResult> & { truth: NoisePoint[] })[]> {
  const [measured, madeUp] = ['hemt-4F50', 'hemt-4F50-made-up-noise'].map((name) =>
    join(folder, 'on-wafer', name),
  );
  const device = hasFile ? await readDevice(join(madeUp, 'published-parasitics.yaml')) : undefined;
  const points = await Promise.all(
    (await readdir(measured)).map(async (file) => ({
      bias: biasInFileName(file),
      truth: await readTruth(join(madeUp, 'truth', `${parse(file).name}.csv`)),
      input: {
        sParameters: (await readTwoPort(join(measured, file))).map(swapPorts),
        noiseFigures: await readNoiseFigures(join(madeUp, 'nf', `${parse(file).name}.csv`)),
        temperatureK: 300,
        device,
      },
    })),
  );
  points.sort((a, b) => (a.bias.vds ?? 0) - (b.bias.vds ?? 0));
  const results = await extractBiases(points.map(({ input }) => input));
  return points.map(({ bias, truth }, at) => ({ bias, truth, result: results[at] }));
}

export async function validateHemt(folder: string): Promise<void> {
  const rows: string[][] = [];
  for (const hasFile of [true, false]) {
    const points = await hemtResults(folder, hasFile);
    const trusted = points.filter(({ result }) => isTrusted(result));
    const leftOut = points.slice(1, -1).map((left) =>
      score(
        predictAtBias(
          points.filter((point) => point !== left),
          left.bias,
        ),
        left.truth,
      ),
    );
    const name = `${hasFile ? 'Published parasitics' : 'No device file'} (${formText(points[0].result.circuit?.form ?? [])})`;
    rows.push([
      name,
      `${trusted.length} of ${points.length} trusted`,
      ...scoreCells(summarise(points.map(({ result, truth }) => score(result, truth)))),
    ]);
    rows.push(['', `${leftOut.length}, each left out`, ...scoreCells(summarise(leftOut))]);
    console.log(
      `${name}: cgd ${points.map(({ result }) => (1e15 * result.model.intrinsic.cgd).toFixed(1)).join(', ')} fF\n`,
    );
  }
  printTable('hemt', ['Setting', 'Biases', ...SCORE_HEADINGS], rows);
}
