import { concatMap, filter, from, tap, type Observable } from 'rxjs';
import { F50Error } from '../../base/errors.js';
import type { ReceiverCalibration } from '../../calibration/receiver/schema.js';
import { checkTargets } from '../../config/limits.js';
import type { StationConfig } from '../../config/station-schema.js';
import type { Findings, PointSummary, Provenance } from '../../contract/messages.js';
import type { Request } from '../../contract/requests.js';
import { sweepPoint, type Acquired, type PointStrategy } from '../../measurement/bias-sweep.js';
import { BiasControl, type GateMemory } from '../../measurement/bias/bias-control.js';
import type { BiasSwitch } from '../../measurement/bias/bias-switch.js';
import type { Sweeper } from '../../measurement/sweeper.js';
import { grade, isDcPoint } from '../../pipeline/grading.js';
import { checkPlausible } from '../../pipeline/point.js';
import type { RawSweep } from '../../pipeline/raw-sweep.js';
import { lowestNoise } from '../../pipeline/summary.js';
import { judgedFrequenciesHz } from '../../pipeline/test-limits.js';
import { temperaturesIn } from '../../rf/types.js';
import type { Store } from '../../store/store.js';
import type { Calibrations } from '../calibrations.js';
import type { DeviceLibrary } from '../devices.js';
import { Extractor } from '../extractor.js';
import type { JobRun } from '../job-run.js';
import type { Journal } from '../journal.js';
import type { Basis, Procedure } from '../procedure.js';
import type { WorkerPool } from '../workers/worker-pool.js';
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

/** Sweeps bias on the die under the probes. */
export class Measure implements Procedure<'measure', MeasurePlan> {
  readonly points: Extractor;
  private readonly memories = new Map<string, GateMemory>();
  private readonly contacts = new ContactWatch();
  private readonly experience = new Experience();

  constructor(private readonly parts: MeasureParts) {
    this.points = new Extractor(parts.store, parts.journal, parts.workers);
  }

  plan(request: Request<'measure'>): MeasurePlan {
    return planMeasurement(request, this.parts.config, this.parts.devices);
  }

  check(plan: MeasurePlan, instruments?: Provenance['instruments']): Basis {
    const { devices, calibrations } = this.parts;
    checkTargets(plan.targets, devices.get(plan.device.name).ratings.limits);
    const { id } = calibrations.require({ temperatureK: plan.temperatureK, instruments });
    return { calibration: id, device: plan.device, extraction: plan.extraction };
  }

  acquire(plan: MeasurePlan, run: JobRun, bias: BiasSwitch): Observable<Acquired> {
    const { store, devices, calibrations } = this.parts;
    const { sweeper } = run;
    const stored = new Set(store.points.summaries(run.job.id).map(({ index }) => index));
    const memory = this.memories.get(plan.device.name) ?? new Map<string, number>();
    this.memories.set(plan.device.name, memory);
    const control = new BiasControl(bias, devices.get(plan.device.name).ratings, memory);
    const inForce = calibrations.require({ temperatureK: plan.temperatureK });
    const calibration = calibrations.data(inForce);
    const planned = this.strategy(plan, calibration, inForce.id, sweeper);
    const strategy = this.contacts.watching(planned, run.job.labels, plan.device.name);
    const check = (sweeps: readonly RawSweep[]): void =>
      checkPlausible(calibration, sweeps, temperaturesIn(plan));
    const ready$ = sweeper.task(async (signal) => {
      if (await run.checkpoint(signal)) this.check(plan, run.instruments);
    });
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

  conclude({ grading, targets }: MeasurePlan, id: string, ending: F50Error | undefined): Findings {
    const table = this.parts.store.points;
    const points = table.summaries(id);
    const warnings = this.parts.calibrations.warnings();
    const { bestBy } = grading;
    const best = lowestNoise(points, bestBy);
    const shown = best ?? points.find(({ nfMinDb }) => nfMinDb !== undefined);
    const bench = shown && table.extraction({ id, index: shown.index })?.bench;
    const found = { points, best, bestBy, bench, ...(warnings.length > 0 && { flags: warnings }) };
    if (ending && ending.kind !== 'device') return found;
    const isExcused = (point: PointSummary): boolean =>
      point.error?.code === 'extraction-failed' && isDcPoint(grading, point);
    const error = points.find((point) => point.error && !isExcused(point))?.error;
    if (error?.kind === 'device') return { ...found, error, bin: grading.failBin };
    if (ending) return found;
    if (points.filter((point) => point.nfMinDb !== undefined || isExcused(point)).length < targets.length) {
      return {
        ...found,
        error: new F50Error('store-failed', 'not every measured point could be stored').toJSON(),
      };
    }
    return { ...found, ...grade(grading, points, (index) => table.extraction({ id, index })) };
  }

  private strategy(
    plan: MeasurePlan,
    calibration: ReceiverCalibration,
    calibrationId: string,
    sweeper: Sweeper,
  ): PointStrategy {
    const { noise, device, extraction } = plan;
    const fixed = { calibration, ...temperaturesIn(plan), device: device.file, options: extraction };
    const lessons = this.experience.of(device.name, JSON.stringify([calibrationId, extraction]));
    const judgedHz = judgedFrequenciesHz(plan.grading);
    return plannedSweeps({ ...noise, judgedHz }, fixed, { sweeper, workers: this.parts.workers, lessons });
  }
}
