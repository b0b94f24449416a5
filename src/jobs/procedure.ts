import type { Observable } from 'rxjs';
import { F50Error } from '../base/errors.js';
import type { Findings, InputFile, Provenance } from '../contract/messages.js';
import type { JobKind, Request } from '../contract/requests.js';
import type { Acquired } from '../measurement/bias-sweep.js';
import type { BiasSwitch } from '../measurement/bias/bias-switch.js';
import type { RawSweep } from '../pipeline/raw-sweep.js';
import type { Temperatures } from '../rf/types.js';
import type { PointKey } from '../store/points.js';
import type { JobRun } from './job-run.js';

/** Every plan is plain data, stored with its job. */
export interface BasePlan extends Temperatures {
  /** Those that it was made from, which a reload may have replaced by the time it runs. */
  files?: InputFile[];
}

/** No chuck short of a cryostat is colder, and a temperature in Celsius is mostly a smaller number. */
const COLDEST_ORDINARY_K = 205;

type StationTemperatures = Temperatures & { coldestChuckK?: number };

function checkReachable(request: Partial<Temperatures>, station: StationTemperatures): void {
  const fields = ['deviceTemperatureK', 'inputPathTemperatureK', 'noiseSourceTemperatureK'] as const;
  const isCryogenic = fields.some((field) => (station[field] ?? Infinity) < COLDEST_ORDINARY_K);
  const leastK = station.coldestChuckK ?? (isCryogenic ? 0 : COLDEST_ORDINARY_K);
  const field = fields.find((each) => (request[each] ?? Infinity) < leastK);
  if (field === undefined) return;
  throw new F50Error(
    'bad-request',
    `${field}: this station does not go below ${leastK} K. If ${String(request[field])} is in Celsius, add 273.15; ` +
      'if not, give coldestChuckK in the station file',
  );
}

/** The request's, or else the station's. Its chuck's holds for dies, and not for standards. */
export function temperaturesFor(
  request: Partial<Temperatures>,
  station: StationTemperatures,
  subject: 'die' | 'standard',
): Temperatures {
  checkReachable(request, station);
  return {
    temperatureK: request.temperatureK ?? station.temperatureK,
    deviceTemperatureK:
      request.deviceTemperatureK ?? (subject === 'die' ? station.deviceTemperatureK : undefined),
    inputPathTemperatureK: request.inputPathTemperatureK ?? station.inputPathTemperatureK,
    noiseSourceTemperatureK: request.noiseSourceTemperatureK ?? station.noiseSourceTemperatureK,
  };
}

/** What a job's numbers rest on, beside the bench. Without a noise bandwidth, the station chooses one. */
export type Basis = Pick<Provenance, 'calibration' | 'device' | 'extraction'> & { bandwidthHz?: number };

/** What is done with a kind's stored bias points, while the bench goes on. It outlives their job, so an abort loses none. */
export interface PointProcessor {
  /** The store would not take a result; the point stays pending. */
  readonly failure$: Observable<F50Error>;
  /** This job now has the bench. */
  begin(id: string): void;
  enqueue(key: PointKey): void;
  isBusyWith(id: string): boolean;
  /** Resolves when the job has no point left to process, or the signal fires. */
  drained(id: string, signal: AbortSignal): Promise<void>;
  /** Works on all points of the job that had the bench, once bias is off and each has been processed. */
  finish(signal: AbortSignal): Promise<void>;
}

/** One kind of job. It needs no safety code: its switch enforces the limits, and bias goes off however `acquire` ends. */
export interface Procedure<Kind extends JobKind, Plan extends BasePlan> {
  /** Resolves a request against the station file. */
  plan(request: Request<Kind>): Plan;
  /** Throws if the plan may not run now. It is asked on acceptance, and again before any hardware moves. */
  check(plan: Plan, instruments?: Provenance['instruments']): Basis;
  /** All that it reads. The runner stores each sweep, and hands each bias point to `points`. */
  acquire(plan: Plan, run: JobRun, bias: BiasSwitch): Observable<Acquired>;
  readonly points?: PointProcessor;
  /** Works out, with bias off, what its sweeps of standards say. */
  evaluate?(plan: Plan, sweeps: readonly RawSweep[], run: JobRun): Findings | Promise<Findings>;
  /** What the store holds of the job, however it ended. Only a fault of the die itself gives it a bin. */
  conclude?(plan: Plan, id: string, ending: F50Error | undefined): Findings;
}

export type Procedures = { [Kind in JobKind]: Procedure<Kind, BasePlan> };
