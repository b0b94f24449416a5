import { lastValueFrom, tap } from 'rxjs';
import { F50Error } from '../../base/errors.js';
import { checkTargets } from '../../config/limits.js';
import type { Findings, Provenance } from '../../contract/messages.js';
import type { Request } from '../../contract/requests.js';
import {
  fixedAveraging,
  sweepBias,
  type PointStrategy,
  type SweepEvent,
} from '../../measurement/bias-sweep.js';
import { BiasControl, type GateMemory } from '../../measurement/bias/bias-control.js';
import { grade, lowestNoise } from '../../pipeline/grading.js';
import type { RawSweep } from '../../pipeline/raw-sweep.js';
import type { JobRun } from '../job-run.js';
import type { Procedure, Sources, Station } from '../procedure.js';
import { planMeasurement, type MeasurePlan } from './measure-plan.js';
import { toTarget } from './to-target.js';

/** Sweeps bias on the die under the probes. */
export class Measure implements Procedure<'measure', MeasurePlan> {
  private readonly memories = new Map<string, GateMemory>();

  constructor(private readonly station: Station) {}

  plan(request: Request<'measure'>): MeasurePlan {
    return planMeasurement(request, this.station.config, this.station.devices);
  }

  check(plan: MeasurePlan, instruments?: Provenance['instruments']): Sources {
    const { devices, calibrations } = this.station;
    checkTargets(plan.targets, devices.get(plan.device.name).ratings.limits);
    const { id } = calibrations.require({ temperatureK: plan.temperatureK, instruments });
    return { calibration: id, device: plan.device, extraction: plan.extraction };
  }

  async run(plan: MeasurePlan, run: JobRun): Promise<Findings> {
    const { bench, guard, supply, store, devices } = this.station;
    const stored = new Set(store.points.summaries(run.job.id).map(({ index }) => index));
    const memory = this.memories.get(plan.device.name) ?? new Map<string, number>();
    this.memories.set(plan.device.name, memory);
    run.count(stored.size, plan.targets.length);
    const sweep = {
      points: plan.targets
        .map((target, index) => ({ index, target }))
        .filter(({ index }) => !stored.has(index)),
      bench,
      guard,
      control: new BiasControl(supply, devices.get(plan.device.name).ratings, memory),
      strategy: this.strategy(plan),
      beforePoint: async () => {
        if (await run.checkpoint()) this.check(plan, run.instruments);
      },
    };
    const sweepIds = new WeakMap<RawSweep, number>();
    const record = (event: SweepEvent): void => {
      try {
        this.record(event, run, sweepIds);
      } catch (error) {
        // An error in the stream would end it while the instruments were still at work.
        run.stop(error);
      }
    };
    await lastValueFrom(sweepBias(sweep, run.signal).pipe(tap(record)), { defaultValue: undefined });
    run.signal.throwIfAborted();
    return {};
  }

  conclude({ grading, targets }: MeasurePlan, id: string, finished: boolean): Findings {
    const table = this.station.store.points;
    const points = table.summaries(id);
    const found = { points, best: lowestNoise(points) };
    const error = points.find((point) => point.error)?.error;
    if (error?.kind === 'device') return { ...found, error, bin: grading.failBin };
    if (!finished) return found;
    if (points.filter((point) => point.nfMinDb !== undefined).length < targets.length) {
      return {
        ...found,
        error: new F50Error('store-failed', 'not every measured point could be stored').toJSON(),
      };
    }
    return { ...found, ...grade(grading, points, (index) => table.extraction({ id, index })) };
  }

  private strategy({ noise, temperatureK, device, extraction }: MeasurePlan): PointStrategy {
    const { bench, calibrations, store, workers } = this.station;
    if ('averages' in noise) return fixedAveraging(bench, noise.averages);
    const calibration = store.calibrations.data(calibrations.require({ temperatureK }).id);
    return toTarget(noise, { calibration, temperatureK, device: device.file, options: extraction }, workers);
  }

  /** Raw sweeps go to the store, and whole points on to the extraction. */
  private record(event: SweepEvent, run: JobRun, sweepIds: WeakMap<RawSweep, number>): void {
    const { journal, store, extractor } = this.station;
    const { id, attempt } = run.job;
    if (event.type === 'step') run.step(event.step);
    if (event.type === 'raw') sweepIds.set(event.sweep, journal.sweep(id, event.sweep));
    if (!('index' in event)) return;
    const key = { id, index: event.index };
    if (event.type === 'measured') {
      const { bias, flags, sweeps } = event;
      store.points.addMeasured(key, attempt, {
        bias,
        flags,
        sweepIds: sweeps.flatMap((raw) => sweepIds.get(raw) ?? []),
      });
      extractor.enqueue(key);
    } else {
      const error = event.error.toJSON();
      journal.commit({ channel: 'point-failed', message: { ...key, error } }, () =>
        store.points.addFailed(key, attempt, error),
      );
    }
    run.advance();
  }
}
