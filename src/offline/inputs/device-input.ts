import { stat } from 'node:fs/promises';
import type { Variables } from '../../formats/multi-bias/bias.js';
import type { MultiBiasOptions } from '../../formats/multi-bias/data-block.js';
import { unreadable } from '../../formats/text/text.js';
import type { Bias, NoiseFigurePoint, TwoPortPoint } from '../../rf/types.js';

export interface InputFiles extends Omit<MultiBiasOptions, 'skip'> {
  /** A file of S-parameters, at one bias or at several, or a folder of files that each hold one. */
  sparams: string;
  /** Noise-figure tables, or folders of them: one for each source. */
  nf: readonly string[];
  /** Where the results go. Nothing in it is taken for an input. */
  out: string;
  /** Keeps only these biases, as in `vds=1.5,ids=17.4mA`. */
  bias?: readonly string[];
}

export interface Measurements {
  sParameters: TwoPortPoint[];
  noiseFigures: NoiseFigurePoint[];
}

/** One device at one bias. It is read only when its turn comes, so that it can fail alone. */
export interface DeviceInput {
  name: string;
  bias: Partial<Bias>;
  variables: Variables;
  /** The biases of one device have the same. */
  sweep?: string;
  load: () => Promise<Measurements>;
}

export interface DeviceInputs {
  devices: DeviceInput[];
  /** Whether each device gets a folder of its own. */
  isSet: boolean;
}

export async function isFolder(path: string): Promise<boolean> {
  try {
    return (await stat(path)).isDirectory();
  } catch (error) {
    throw unreadable(path, error);
  }
}

export function failedInput(name: string, error: Error): DeviceInput {
  return { name, bias: {}, variables: {}, load: () => Promise.reject(error) };
}
