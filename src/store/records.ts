import { F50Error } from '../base/errors.js';
import type { ReceiverCalibration } from '../calibration/receiver/schema.js';
import type { Device } from '../fet/circuit/device.js';
import { pack, type Database } from './database.js';

/** What decides whether a calibration may be used. */
export interface CalibrationRecord {
  id: string;
  takenAt: string;
  maxAgeHours: number;
  temperatureK: number;
  /** What it holds for, each part as text under a name that an error can quote. */
  setup: Record<string, string>;
  /** Why the last drift check or verification failed. */
  failedChecks: { drift?: string; verify?: string };
}

export class CalibrationTable {
  constructor(private readonly database: Database) {}

  add(record: CalibrationRecord, calibration: ReceiverCalibration): void {
    const sql = 'INSERT INTO calibrations (id, record, gzip_json) VALUES (?, ?, ?)';
    this.database.run(sql, record.id, JSON.stringify(record), pack(calibration));
  }

  update(record: CalibrationRecord): void {
    this.database.run('UPDATE calibrations SET record = ? WHERE id = ?', JSON.stringify(record), record.id);
  }

  latest(): CalibrationRecord | undefined {
    const sql = 'SELECT record FROM calibrations ORDER BY sequence DESC LIMIT 1';
    return this.database.values<CalibrationRecord>(sql).at(0);
  }

  data(id: string): ReceiverCalibration {
    const found = this.database
      .values<ReceiverCalibration>('SELECT gzip_json FROM calibrations WHERE id = ?', id)
      .at(0);
    if (!found) throw new F50Error('store-failed', `calibration ${id} is not in the store`);
    return found;
  }
}

/** A device file that a job made. */
export interface SavedDevice {
  name: string;
  /** The station's device whose limits it shares. */
  base: string;
  jobId: string;
  file: Device;
}

export class DeviceTable {
  constructor(private readonly database: Database) {}

  add(device: SavedDevice): void {
    this.database.run('INSERT INTO devices VALUES (?, ?)', device.name, JSON.stringify(device));
  }

  find(name: string): SavedDevice | undefined {
    return this.database.values<SavedDevice>('SELECT record FROM devices WHERE name = ?', name).at(0);
  }
}
