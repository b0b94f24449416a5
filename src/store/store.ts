import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { F50Error } from '../base/errors.js';
import { Browse } from './browse.js';
import { Database } from './database.js';
import { JobTable } from './jobs.js';
import { OutboxTable } from './outbox.js';
import { PointTable } from './points.js';
import { CalibrationTable, DeviceTable } from './records.js';

const FILE_NAME = 'f50.sqlite';

/** All that a station keeps, in one SQLite file. */
export class Store {
  readonly jobs: JobTable;
  readonly points: PointTable;
  readonly outbox: OutboxTable;
  readonly calibrations: CalibrationTable;
  readonly devices: DeviceTable;
  readonly browse: Browse;
  private readonly database: Database;

  constructor(dataDir: string) {
    this.database = new Database(join(dataDir, FILE_NAME));
    this.jobs = new JobTable(this.database);
    this.points = new PointTable(this.database);
    this.outbox = new OutboxTable(this.database);
    this.calibrations = new CalibrationTable(this.database);
    this.devices = new DeviceTable(this.database);
    this.browse = new Browse(this.database);
  }

  /** For readers, who must not make an empty store out of a mistyped path. */
  static openExisting(dataDir: string): Store {
    if (!existsSync(join(dataDir, FILE_NAME)))
      throw new F50Error('not-found', `${dataDir} holds no ${FILE_NAME}`);
    return new Store(dataDir);
  }

  /** Set before an output is turned on, so that the next start knows even after a power cut. */
  setBiasMayBeOn(mayBeOn: boolean): void {
    this.database.run("INSERT OR REPLACE INTO meta VALUES ('biasMayBeOn', ?)", JSON.stringify(mayBeOn));
  }

  biasMayBeOn(): boolean {
    return this.database.values<boolean>("SELECT value FROM meta WHERE key = 'biasMayBeOn'").at(0) ?? false;
  }

  transaction<T>(work: () => T): T {
    return this.database.transaction(work);
  }

  close(): void {
    this.database.close();
  }
}
