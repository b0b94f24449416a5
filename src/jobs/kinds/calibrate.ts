import { concat, type Observable } from 'rxjs';
import { F50Error } from '../../base/errors.js';
import { THRU } from '../../calibration/receiver/receiver-model.js';
import type { StationConfig } from '../../config/station-schema.js';
import type { Findings } from '../../contract/messages.js';
import type { Request } from '../../contract/requests.js';
import { fullBudget } from '../../extraction/result/options.js';
import type { Sweeper } from '../../measurement/sweeper.js';
import { CONNECTOR_STEPS, RECONNECT_STEP } from '../../pipeline/calibration.js';
import { reflectorOf, type RawSweep } from '../../pipeline/raw-sweep.js';
import { temperaturesIn } from '../../rf/types.js';
import type { Calibrations } from '../calibrations.js';
import type { JobRun } from '../job-run.js';
import { temperaturesFor, type BasePlan, type Basis, type Procedure } from '../procedure.js';
import type { WorkerPool } from '../workers/worker-pool.js';

/** Reads the standard under the probes in several sweeps, so that one can be outvoted. */
export function repeatedPowers(sweeper: Sweeper, { calibration }: StationConfig): Observable<RawSweep>[] {
  return Array.from({ length: calibration.sweeps }, () => sweeper.noise('noise', calibration.averages));
}

interface CalibratePlan extends BasePlan {
  measureInputPath?: boolean;
}

/** Calibrates the receiver: the thru, the input path if need be, then each reflection standard on the drain probe. */
export class Calibrate implements Procedure<'calibrate', CalibratePlan> {
  constructor(
    private readonly config: StationConfig,
    private readonly calibrations: Calibrations,
    private readonly workers: WorkerPool,
  ) {}

  plan(request: Request<'calibrate'>): CalibratePlan {
    const { measureInputPath } = request;
    if (measureInputPath && this.calibrations.files.inputPath) {
      throw new F50Error(
        'bad-request',
        'measureInputPath: the station file names calibration.inputPath, which would be used instead; take it out first',
      );
    }
    return { ...temperaturesFor(request, this.config, 'standard'), measureInputPath };
  }

  check(): Basis {
    return {};
  }

  acquire({ measureInputPath }: CalibratePlan, run: JobRun): Observable<RawSweep> {
    const { sweeper } = run;
    const { standards, receiverReflection, inputPath } = this.calibrations.files;
    const powers = repeatedPowers(sweeper, this.config);
    const throughThru = [
      sweeper.sParameters(),
      ...sweeper.rfPath.sources.slice(1).map((name) => sweeper.reflection(reflectorOf(name))),
      sweeper.reflection({ of: 'noise-source' }),
      ...(receiverReflection ? [] : [sweeper.reflection({ of: 'receiver' })]),
    ];
    const atConnector =
      measureInputPath || !(inputPath ?? this.calibrations.measuredPath())
        ? [
            ...Object.values(CONNECTOR_STEPS).map((step) =>
              run.onStandard(step, [sweeper.reflection({ of: 'noise-source' })]),
            ),
            run.onStandard(RECONNECT_STEP, []),
          ]
        : [];
    run.count(0, 1 + atConnector.length + standards.length);
    return concat(
      run.onStandard(THRU, [...throughThru, ...powers]),
      ...atConnector,
      ...standards.map(({ name, reflection }) =>
        run.onStandard(name, reflection ? powers : [sweeper.reflection({ of: 'standard' }), ...powers]),
      ),
    );
  }

  async evaluate(plan: CalibratePlan, sweeps: readonly RawSweep[], run: JobRun): Promise<Findings> {
    const { calibrations, workers } = this;
    const { files } = calibrations;
    const input = {
      ...temperaturesIn(plan),
      files,
      sweeps,
      budget: fullBudget(this.config.extraction),
      measuredPath: calibrations.measuredPath(),
    };
    const calibration = await workers.run('calibrateFromSweeps', input, run.signal);
    const { usable, flags, conditioning, residuals, suspect, scatterDb, misfitDb, points } = calibration;
    const receiver = points.map(({ frequencyHz, gainDb, noise }) => ({ frequencyHz, gainDb, noise }));
    const { id, attempt } = run.job;
    const report = {
      id,
      usable,
      conditioning,
      residuals,
      suspect,
      scatterDb,
      misfitDb,
      receiver,
      coverage: calibration.coverage,
      inputPath: calibration.measuredPath?.network,
    };
    if (!usable) {
      const message = suspect?.message ?? flags.map((flag) => flag.message).join('; ');
      return { calibration: report, flags, error: new F50Error('calibration-failed', message).toJSON() };
    }
    // A calibration is never overwritten, so each attempt at a resumed job gives its own.
    report.id = attempt === 1 ? id : `${id}#${attempt}`;
    const { bandwidthHz } = run.sweeper.rfPath.settings.noise;
    calibrations.add(
      report.id,
      { temperatureK: plan.temperatureK, instruments: run.instruments, bandwidthHz },
      calibration,
    );
    return { calibration: report, flags: [...flags, ...calibrations.sourceFlags()] };
  }
}
