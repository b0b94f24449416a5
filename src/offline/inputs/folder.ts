import { readdir } from 'node:fs/promises';
import { basename, dirname, join, parse, resolve } from 'node:path';
import { F50Error } from '../../base/errors.js';
import { biasInFileName, describeBias, selectByBias } from '../../formats/multi-bias/bias.js';
import { NOISE_FIGURE_TABLE, readNoiseFigures } from '../../formats/noise-figures.js';
import { findHeader } from '../../formats/table/layout.js';
import { TABLE_NAME } from '../../formats/text/file-kind.js';
import { readText, splitLines, unreadable } from '../../formats/text/text.js';
import { readTwoPort } from '../../formats/touchstone/touchstone.js';
import {
  isFolder,
  type DeviceInput,
  type DeviceInputs,
  type InputFiles,
  type Measurements,
} from './device-input.js';

const TWO_PORT_NAME = /\.([syzhg]2p|ts)$/i;
/** What may be added to a device's name to mark one of its files. */
const ROLE = /^(nf|nf50|f50|noise|s|sp|spar|sparams?)[-_. ]|[-_. ](nf|nf50|f50|noise|s|sp|spar|sparams?)$/;

/** Paths below a folder, in natural order. Hidden files and the output folder are left out. */
export async function filesBelow(root: string, names: RegExp, outDir: string, below = ''): Promise<string[]> {
  const entries = await readdir(join(root, below), { withFileTypes: true }).catch((error: unknown) => {
    throw unreadable(join(root, below), error);
  });
  const { compare } = new Intl.Collator('en', { numeric: true });
  const found: string[][] = [];
  for (const entry of entries.sort((a, b) => compare(a.name, b.name))) {
    const path = join(below, entry.name);
    if (entry.name.startsWith('.') || resolve(root, path) === resolve(outDir)) continue;
    if (entry.isDirectory()) found.push(await filesBelow(root, names, outDir, path));
    else if (names.test(entry.name)) found.push([path]);
  }
  return found.flat();
}

function withoutExtension(path: string): string {
  const { dir, name } = parse(path);
  return join(dir, name);
}

function deviceKey(path: string): string {
  const { dir, name } = parse(path);
  return join(dir, name.toLowerCase().replace(ROLE, ''));
}

function groupBy(paths: readonly string[], keyOf: (path: string) => string): Map<string, string[]> {
  const groups = new Map<string, string[]>();
  for (const path of paths) {
    const key = keyOf(path);
    if (!groups.get(key)?.push(path)) groups.set(key, [path]);
  }
  return groups;
}

export async function isNoiseFigureTable(path: string): Promise<boolean> {
  const lines = await readText(path)
    .then((text) => splitLines(text, path))
    .catch(() => []);
  return findHeader(lines, NOISE_FIGURE_TABLE) !== undefined;
}

/** Finds a device's table: the one of its name or, if it is alone in its folder, the only one there. */
async function tableFinder(
  root: string,
  outDir: string,
): Promise<(sPath: string, alone: boolean) => Promise<string>> {
  if (!(await isFolder(root)))
    throw new F50Error('bad-usage', `--sparams is a folder, so --nf must be one too, but ${root} is a file`);
  const tables = await filesBelow(root, TABLE_NAME, outDir);
  const [byDevice, byFolder] = [groupBy(tables, deviceKey), groupBy(tables, dirname)];
  return async (sPath, alone) => {
    const named = byDevice.get(deviceKey(sPath));
    if (named?.length === 1) return join(root, named[0]);
    const found: string[] = [];
    for (const table of named ?? (alone ? byFolder.get(dirname(sPath)) : undefined) ?? []) {
      if (await isNoiseFigureTable(join(root, table))) found.push(join(root, table));
    }
    if (found.length === 1) return found[0];
    if (found.length > 1)
      throw new F50Error(
        'ambiguous-file',
        `${found.join(' and ')} could each belong to ${sPath}; keep one there`,
      );
    throw new F50Error(
      'not-found',
      `${sPath} has no noise figures, such as ${join(root, withoutExtension(sPath))}.csv`,
    );
  };
}

export async function folderInputs(files: InputFiles): Promise<DeviceInputs> {
  const sPaths = await filesBelow(files.sparams, TWO_PORT_NAME, files.out);
  if (sPaths.length === 0)
    throw new F50Error('not-found', `${files.sparams} holds no two-port Touchstone file`);
  const neighbours = groupBy(sPaths, dirname);
  const finders = await Promise.all(files.nf.map((root) => tableFinder(root, files.out)));

  const devices = sPaths.map((sPath): DeviceInput => {
    const folder = dirname(sPath);
    const alone = neighbours.get(folder)?.length === 1;
    const load = async (): Promise<Measurements> => {
      const sParameters = await readTwoPort(join(files.sparams, sPath), files);
      const sweeps = [];
      for (const findTable of finders)
        sweeps.push(await readNoiseFigures(await findTable(sPath, alone), files));
      return { sParameters, noiseFigures: sweeps.flat() };
    };
    const name = (alone && folder !== '.' ? folder : withoutExtension(sPath)).replace(/[/\\]/g, '_');
    const bias = biasInFileName(sPath);
    const sweep = describeBias(biasInFileName(basename(sPath))) ? folder : dirname(folder);
    return { name, bias, variables: {}, sweep: describeBias(bias) ? sweep : undefined, load };
  });
  return { devices: selectByBias(devices, files.bias ?? [], files.sparams), isSet: true };
}
