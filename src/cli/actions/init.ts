import { constants, copyFile, mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import { F50Error } from '../../base/errors.js';
import { packageFile } from '../../base/package-info.js';
import { writeFailure } from '../../formats/text/write-file.js';

export async function init(path: string): Promise<void> {
  try {
    await mkdir(dirname(path), { recursive: true });
    await copyFile(packageFile('config/station.yaml'), path, constants.COPYFILE_EXCL);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw writeFailure(path, error);
    throw new F50Error('bad-usage', `${path} exists, and is left as it is`);
  }
  console.log(
    `Wrote ${path}. Put in your addresses, limits and files, then run: f50 doctor --config ${path}`,
  );
}
