import { readdir } from 'node:fs/promises';
import { basename, dirname, join, parse, resolve } from 'node:path';
import { F50Error, messageOf } from '../../base/errors.js';
import { groupBy } from '../../base/groups.js';
import { option } from '../../base/option-names.js';
import { hasTwoPortHeadings } from '../../formats/block-networks.js';
import { biasInFileName, describeBias, selectByBias } from '../../formats/multi-bias/bias.js';
import { readTwoPort } from '../../formats/networks.js';
import { hasNoiseFigures, readNoiseFigures } from '../../formats/noise-figures.js';
import { readSource } from '../../formats/text/data-source.js';
import { DATA_NAME, TABLE_NAME } from '../../formats/text/file-kind.js';
import { listed, unreadable } from '../../formats/text/text.js';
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

/** Paths below a folder, in natural order. Hidden files, Excel's lock files and the output folder are left out. */
export async function filesBelow(root: string, names: RegExp, outDir: string, below = ''): Promise<string[]> {
  const entries = await readdir(join(root, below), { withFileTypes: true }).catch((error: unknown) => {
    throw unreadable(join(root, below), error);
  });
  const { compare } = new Intl.Collator('en', { numeric: true });
  // Otherwise 0p75V would follow 0p8V.
  const padded = (name: string): string =>
    name.replace(/(?<=\d[p.])\d+(?=m?[VA])/g, (digits) => digits.padEnd(9, '0'));
  const found: string[][] = [];
  for (const entry of entries.sort((a, b) => compare(padded(a.name), padded(b.name)))) {
    const path = join(below, entry.name);
    if (/^(\.|~\$)/.test(entry.name) || resolve(root, path) === resolve(outDir)) continue;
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

/** The files that may hold noise figures below one `--nf`. */
interface Tables {
  root: string;
  byDevice: Map<string, string[]>;
  byFolder: Map<string, string[]>;
}

async function tablesBelow(root: string, outDir: string): Promise<Tables> {
  if (!(await isFolder(root)))
    throw new F50Error(
      'bad-usage',
      `${option('sparams')} is a folder, so ${option('nf')} must be one too, but ${root} is a file`,
    );
  const tables = await filesBelow(root, DATA_NAME, outDir);
  return { root, byDevice: groupBy(tables, deviceKey), byFolder: groupBy(tables, dirname) };
}

async function withNoiseFigures(
  root: string,
  tables: readonly string[] | undefined,
  files: Omit<InputFiles, 'nf'>,
): Promise<string[]> {
  const found: string[] = [];
  for (const table of tables ?? [])
    if (await hasNoiseFigures(join(root, table), files)) found.push(join(root, table));
  return found;
}

/** A device's table: the one of its name or, if the device is alone in its folder, the only one there. */
async function tableOf(
  sPath: string,
  alone: boolean,
  { root, byDevice, byFolder }: Tables,
  files: InputFiles,
): Promise<string> {
  const isText = (path: string): boolean => TABLE_NAME.test(path);
  const named = byDevice.get(deviceKey(sPath)) ?? [];
  const others = named.filter((table) => table !== sPath);
  if (named.length === 1 && others.some(isText)) return join(root, named[0]);
  let found = await withNoiseFigures(root, named, files);
  if (alone && !others.some(isText)) {
    const nearby = await withNoiseFigures(root, byFolder.get(dirname(sPath)), files);
    if (found.length === 0 || nearby.filter(isText).length === 1) found = nearby;
  }
  // A workbook or a simulator's file beside a text table may hold the same readings again.
  const texts = found.filter(isText);
  if (texts.length === 1 && found.length > 1) {
    files.warn?.(
      `${texts[0]} is read for ${sPath}, and not ${listed(found.filter((path) => path !== texts[0]))}`,
    );
    return texts[0];
  }
  if (found.length === 1) return found[0];
  if (found.length > 1)
    throw new F50Error(
      'ambiguous-file',
      `${found.join(' and ')} could each belong to ${sPath}; keep one there`,
    );
  // A damaged table is better read, for the sake of its own message.
  if (others.length === 1) return join(root, others[0]);
  throw new F50Error(
    'not-found',
    `${sPath} has no noise figures, such as ${join(root, withoutExtension(sPath))}.csv`,
  );
}

/**
 * Every Touchstone two-port, and the two-ports of other formats that have no Touchstone file of their name.
 * Among Touchstone files those need noise figures of their name too, since they may be cold sweeps or dummies.
 */
async function twoPortFiles(files: Omit<InputFiles, 'nf'>, sources: readonly Tables[]): Promise<string[]> {
  const names = new RegExp(`${TWO_PORT_NAME.source}|${DATA_NAME.source}`, 'i');
  const all = await filesBelow(files.sparams, names, files.out);
  const touchstone = new Set(all.filter((path) => TWO_PORT_NAME.test(path)).map(deviceKey));
  const taken = new Set<string>();
  const isMember = async (path: string): Promise<boolean> => {
    const [key, whole] = [deviceKey(path), join(files.sparams, path)];
    if (TWO_PORT_NAME.test(path) || touchstone.has(key)) return TWO_PORT_NAME.test(path);
    const passOver = (reason: string): false => {
      files.warn?.(`${whole} is passed over, since ${reason}`);
      return false;
    };
    try {
      if (!hasTwoPortHeadings(await readSource(whole), whole)) return false;
    } catch (error) {
      // It may be a device's file, and is then a member that fails in its turn.
      return touchstone.size === 0 || passOver(`it cannot be read: ${messageOf(error)}`);
    }
    if (taken.has(key)) return passOver('another file of its name has S-parameters');
    taken.add(key);
    if (touchstone.size === 0 || sources.length === 0) return true;
    for (const { root, byDevice } of sources)
      if ((await withNoiseFigures(root, byDevice.get(key), files)).length > 0) return true;
    return passOver('no noise figures have its name');
  };
  const members: string[] = [];
  for (const path of all) if (await isMember(path)) members.push(path);
  return members;
}

/** A folder's two-ports, and what their paths say of them. */
export async function folderSweeps(
  files: Omit<InputFiles, 'nf'>,
  sources: readonly Tables[] = [],
): Promise<(Omit<DeviceInput, 'load'> & { path: string; isAlone: boolean })[]> {
  const paths = await twoPortFiles(files, sources);
  if (paths.length === 0)
    throw new F50Error(
      'not-found',
      `${files.sparams} holds no two-port Touchstone file, nor S-parameters in another format`,
    );
  const neighbours = groupBy(paths, dirname);
  return paths.map((path) => {
    const folder = dirname(path);
    const isAlone = neighbours.get(folder)?.length === 1;
    const name = (isAlone && folder !== '.' ? folder : withoutExtension(path)).replace(/[/\\]/g, '_');
    const bias = biasInFileName(path);
    const sweep = describeBias(biasInFileName(basename(path))) ? folder : dirname(folder);
    return { path, isAlone, name, bias, variables: {}, sweep: describeBias(bias) ? sweep : undefined };
  });
}

export async function folderInputs(files: InputFiles): Promise<DeviceInputs> {
  const sources = await Promise.all(files.nf.map((root) => tablesBelow(root, files.out)));
  const devices = (await folderSweeps(files, sources)).map(({ path, isAlone, ...member }): DeviceInput => {
    const load = async (): Promise<Measurements> => {
      const sParameters = await readTwoPort(join(files.sparams, path), files);
      const sweeps = [];
      for (const tables of sources)
        sweeps.push(await readNoiseFigures(await tableOf(path, isAlone, tables, files), files));
      return { sParameters, noiseFigures: sweeps.flat() };
    };
    return { ...member, load };
  });
  return { devices: selectByBias(devices, files.bias ?? [], files.sparams), isSet: true };
}
