import { stat } from 'node:fs/promises';
import { basename, parse } from 'node:path';
import { F50Error } from '../../base/errors.js';
import type { ExtractFlags } from '../../cli/actions/extract.js';
import { biasInFileName, type Variables } from '../../formats/multi-bias/bias.js';
import { onlySweep, parseNoiseFigureSweeps } from '../../formats/noise-figures.js';
import { isMultiBias } from '../../formats/text/file-kind.js';
import type { ReadOptions } from '../../formats/text/read-options.js';
import { readText, unreadable } from '../../formats/text/text.js';
import { parseTouchstone, twoPortOf } from '../../formats/touchstone/touchstone.js';
import type { Bias, NoiseFigurePoint, TwoPortPoint } from '../../rf/types.js';

export interface Measurements {
  sParameters: TwoPortPoint[];
  noiseFigures: NoiseFigurePoint[];
}

/** One device at one bias. It is read only when its turn comes, so that it can fail alone. */
export interface Member {
  name: string;
  bias: Partial<Bias>;
  variables: Variables;
  load: () => Promise<Measurements>;
}

export interface Members {
  members: Member[];
  /** Whether each member gets a folder of its own. */
  isSet: boolean;
}

export async function isFolder(path: string): Promise<boolean> {
  try {
    return (await stat(path)).isDirectory();
  } catch (error) {
    throw unreadable(path, error);
  }
}

export function failedMember(name: string, error: Error): Member {
  return { name, bias: {}, variables: {}, load: () => Promise.reject(error) };
}

async function loneMember(text: string, flags: ExtractFlags, reading: ReadOptions): Promise<Member> {
  const sParameters = twoPortOf(parseTouchstone(text, flags.sparams, reading), flags.sparams);
  let noiseFigures: NoiseFigurePoint[] = [];
  let bias = biasInFileName(basename(flags.sparams));
  for (const path of flags.nf) {
    if (await isFolder(path))
      throw new F50Error('bad-usage', `--nf ${path} is a folder, but --sparams is one file; name its table`);
    let sweeps = parseNoiseFigureSweeps(await readText(path), path, reading).map((sweep) => ({
      ...sweep,
      variables: {},
    }));
    if (flags.bias)
      sweeps = (await import('../../formats/multi-bias/bias-selection.js')).selectByBias(
        sweeps,
        flags.bias,
        path,
      );
    noiseFigures = noiseFigures.concat(onlySweep(sweeps, path));
    bias = { ...bias, ...sweeps[0].bias };
  }
  return {
    name: parse(flags.sparams).name,
    bias,
    variables: {},
    load: () => Promise.resolve({ sParameters, noiseFigures }),
  };
}

/** Pairs S-parameters with noise figures: one file's, a multi-bias file's or a folder's. */
export async function findMembers(flags: ExtractFlags, warn: (message: string) => void): Promise<Members> {
  const reading = { frequencyUnit: flags.frequencyUnit, dataset: flags.dataset, warn };
  if (await isFolder(flags.sparams)) return (await import('./folder.js')).folderMembers(flags, reading);
  const text = await readText(flags.sparams);
  if (isMultiBias(text, flags.sparams))
    return (await import('./multi-bias.js')).biasMembers(text, flags, reading);
  return { members: [await loneMember(text, flags, reading)], isSet: false };
}
