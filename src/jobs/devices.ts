import { join } from 'node:path';
import { F50Error } from '../base/errors.js';
import { tightest, type DeviceRatings } from '../config/limits.js';
import type { StationConfig } from '../config/station-schema.js';
import type { Band } from '../contract/settings.js';
import type { Device } from '../fet/circuit/device.js';
import { writeFileAtomically } from '../formats/text/write-file.js';
import type { DeviceTable, SavedDevice } from '../store/records.js';

export interface KnownDevice {
  name: string;
  /** Its entry in the station file: its own, or that of the device that it was made from. */
  base: string;
  file?: Device;
  band?: Band;
  ratings: DeviceRatings;
}

/** The devices of the station file, and those that jobs have saved. */
export class DeviceLibrary {
  constructor(
    private readonly config: StationConfig,
    public files: ReadonlyMap<string, Device>,
    private readonly saved: DeviceTable,
  ) {}

  get(name = this.config.defaultDevice ?? Object.keys(this.config.devices)[0]): KnownDevice {
    const { devices, limits } = this.config;
    const saved = Object.hasOwn(devices, name) ? undefined : this.saved.find(name);
    const base = saved?.base ?? name;
    if (!Object.hasOwn(devices, base)) {
      const known = Object.keys(devices).join(', ');
      throw new F50Error('not-found', `device: the station has no ${JSON.stringify(base)}; it has ${known}`);
    }
    const { vgsOffV, channel, band, limits: own } = devices[base];
    const ratings = { vgsOffV, limits: tightest(limits, own), polarity: channel === 'p' ? -1 : 1 } as const;
    return { name, base, file: saved?.file ?? this.files.get(name), band, ratings };
  }

  checkFree(name: string): void {
    if (Object.hasOwn(this.config.devices, name) || this.saved.find(name)) {
      throw new F50Error('id-conflict', `name: there is already a device ${name}, and none is overwritten`);
    }
  }

  /** Returns the path of the file. */
  async save(device: SavedDevice): Promise<string> {
    const path = join(this.config.dataDir, 'devices', `${device.name}.json`);
    await writeFileAtomically(path, `${JSON.stringify({ schema: 1, ...device.file }, null, 2)}\n`);
    this.saved.add(device);
    return path;
  }
}
