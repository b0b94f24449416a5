import { join, parse } from 'node:path';
import { F50Error, toF50Error } from '../../base/errors.js';
import type { ExtractFlags } from '../../cli/actions/extract.js';
import { describeBlock, selectByBias } from '../../formats/multi-bias/bias-selection.js';
import { BIAS_KEYS, biasInFileName, describeBias, sameBias } from '../../formats/multi-bias/bias.js';
import {
  parseMultiBias,
  type BiasBlock,
  type MultiBiasOptions,
} from '../../formats/multi-bias/multi-bias.js';
import { parseNoiseFigureSweeps, type NoiseFigureSweep } from '../../formats/noise-figures.js';
import { TABLE_NAME } from '../../formats/text/file-kind.js';
import { readText } from '../../formats/text/text.js';
import type { Bias, NoiseFigurePoint } from '../../rf/types.js';
import { failedMember, isFolder, type Member, type Members } from './device-input.js';
import { filesBelow, isNoiseFigureTable } from './folder.js';

interface Sweep extends NoiseFigureSweep {
  path: string;
}

/** A sweep's bias is in its columns or, failing that, in its file's name. */
async function readSweeps(path: string, reading: MultiBiasOptions): Promise<Sweep[]> {
  const { vgs, vds, ids } = biasInFileName(parse(path).name);
  const named = vgs === undefined ? { vds, ids } : { vds, vgs };
  const sweeps = parseNoiseFigureSweeps(await readText(path), path, reading);
  return sweeps.map(({ bias, points }) => ({ path, points, bias: describeBias(bias) ? bias : named }));
}

async function readAllSweeps(
  flags: ExtractFlags,
  reading: MultiBiasOptions,
  failures: Member[],
): Promise<Sweep[]> {
  const sweeps: Sweep[][] = [];
  for (const given of flags.nf) {
    if (!(await isFolder(given))) {
      sweeps.push(await readSweeps(given, reading));
      continue;
    }
    for (const table of await filesBelow(given, TABLE_NAME, flags.out)) {
      const path = join(given, table);
      try {
        if (describeBias(biasInFileName(table)) || (await isNoiseFigureTable(path)))
          sweeps.push(await readSweeps(path, reading));
      } catch (error) {
        failures.push(failedMember(table, toF50Error(error)));
      }
    }
  }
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
    const advice = 'give it vds and vgs (or ids) columns, or choose one block with --bias';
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

function nameOf({ bias: { vgs, vds, ids } }: BiasBlock, position: number): string {
  const parts = [
    vds !== undefined && `vds${Number(vds.toFixed(3))}V`,
    vgs === undefined
      ? ids !== undefined && `ids${Number((ids * 1e3).toFixed(3))}mA`
      : `vgs${Number(vgs.toFixed(3))}V`,
  ];
  return parts.filter(Boolean).join('_') || `block${position + 1}`;
}

/** Each block that has noise figures. Those without, such as cold sweeps, are passed over. */
export async function biasMembers(
  text: string,
  flags: ExtractFlags,
  reading: MultiBiasOptions,
): Promise<Members> {
  const failures: Member[] = [];
  const skip = (error: Error): number => failures.push(failedMember('unreadable block', error));
  const all = parseMultiBias(text, flags.sparams, { ...reading, skip });
  const selected = selectByBias(all, flags.bias ?? [], flags.sparams);

  const readings = new Map<BiasBlock | undefined, NoiseFigurePoint[]>();
  for (const sweep of await readAllSweeps(flags, reading, failures)) {
    try {
      const block = blockOf(sweep, selected, all, flags.sparams);
      readings.set(block, (readings.get(block) ?? []).concat(sweep.points));
    } catch (error) {
      failures.push(failedMember(describeBias(sweep.bias) || sweep.path, toF50Error(error)));
    }
  }
  const members = selected.flatMap((block, position): Member[] => {
    const { bias, variables, network: sParameters } = block;
    const noiseFigures = readings.get(block);
    return noiseFigures
      ? [
          {
            name: nameOf(block, position),
            bias,
            variables,
            load: () => Promise.resolve({ sParameters, noiseFigures }),
          },
        ]
      : [];
  });
  if (members.length === 0) {
    await failures.at(-1)?.load();
    throw new F50Error(
      'not-found',
      `There are no noise figures for ${describeBlock(selected[0])}, nor for any other selected block`,
    );
  }
  if (members.length < selected.length) {
    reading.warn?.(
      `${flags.sparams}: ${selected.length - members.length} of ${selected.length} blocks have no noise figures, and are passed over`,
    );
  }
  return { members: [...members, ...failures], isSet: selected.length > 1 || failures.length > 0 };
}
