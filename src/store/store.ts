import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { lastValueFrom, type Observable } from 'rxjs';
import { F50Error } from '../base/errors.js';
import { Audit } from './audit.js';
import { Browse } from './browse.js';
import { Database } from './database.js';
import { JobTable } from './jobs.js';
import { OutboxTable } from './outbox.js';
import { PointTable } from './points.js';
import { CalibrationTable, DeviceTable } from './records.js';
import { Upkeep } from './upkeep.js';

export const STORE_FILE = 'f50.sqlite';

/** All that a station keeps, in one SQLite file. */
export class Store {
  readonly jobs: JobTable;
  readonly points: PointTable;
  readonly outbox: OutboxTable;
  readonly calibrations: CalibrationTable;
  readonly devices: DeviceTable;
  readonly browse: Browse;
  readonly audit: Audit;
  readonly upkeep: Upkeep;
  private readonly database: Database;

  constructor(dataDir: string) {
    this.database = new Database(join(dataDir, STORE_FILE));
    this.jobs = new JobTable(this.database);
    this.points = new PointTable(this.database);
    this.outbox = new OutboxTable(this.database);
    this.calibrations = new CalibrationTable(this.database);
    this.devices = new DeviceTable(this.database);
    this.browse = new Browse(this.database);
    this.audit = new Audit(this.database);
    this.upkeep = new Upkeep(this.database);
  }

  /** For readers, who must not make an empty store out of a mistyped path. */
  static openExisting(dataDir: string): Store {
    if (!existsSync(join(dataDir, STORE_FILE)))
      throw new F50Error('not-found', `${dataDir} holds no ${STORE_FILE}`);
    return new Store(dataDir);
  }

  /** Set before an output is turned on, so that the next start knows even after a power cut. */
  setBiasMayBeOn(mayBeOn: boolean): void {
    this.remember('biasMayBeOn', mayBeOn);
  }

  biasMayBeOn(): boolean {
    return this.recall('biasMayBeOn') === true;
  }

  /** The model and serial number last seen at each instrument's address. */
  unitsByAddress(): Record<string, string> {
    return (this.recall('units') ?? {}) as Record<string, string>;
  }

  setUnitsByAddress(units: Record<string, string>): void {
    this.remember('units', units);
  }

  reservation(): string | undefined {
    return (this.recall('reservation') ?? undefined) as string | undefined;
  }

  setReservation(client: string | undefined): void {
    this.remember('reservation', client ?? null);
  }

  checkPresent(): void {
    this.database.checkPresent();
  }

  setUnderBias(underBias: boolean): void {
    this.database.setUnderBias(underBias);
  }

  whenFree<T>(write: () => T): Observable<T> {
    return this.database.whenFree(write);
  }

  onceFree<T>(write: () => T): Promise<T> {
    return lastValueFrom(this.whenFree(write));
  }

  transaction<T>(work: () => T): T {
    return this.database.transaction(work);
  }

  close(): void {
    this.database.close();
  }

  private remember(key: string, value: unknown): void {
    this.database.run('INSERT OR REPLACE INTO meta VALUES (?, ?)', key, JSON.stringify(value));
  }

  private recall(key: string): unknown {
    return this.database.values('SELECT value FROM meta WHERE key = ?', key).at(0);
  }
}
