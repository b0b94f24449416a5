import { dirname, join } from 'node:path';
import * as z from 'zod';
import { F50Error } from '../../base/errors.js';
import type { BiasResult } from '../../extraction/bias/bias-model.js';
import { readBiasResult } from '../../formats/result-file.js';
import { readText } from '../../formats/text/text.js';
import { isFolder } from './device-input.js';
import { filesBelow } from './folder.js';

const summarySchema = z.object({ members: z.array(z.object({ folder: z.string().optional() })) });

/** The folders that the last extraction wrote, if it left a list. Others may be left from an earlier one. */
async function listedFolders(summaryPath: string): Promise<(string | undefined)[] | undefined> {
  const summary = await readText(summaryPath)
    .then((text): unknown => JSON.parse(text))
    .catch(() => undefined);
  return summarySchema.safeParse(summary).data?.members.map(({ folder }) => folder);
}

/** The measured results in the folder that a multi-bias extraction or an export wrote, and their paths. */
export async function readResultFolder(
  root: string,
  summaryName: string,
): Promise<(BiasResult & { path: string })[]> {
  if (!(await isFolder(root)))
    throw new F50Error(
      'bad-usage',
      `${root} is a file. A model over bias needs the folder of a multi-bias extraction`,
    );
  const listed = await listedFolders(join(root, summaryName));
  const points = [];
  for (const below of await filesBelow(root, /^result\.json$/, root)) {
    const path = join(root, below);
    if (listed?.includes(dirname(below)) ?? true) points.push({ path, ...(await readBiasResult(path)) });
  }
  const measured = points.filter(({ result }) => !result.prediction);
  if (measured.length === 0)
    throw new F50Error('not-found', `${root} holds no result.json of a measured device`);
  return measured;
}
