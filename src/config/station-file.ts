import { constants, copyFile, mkdir } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { F50Error, toF50Error } from '../base/errors.js';
import { packageFile } from '../base/package-info.js';
import { readStructured } from '../formats/text/structured.js';
import { writeFailure } from '../formats/text/write-file.js';
import { stationSchema, type StationConfig } from './station-schema.js';

/** Makes the named fields absolute. */
function anchor<Key extends string>(
  section: Partial<Record<Key, string>>,
  keys: Key[],
  folder: string,
): void {
  for (const key of keys) {
    const path = section[key];
    if (path !== undefined) section[key] = resolve(folder, path);
  }
}

/** Reads and checks a station file. The files that it names are not opened yet. */
export async function readStationFile(path: string): Promise<StationConfig> {
  const config = await readStructured(path, stationSchema, 'bad-config');
  const { broker, calibration, devices } = config;
  const folder = dirname(resolve(path));
  anchor(config, ['dataDir'], folder);
  anchor(broker, ['passwordFile', 'caFile', 'certFile', 'keyFile'], folder);
  for (const user of broker.embedded?.users ?? []) anchor(user, ['passwordFile'], folder);
  anchor(calibration, ['enr', 'inputPath', 'sourceHot', 'sourceCold', 'receiverReflection'], folder);
  anchor(calibration.connectorStandards ?? {}, ['open', 'short', 'load'], folder);
  for (const entry of [...calibration.standards, ...Object.values(devices)]) anchor(entry, ['file'], folder);
  return config;
}

/** Names the field of the station file in any error about what it points to. */
export async function forField<T>(field: string, read: () => Promise<T> | T): Promise<T> {
  try {
    return await read();
  } catch (cause) {
    const { code, message } = toF50Error(cause, 'bad-config');
    throw new F50Error(code, `${field}: ${message}`, { cause });
  }
}

/** Writes the commented station file, never over one that exists. */
export async function writeStationTemplate(path: string): Promise<void> {
  try {
    await mkdir(dirname(path), { recursive: true });
    await copyFile(packageFile('config/station.yaml'), path, constants.COPYFILE_EXCL);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw writeFailure(path, error);
    throw new F50Error('bad-usage', `${path} exists, and is left as it is`);
  }
}
