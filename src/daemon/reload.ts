import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'winston';
import { F50Error } from '../base/errors.js';
import { readBenchFiles, readDeviceFiles } from '../config/bench-files.js';
import { readInputs } from '../config/inputs.js';
import { readStationFile } from '../config/station-file.js';
import type { StationConfig } from '../config/station-schema.js';
import type { Reply } from '../contract/messages.js';
import type { Calibrations } from '../jobs/calibrations.js';
import { DeviceLibrary } from '../jobs/devices.js';
import { checkRecipes } from '../jobs/kinds/measure-plan.js';
import type { Scheduler } from '../jobs/queue/scheduler.js';
import type { DiskSpace } from '../store/data-folder.js';
import type { Store } from '../store/store.js';

interface ReloadParts {
  stationFile: string | undefined;
  /** The one object that every part of the daemon reads. A reload replaces its fields. */
  config: StationConfig;
  devices: DeviceLibrary;
  calibrations: Calibrations;
  scheduler: Scheduler;
  store: Store;
  disk: DiskSpace;
  logger: Logger;
}

/** The connections rest on these, and so does the guardian, which was told how to ramp when it started. */
const NEED_RESTART = ['station', 'dataDir', 'broker', 'web', 'instruments', 'log'] as const;
const RAMP = ['gateStepV', 'drainStepV', 'stepDelayMs', 'commandDeadlineMs'] as const;

function differences<Value extends object>(
  before: Value,
  after: Value,
  keys?: readonly (keyof Value)[],
): string[] {
  const compared = keys ?? (Object.keys({ ...before, ...after }) as (keyof Value)[]);
  return compared.filter((key) => !isDeepStrictEqual(before[key], after[key])).map(String);
}

/** All that a start would check is checked before anything changes. */
async function reload(parts: ReloadParts): Promise<Reply<'reload'>> {
  const { stationFile, config, devices, calibrations, scheduler, store, disk, logger } = parts;
  if (stationFile === undefined)
    throw new F50Error('wrong-state', 'this daemon was not started from a station file');
  const next = await readStationFile(stationFile);
  const fixed = [
    ...differences(config, next, NEED_RESTART),
    ...differences(config.bias, next.bias, RAMP).map((key) => `bias.${key}`),
  ];
  if (fixed.length > 0)
    throw new F50Error(
      'bad-config',
      `${stationFile}: a change of ${fixed.join(', ')} needs a restart of the daemon`,
    );
  const deviceFiles = await readDeviceFiles(next);
  await checkRecipes(next, new DeviceLibrary(next, deviceFiles, store.devices));
  const benchFiles = await readBenchFiles(next, (warning) => logger.warn(warning));
  const inputs = await readInputs(next, stationFile, (warning) => logger.warn(warning));
  const changed = [
    ...differences(config, next),
    ...differences(
      { 'device files': devices.files, 'calibration files': calibrations.files },
      { 'device files': deviceFiles, 'calibration files': benchFiles },
    ),
  ];
  const apply = (): void => {
    for (const key of Object.keys(config)) Reflect.deleteProperty(config, key);
    Object.assign(config, next);
    [devices.files, disk.leastFreeMb] = [deviceFiles, next.minFreeDiskMb];
    calibrations.useFiles(benchFiles);
    calibrations.inputs = inputs;
    logger.info('the station file is reloaded', { changed });
  };
  scheduler.reloadBetweenJobs(apply);
  return { changed, pending: scheduler.pendingReload !== undefined };
}

/** Answers `reload`, one request at a time, so that an older reading of the file cannot overtake a newer one. */
export function reloader(parts: ReloadParts): () => Promise<Reply<'reload'>> {
  let last: Promise<unknown> = Promise.resolve();
  return () => {
    const reply = last.then(() => reload(parts));
    last = reply.catch((error: unknown) => parts.logger.warn('the station file is not reloaded', { error }));
    return reply;
  };
}
