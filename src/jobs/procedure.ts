import type { StationConfig } from '../config/station-schema.js';
import type { Findings, Provenance } from '../contract/messages.js';
import type { JobKind, Request } from '../contract/requests.js';
import type { BiasGuard } from '../measurement/bias/bias-guard.js';
import type { BiasSwitch } from '../measurement/bias/bias-switch.js';
import type { Bench } from '../measurement/rf-path.js';
import type { DiskSpace } from '../store/disk.js';
import type { Store } from '../store/store.js';
import type { Calibrations } from './calibrations.js';
import type { DeviceLibrary } from './devices.js';
import type { Extractor } from './extractor.js';
import type { JobRun } from './job-run.js';
import type { Journal } from './journal.js';
import type { WorkerPool } from './workers/worker-pool.js';

/** What jobs have to work with. */
export interface Station {
  config: StationConfig;
  bench: Bench;
  supply: BiasSwitch;
  guard: BiasGuard;
  store: Store;
  disk: DiskSpace;
  journal: Journal;
  calibrations: Calibrations;
  devices: DeviceLibrary;
  workers: WorkerPool;
  extractor: Extractor;
}

/** Every plan is plain data, stored with its job. */
export interface BasePlan {
  temperatureK: number;
}

export type Sources = Pick<Provenance, 'calibration' | 'device' | 'extraction'>;

/** One kind of job. Bias is confirmed off before `run`, and taken off after it however it ends. */
export interface Procedure<Kind extends JobKind, Plan extends BasePlan> {
  /** Resolves a request against the station file. */
  plan(request: Request<Kind>): Plan;
  /** Throws if the plan may not run now. It is asked on acceptance, and again before any hardware moves. */
  check(plan: Plan, instruments?: Provenance['instruments']): Sources;
  run(plan: Plan, run: JobRun): Promise<Findings>;
  /** What the store holds of the job, however it ended. */
  conclude?(plan: Plan, id: string, finished: boolean): Findings;
}

export type Procedures = { [Kind in JobKind]: Procedure<Kind, BasePlan> };
