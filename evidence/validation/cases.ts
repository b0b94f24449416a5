import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import type { ExtractionInput } from '../../src/extraction/result/result.js';
import { readDevice } from '../../src/formats/device-file.js';
import { readNoiseFigures } from '../../src/formats/noise-figures.js';
import { readTwoPort } from '../../src/formats/networks.js';
import type { NoisePoint } from '../../src/rf/types.js';

export interface Case {
  input: ExtractionInput;
  truth: NoisePoint[];
}

export async function readTruth(path: string): Promise<NoisePoint[]> {
  const rows = parse(await readFile(path), { fromLine: 2 }).map((row) => row.map(Number));
  return rows.map(([frequencyHz, nfMinDb, rnOhm, re, im]) => ({
    frequencyHz,
    nfMinDb,
    rnOhm,
    gammaOpt: { re, im },
  }));
}

/** A folder with S-parameters, noise figures, perhaps a device file, and the true noise parameters. */
export async function readCase(
  folder: string,
  s2p: string,
  csv: string,
  device?: string,
  truth = 'truth-noise.csv',
): Promise<Case> {
  return {
    input: {
      sParameters: await readTwoPort(join(folder, s2p)),
      noiseFigures: await readNoiseFigures(join(folder, csv)),
      device: device === undefined ? undefined : await readDevice(join(folder, device)),
    },
    truth: await readTruth(join(folder, truth)),
  };
}
