import { basename, parse } from 'node:path';
import { F50Error } from '../../base/errors.js';
import { option } from '../../base/option-names.js';
import { biasInFileName, selectByBias } from '../../formats/multi-bias/bias.js';
import { readNetworks } from '../../formats/networks.js';
import { onlySweep, readNoiseFigureSweeps } from '../../formats/noise-figures.js';
import { twoPortOf } from '../../formats/touchstone/touchstone.js';
import type { NoiseFigurePoint, TwoPortPoint } from '../../rf/types.js';
import {
  failedInput,
  isFolder,
  type DeviceInput,
  type DeviceInputs,
  type InputFiles,
} from './device-input.js';

async function loneInput(sParameters: TwoPortPoint[], files: InputFiles): Promise<DeviceInput> {
  let noiseFigures: NoiseFigurePoint[] = [];
  let bias = biasInFileName(basename(files.sparams));
  for (const path of files.nf) {
    if (await isFolder(path))
      throw new F50Error(
        'bad-usage',
        `${option('nf')} ${path} is a folder, but ${option('sparams')} is one file; name its table`,
      );
    let sweeps = (await readNoiseFigureSweeps(path, files)).map((sweep) => ({
      ...sweep,
      variables: {},
    }));
    if (files.bias) sweeps = selectByBias(sweeps, files.bias, path);
    noiseFigures = noiseFigures.concat(onlySweep(sweeps, path));
    bias = { ...bias, ...sweeps[0].bias };
  }
  return {
    name: parse(files.sparams).name,
    bias,
    variables: {},
    load: () => Promise.resolve({ sParameters, noiseFigures }),
  };
}

/** Pairs S-parameters with noise figures: one file's, a multi-bias file's or a folder's. */
export async function pairInputs(files: InputFiles): Promise<DeviceInputs> {
  if (await isFolder(files.sparams)) return (await import('./folder.js')).folderInputs(files);
  const failures: DeviceInput[] = [];
  const skip = (error: Error): number => failures.push(failedInput('unreadable block', error));
  const file = await readNetworks(files.sparams, { ...files, skip });
  if (file.kind === 'multi-bias')
    return (await import('./multi-bias.js')).multiBiasInputs(file.blocks, failures, files);
  await failures.at(0)?.load();
  return { devices: [await loneInput(twoPortOf(file, files.sparams), files)], isSet: false };
}
