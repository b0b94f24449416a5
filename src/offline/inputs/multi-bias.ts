import { join, parse } from 'node:path';
import { F50Error, toF50Error } from '../../base/errors.js';
import { option } from '../../base/option-names.js';
import {
  BIAS_KEYS,
  biasInFileName,
  describeBias,
  describeBlock,
  sameBias,
  selectByBias,
} from '../../formats/multi-bias/bias.js';
import type { BiasBlock } from '../../formats/multi-bias/multi-bias.js';
import {
  hasNoiseFigures,
  readNoiseFigureSweeps,
  type NoiseFigureSweep,
} from '../../formats/noise-figures.js';
import { DATA_NAME, TABLE_NAME } from '../../formats/text/file-kind.js';
import type { ReadOptions } from '../../formats/text/read-options.js';
import type { Bias, NoiseFigurePoint } from '../../rf/types.js';
import {
  failedInput,
  isFolder,
  type DeviceInput,
  type DeviceInputs,
  type InputFiles,
} from './device-input.js';
import { filesBelow } from './folder.js';

interface Sweep extends NoiseFigureSweep {
  path: string;
}

/** A sweep's bias is in its columns or, failing that, in its file's name. */
async function readSweeps(path: string, reading: ReadOptions): Promise<Sweep[]> {
  const { vgs, vds, ids } = biasInFileName(parse(path).name);
  const named = vgs === undefined ? { vds, ids } : { vds, vgs };
  const sweeps = await readNoiseFigureSweeps(path, reading);
  return sweeps.map(({ bias, points }) => ({ path, points, bias: describeBias(bias) ? bias : named }));
}

/** Text tables come first, since a workbook or a simulator's file beside them may hold the same readings again. */
async function sweepsInFolder(root: string, files: InputFiles, failures: DeviceInput[]): Promise<Sweep[]> {
  const tables = await filesBelow(root, DATA_NAME, files.out);
  const isText = (table: string): boolean => TABLE_NAME.test(table);
  let sweeps: Sweep[] = [];
  for (const table of [...tables.filter(isText), ...tables.filter((other) => !isText(other))]) {
    const path = join(root, table);
    try {
      const isNamed = isText(table) && describeBias(biasInFileName(table)) !== '';
      if (!isNamed && !(await hasNoiseFigures(path, files))) continue;
      const own = await readSweeps(path, files);
      const twin = isText(table)
        ? undefined
        : sweeps.find(
            (other) =>
              isText(other.path) &&
              own.some(({ bias }) => sameBias(bias, other.bias) || sameBias(other.bias, bias)),
          );
      if (twin) files.warn?.(`${path} is passed over, since ${twin.path} has noise figures of its bias`);
      else sweeps = sweeps.concat(own);
    } catch (error) {
      failures.push(failedInput(table, toF50Error(error)));
    }
  }
  return sweeps;
}

async function readAllSweeps(files: InputFiles, failures: DeviceInput[]): Promise<Sweep[]> {
  const sweeps: Sweep[][] = [];
  for (const given of files.nf)
    sweeps.push(
      await ((await isFolder(given)) ? sweepsInFolder(given, files, failures) : readSweeps(given, files)),
    );
  return sweeps.flat();
}

function mismatch({ bias }: Sweep, found: Partial<Bias>): number {
  return BIAS_KEYS.reduce(
    (sum, key) => sum + Math.abs((bias[key] ?? found[key] ?? 0) - (found[key] ?? 0)),
    0,
  );
}

/** The selected block that a sweep belongs to; undefined if it belongs to one that was not selected. */
function blockOf(
  sweep: Sweep,
  selected: readonly BiasBlock[],
  all: readonly BiasBlock[],
  sPath: string,
): BiasBlock | undefined {
  const biasText = describeBias(sweep.bias);
  const met = selected
    .filter(({ bias }) => sameBias(sweep.bias, bias))
    .sort((a, b) => mismatch(sweep, a.bias) - mismatch(sweep, b.bias));
  if (met.length === 1 || (met.length > 1 && 3 * mismatch(sweep, met[0].bias) < mismatch(sweep, met[1].bias)))
    return met[0];
  if (met.length > 1) {
    const what = biasText ? `${biasText} suits` : 'it states no bias, and so suits';
    const advice = `give it vds and vgs (or ids) columns, or choose one block with ${option('bias')} or ${option('table')}`;
    throw new F50Error(
      'ambiguous-file',
      `${sweep.path}: ${what} ${met.length} blocks of ${sPath}; ${advice}`,
    );
  }
  if (selected.length < all.length) return undefined;
  throw new F50Error(
    'not-found',
    `${sweep.path} has noise figures at ${biasText}, but ${sPath} has no S-parameters there`,
  );
}

export function nameOf({ bias: { vgs, vds, ids } }: BiasBlock, position: number): string {
  const parts = [
    vds !== undefined && `vds${Number(vds.toFixed(3))}V`,
    vgs === undefined
      ? ids !== undefined && `ids${Number((ids * 1e3).toFixed(3))}mA`
      : `vgs${Number(vgs.toFixed(3))}V`,
  ];
  return parts.filter(Boolean).join('_') || `block${position + 1}`;
}

/** Each block that has noise figures. Those without, such as cold sweeps, are passed over. */
export async function multiBiasInputs(
  all: readonly BiasBlock[],
  unreadable: readonly DeviceInput[],
  files: InputFiles,
): Promise<DeviceInputs> {
  const failures = [...unreadable];
  const selected = selectByBias(all, files.bias ?? [], files.sparams);

  const readings = new Map<BiasBlock | undefined, NoiseFigurePoint[]>();
  for (const sweep of await readAllSweeps(files, failures)) {
    try {
      const block = blockOf(sweep, selected, all, files.sparams);
      readings.set(block, (readings.get(block) ?? []).concat(sweep.points));
    } catch (error) {
      failures.push(failedInput(describeBias(sweep.bias) || sweep.path, toF50Error(error)));
    }
  }
  const devices = selected.flatMap((block, position): DeviceInput[] => {
    const { bias, variables, network: sParameters } = block;
    const noiseFigures = readings.get(block);
    return noiseFigures
      ? [
          {
            name: nameOf(block, position),
            bias,
            variables,
            sweep: files.sparams,
            load: () => Promise.resolve({ sParameters, noiseFigures }),
          },
        ]
      : [];
  });
  if (devices.length === 0) {
    await failures.at(-1)?.load();
    throw new F50Error(
      'not-found',
      `There are no noise figures for ${describeBlock(selected[0])}, nor for any other selected block`,
    );
  }
  if (devices.length < selected.length) {
    files.warn?.(
      `${files.sparams}: ${selected.length - devices.length} of ${selected.length} blocks have no noise figures, and are passed over`,
    );
  }
  return { devices: [...devices, ...failures], isSet: selected.length > 1 || failures.length > 0 };
}
