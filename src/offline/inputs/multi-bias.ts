import { join, parse } from 'node:path';
import { F50Error, toF50Error } from '../../base/errors.js';
import { groupsBy } from '../../base/groups.js';
import { option } from '../../base/option-names.js';
import {
  BIAS_KEYS,
  biasInFileName,
  biasSettingOf,
  describeBias,
  describeBlock,
  isBiasName,
  plainNamed,
  roughBias,
  sameBias,
  selectByBias,
} from '../../formats/multi-bias/bias.js';
import { plainName } from '../../formats/multi-bias/block-columns.js';
import type { BiasBlock } from '../../formats/multi-bias/multi-bias.js';
import {
  hasNoiseFigures,
  readNoiseFigureSweeps,
  type NoiseFigureSweep,
} from '../../formats/noise-figures.js';
import { DATA_NAME, TABLE_NAME } from '../../formats/text/file-kind.js';
import { oneLine } from '../../formats/text/text.js';
import type { Bias, NoiseFigurePoint } from '../../rf/types.js';
import {
  failedInput,
  isFolder,
  type DeviceInput,
  type DeviceInputs,
  type InputFiles,
} from './device-input.js';
import { filesBelow } from './folder.js';

/** Two programs round one setting differently. */
const SAME_VARIABLE = 1e-5;

interface Sweep extends NoiseFigureSweep {
  path: string;
}

interface Matching extends InputFiles {
  /** The variables that tell blocks of one bias apart, such as a back gate's voltage. */
  further: string[];
}

function furtherVariables(blocks: readonly BiasBlock[]): string[] {
  const twins = groupsBy(blocks, ({ bias }) => roughBias(biasSettingOf(bias)));
  const differing = twins.flatMap(([first, ...others]) =>
    Object.keys(first.variables).filter((name) =>
      others.some(({ variables }) => variables[name] !== first.variables[name]),
    ),
  );
  return [...new Set(differing)].filter((name) => !isBiasName(name)).map(plainName);
}

function hasVariables(
  { variables: wanted = {} }: Sweep,
  { variables }: BiasBlock,
  further: readonly string[],
): boolean {
  const own = plainNamed(variables);
  return further.every((name) => {
    const [a, b] = [wanted[name], own[name]];
    if (!Object.hasOwn(wanted, name) || String(a).toLowerCase() === String(b).toLowerCase()) return true;
    return Math.abs(Number(a) - Number(b)) <= SAME_VARIABLE * Math.abs(Number(b));
  });
}

/** A sweep's bias is in its columns or, failing that, in its file's name. */
async function readSweeps(path: string, reading: Matching): Promise<Sweep[]> {
  const { vgs, vds, ids } = biasInFileName(parse(path).name);
  const named = vgs === undefined ? { vds, ids } : { vds, vgs };
  const sweeps = await readNoiseFigureSweeps(path, reading, reading.further);
  return sweeps.map((sweep) => ({ ...sweep, path, bias: describeBias(sweep.bias) ? sweep.bias : named }));
}

/** Text tables come first, since a workbook or a simulator's file beside them may hold the same readings again. */
async function sweepsInFolder(root: string, files: Matching, failures: DeviceInput[]): Promise<Sweep[]> {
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

async function readAllSweeps(files: Matching, failures: DeviceInput[]): Promise<Sweep[]> {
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
  { sparams: sPath, further }: Matching,
): BiasBlock | undefined {
  const stated = Object.entries(sweep.variables ?? {}).filter(([name]) => further.includes(name));
  const biasText = [describeBias(sweep.bias), ...stated.map((entry) => oneLine(entry.join(' ')))]
    .filter(Boolean)
    .join(', ');
  const met = selected
    .filter((block) => sameBias(sweep.bias, block.bias) && hasVariables(sweep, block, further))
    .sort((a, b) => mismatch(sweep, a.bias) - mismatch(sweep, b.bias));
  if (met.length === 1 || (met.length > 1 && 3 * mismatch(sweep, met[0].bias) < mismatch(sweep, met[1].bias)))
    return met[0];
  if (met.length > 1) {
    const what = biasText ? `${biasText} suits` : 'it states no bias, and so suits';
    const advice = `give it columns for ${oneLine(['vds', 'vgs (or ids)', ...further].join(', '))}, or choose one block with ${option('bias')} or ${option('table')}`;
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

export function nameOf(
  { bias: { vgs, vds, ids }, variables }: BiasBlock,
  position: number,
  further: readonly string[] = [],
): string {
  const parts = [
    vds !== undefined && `vds${Number(vds.toFixed(3))}V`,
    vgs === undefined
      ? ids !== undefined && `ids${Number((ids * 1e3).toFixed(3))}mA`
      : `vgs${Number(vgs.toFixed(3))}V`,
    ...further.map((name) => `${name}${plainNamed(variables)[name]}`),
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
  const matching = { ...files, further: furtherVariables(all) };
  for (const sweep of await readAllSweeps(matching, failures)) {
    try {
      const block = blockOf(sweep, selected, all, matching);
      readings.set(block, (readings.get(block) ?? []).concat(sweep.points));
    } catch (error) {
      failures.push(failedInput(describeBias(sweep.bias) || sweep.path, toF50Error(error)));
    }
  }
  const furtherOfSelected = furtherVariables([...readings.keys()].filter((block) => block !== undefined));
  const devices = selected.flatMap((block, position): DeviceInput[] => {
    const { bias, variables, network: sParameters } = block;
    const noiseFigures = readings.get(block);
    return noiseFigures
      ? [
          {
            name: nameOf(block, position, furtherOfSelected),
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
