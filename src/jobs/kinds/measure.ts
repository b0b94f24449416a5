import { concat, concatMap, defer, EMPTY, filter, from, tap, type Observable } from 'rxjs';
import { F50Error, type ErrorCode } from '../../base/errors.js';
import { partOf, type ReceiverCalibration } from '../../calibration/receiver/schema.js';
import type { StationConfig } from '../../config/station-schema.js';
import type { Findings, PointMessage, PointSummary, Provenance } from '../../contract/messages.js';
import type { Request } from '../../contract/requests.js';
import { sweepPoint, type Acquired, type PointStrategy } from '../../measurement/bias-sweep.js';
import { BiasControl, type GateMemory } from '../../measurement/bias/bias-control.js';
import type { BiasSwitch } from '../../measurement/bias/bias-switch.js';
import { measureDc, type DcFindings } from '../../measurement/bias/dc-stage.js';
import type { Sweeper } from '../../measurement/sweeper.js';
import { DC_QUANTITIES, type DcQuantity } from '../../pipeline/dc-tests.js';
import { grade, gradeDc, isDcPoint } from '../../pipeline/grading.js';
import { listTests } from '../../pipeline/list-tests.js';
import { checkPlausible } from '../../pipeline/point.js';
import type { RawSweep } from '../../pipeline/raw-sweep.js';
import { lowestNoise } from '../../pipeline/summary.js';
import { judgedFrequenciesHz } from '../../pipeline/test-limits.js';
import { temperaturesIn } from '../../rf/types.js';
import type { Store } from '../../store/store.js';
import { basisOf, type Calibrations } from '../calibrations.js';
import type { DeviceLibrary } from '../devices.js';
import { Extractor } from '../extractor.js';
import type { JobRun } from '../job-run.js';
import type { Journal } from '../journal.js';
import type { Basis, Procedure } from '../procedure.js';
import type { WorkerPool } from '../workers/worker-pool.js';
import { checkBiases } from './bias-targets.js';
import { ContactWatch } from './contact-watch.js';
import { planMeasurement, type MeasurePlan } from './measure-plan.js';
import { Experience, plannedSweeps } from './planned-sweeps.js';

export interface MeasureParts {
  config: StationConfig;
  devices: DeviceLibrary;
  calibrations: Calibrations;
  store: Store;
  journal: Journal;
  workers: WorkerPool;
}

/** A current so high that it ends the DC stage fails the test of that current. */
const TEST_FAILED_BY: Partial<Record<ErrorCode, DcQuantity>> = {
  'gate-leakage': 'gateLeakageA',
  'limit-reached': 'idssA',
};

/** Tests the die under the probes at DC, and sweeps its bias. */
export class Measure implements Procedure<'measure', MeasurePlan> {
  readonly points: Extractor;
  private readonly memories = new Map<string, GateMemory>();
  private readonly contacts = new ContactWatch();
  private readonly experience = new Experience();
  private running: { id: string; found: DcFindings; control: BiasControl } | undefined;

  constructor(private readonly parts: MeasureParts) {
    this.points = new Extractor(parts.store, parts.journal, parts.workers);
  }

  plan(request: Request<'measure'>): MeasurePlan {
    const { config, devices, calibrations } = this.parts;
    const plan = planMeasurement(request, config, devices);
    const roles = ['station', `devices.${plan.device.name}.file`];
    return { ...plan, files: calibrations.inputs.files.filter(({ role }) => roles.includes(role)) };
  }

  check(plan: MeasurePlan, instruments?: Provenance['instruments']): Basis {
    const { devices, calibrations } = this.parts;
    checkBiases(plan, devices.get(plan.device.name).ratings);
    if (plan.targets.length === 0) return { device: plan.device };
    const calibration = calibrations.require({ temperatureK: plan.temperatureK, instruments });
    return { ...basisOf(calibration), device: plan.device, extraction: plan.extraction };
  }

  acquire(plan: MeasurePlan, run: JobRun, bias: BiasSwitch): Observable<Acquired> {
    const { sweeper } = run;
    const { ratings } = this.parts.devices.get(plan.device.name);
    const kind = JSON.stringify([plan.device.name, ratings]);
    const memory: GateMemory = this.memories.get(kind) ?? new Map<string, never>();
    this.memories.set(kind, memory);
    const control = new BiasControl(bias, ratings, memory);
    const found: DcFindings = { dc: {} };
    this.running = { id: run.job.id, found, control };
    const ready$ = sweeper.task(async (signal) => {
      if (await run.checkpoint(signal)) this.check(plan, run.instruments);
    });
    const { dc, grading, targets } = plan;
    const points$ = targets.length > 0 ? this.sweepPoints(plan, run, control, ready$) : EMPTY;
    if (!dc) return points$;
    const stage$ = sweeper.underBias(
      control,
      (signal) => measureDc(control, dc, found, signal),
      () => EMPTY,
    );
    return concat(
      ready$.pipe(concatMap(() => stage$.pipe(sweeper.rfPath.retrying()))),
      defer(() => (gradeDc(dc.tests, found.dc, grading).failed ? EMPTY : points$)),
    );
  }

  conclude(plan: MeasurePlan, id: string, ending: F50Error | undefined): Findings {
    const { targets, dc } = plan;
    const table = this.parts.store.points;
    const points = table.summaries(id);
    const warnings = targets.length > 0 ? this.parts.calibrations.warnings() : [];
    const { bestBy, failBin } = plan.grading;
    const best = lowestNoise(points, bestBy);
    const shown = best ?? points.find(({ nfMinDb }) => nfMinDb !== undefined);
    const ofShown = shown && table.extraction({ id, index: shown.index });
    const load = (index: number): PointMessage | undefined =>
      index === shown?.index ? ofShown : table.extraction({ id, index });
    const ofDc = this.takeDc(id);
    const tests = listTests(plan.grading, { limits: dc?.tests ?? {}, values: ofDc?.dc ?? {} }, points, load);
    const found = {
      ...ofDc,
      points,
      best,
      bestBy,
      bench: ofShown?.bench,
      ...(tests.length > 0 && { tests }),
      ...(warnings.length > 0 && { flags: warnings }),
    };
    if (ending && ending.kind !== 'device') return found;
    const { rest: grading, failed } = gradeDc(dc?.tests ?? {}, ofDc?.dc ?? {}, plan.grading);
    const isExcused = (point: PointSummary): boolean =>
      point.error?.code === 'extraction-failed' && isDcPoint(grading, point);
    const error = points.find((point) => point.error && !isExcused(point))?.error;
    if (error?.kind === 'device') return { ...found, error, bin: failBin };
    if (ending) {
      const test = TEST_FAILED_BY[ending.code];
      return { ...found, bin: (test && dc?.tests[test]?.failBin) ?? failBin };
    }
    if (failed) return { ...found, ...failed };
    if (targets.length === 0) return { ...found, passed: true, bin: grading.bins?.at(0)?.bin };
    if (points.filter((point) => point.nfMinDb !== undefined || isExcused(point)).length < targets.length) {
      return {
        ...found,
        error: new F50Error('store-failed', 'not every measured point could be stored').toJSON(),
      };
    }
    return { ...found, ...grade(grading, points, load) };
  }

  /** DC values are stored with the result. A resumed job measures them again, since it is a new contact. */
  private takeDc(id: string): DcFindings | undefined {
    if (this.running?.id !== id) return undefined;
    const { found, control } = this.running;
    this.running = undefined;
    const dc = { idssA: [...control.idssA.values()].at(0), ...found.dc };
    return DC_QUANTITIES.some((quantity) => dc[quantity] !== undefined) ? { ...found, dc } : undefined;
  }

  /** The points that the store still lacks, each once `ready$` has come. */
  private sweepPoints(
    plan: MeasurePlan,
    run: JobRun,
    control: BiasControl,
    ready$: Observable<void>,
  ): Observable<Acquired> {
    const { store, calibrations } = this.parts;
    const { sweeper } = run;
    const stored = new Set(store.points.summaries(run.job.id).map(({ index }) => index));
    const inForce = calibrations.require({ temperatureK: plan.temperatureK });
    const calibration = partOf(calibrations.data(inForce), plan.device.band);
    const planned = this.strategy(plan, calibration, inForce.id, sweeper);
    const strategy = this.contacts.watching(planned, run.job.labels, plan.device.name);
    const check = (sweeps: readonly RawSweep[]): void =>
      checkPlausible(calibration, sweeps, temperaturesIn(plan));
    run.count(stored.size, plan.targets.length);
    return from(plan.targets.entries()).pipe(
      filter(([index]) => !stored.has(index)),
      concatMap(([index, target]) =>
        ready$.pipe(
          concatMap(() => sweepPoint(sweeper, control, strategy, { index, target }, check)),
          tap({ complete: () => run.advance() }),
        ),
      ),
    );
  }

  private strategy(
    plan: MeasurePlan,
    calibration: ReceiverCalibration,
    calibrationId: string,
    sweeper: Sweeper,
  ): PointStrategy {
    const { noise, device, extraction } = plan;
    const fixed = { calibration, ...temperaturesIn(plan), device: device.file, options: extraction };
    const lessons = this.experience.of(device.name, JSON.stringify([calibrationId, extraction, device.band]));
    const judgedHz = judgedFrequenciesHz(plan.grading);
    return plannedSweeps({ ...noise, judgedHz }, fixed, { sweeper, workers: this.parts.workers, lessons });
  }
}
