import { basename, parse } from 'node:path';
import { F50Error } from '../../base/errors.js';
import { biasInFileName, selectByBias } from '../../formats/multi-bias/bias.js';
import { onlySweep, parseNoiseFigureSweeps } from '../../formats/noise-figures.js';
import { isMultiBias } from '../../formats/text/file-kind.js';
import { readText } from '../../formats/text/text.js';
import { parseTouchstone, twoPortOf } from '../../formats/touchstone/touchstone.js';
import type { NoiseFigurePoint } from '../../rf/types.js';
import { isFolder, type DeviceInput, type DeviceInputs, type InputFiles } from './device-input.js';

async function loneInput(text: string, files: InputFiles): Promise<DeviceInput> {
  const sParameters = twoPortOf(parseTouchstone(text, files.sparams, files), files.sparams);
  let noiseFigures: NoiseFigurePoint[] = [];
  let bias = biasInFileName(basename(files.sparams));
  for (const path of files.nf) {
    if (await isFolder(path))
      throw new F50Error('bad-usage', `--nf ${path} is a folder, but --sparams is one file; name its table`);
    let sweeps = parseNoiseFigureSweeps(await readText(path), path, files).map((sweep) => ({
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
  const text = await readText(files.sparams);
  if (isMultiBias(text, files.sparams)) return (await import('./multi-bias.js')).multiBiasInputs(text, files);
  return { devices: [await loneInput(text, files)], isSet: false };
}
