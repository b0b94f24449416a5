import { basename, join, parse } from 'node:path';
import { toF50Error, type F50Error } from '../../base/errors.js';
import { usableRows } from '../../fet/fit/fit-circuit.js';
import { biasInFileName } from '../../formats/multi-bias/bias.js';
import { readNetworks, readTwoPort } from '../../formats/networks.js';
import { twoPortOf } from '../../formats/touchstone/touchstone.js';
import { swapPorts } from '../../rf/two-port.js';
import type { TwoPortPoint } from '../../rf/types.js';
import { isFolder, type DeviceInput, type InputFiles } from './device-input.js';
import { folderSweeps } from './folder.js';
import { nameOf } from './multi-bias.js';

/** S-parameters at one bias, with their usable rows. */
export type SweepInput = Omit<DeviceInput, 'load'> & { network: TwoPortPoint[] };

export interface SweepInputs {
  sweeps: SweepInput[];
  unreadable: (Pick<DeviceInput, 'name' | 'bias'> & { error: F50Error })[];
}

/** The S-parameters of a file, a multi-bias file or a folder. One sweep of several may fail alone. */
export async function sweepInputs(
  files: Omit<InputFiles, 'nf'> & { swapPorts?: boolean },
): Promise<SweepInputs> {
  const found: SweepInputs = { sweeps: [], unreadable: [] };
  const add = async (
    member: Omit<DeviceInput, 'load'>,
    read: () => TwoPortPoint[] | Promise<TwoPortPoint[]>,
  ): Promise<void> => {
    try {
      const rows = usableRows(await read(), member.name);
      found.sweeps.push({ ...member, network: files.swapPorts ? rows.map(swapPorts) : rows });
    } catch (error) {
      found.unreadable.push({ name: member.name, bias: member.bias, error: toF50Error(error) });
    }
  };
  const { sparams } = files;
  if (await isFolder(sparams)) {
    for (const { path, isAlone, ...member } of await folderSweeps(files))
      await add(member, () => readTwoPort(join(sparams, path), files));
    return found;
  }
  const skip = (error: Error): number =>
    found.unreadable.push({ name: 'unreadable block', bias: {}, error: toF50Error(error) });
  const file = await readNetworks(sparams, { ...files, skip });
  if (file.kind !== 'multi-bias') {
    await add({ name: parse(sparams).name, bias: biasInFileName(basename(sparams)), variables: {} }, () =>
      twoPortOf(file, sparams),
    );
    return found;
  }
  for (const [position, block] of file.blocks.entries())
    await add(
      { name: nameOf(block, position), bias: block.bias, variables: block.variables, sweep: sparams },
      () => block.network,
    );
  return found;
}
