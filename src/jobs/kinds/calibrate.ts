import { concat, type Observable } from 'rxjs';
import { F50Error } from '../../base/errors.js';
import { THRU } from '../../calibration/receiver/receiver-model.js';
import type { StationConfig } from '../../config/station-schema.js';
import type { Findings } from '../../contract/messages.js';
import type { Request } from '../../contract/requests.js';
import type { Acquired } from '../../measurement/bias-sweep.js';
import type { Sweeper } from '../../measurement/sweeper.js';
import { sweepsOn, type RawSweep, type SweepOf } from '../../pipeline/raw-sweep.js';
import type { OnePortPoint } from '../../rf/types.js';
import type { Calibrations } from '../calibrations.js';
import type { JobRun } from '../job-run.js';
import type { BasePlan, Basis, Procedure } from '../procedure.js';
import type { WorkerPool } from '../workers/worker-pool.js';

/** Reads the standard under the probes in several sweeps, so that one can be outvoted. */
export function repeatedPowers(sweeper: Sweeper, { calibration }: StationConfig): Observable<RawSweep>[] {
  return Array.from({ length: calibration.sweeps }, () => sweeper.noise('noise', calibration.averages));
}

/** Calibrates the receiver: the thru, then each reflection standard on the drain probe. */
export class Calibrate implements Procedure<'calibrate', BasePlan> {
  constructor(
    private readonly config: StationConfig,
    private readonly calibrations: Calibrations,
    private readonly workers: WorkerPool,
  ) {}

  plan({ temperatureK = this.config.temperatureK }: Request<'calibrate'>): BasePlan {
    return { temperatureK };
  }

  check(): Basis {
    return {};
  }

  acquire(_plan: BasePlan, run: JobRun): Observable<Acquired> {
    const { sweeper } = run;
    const { standards, receiverReflection } = this.calibrations.files;
    const powers = repeatedPowers(sweeper, this.config);
    const throughThru = [
      ...(sweeper.rfPath.sources.includes('second') ? [sweeper.reflection('second-source')] : []),
      sweeper.reflection('noise-source'),
      ...(receiverReflection ? [] : [sweeper.reflection('receiver')]),
    ];
    run.count(0, 1 + standards.length);
    return concat(
      run.onStandard(THRU, [...throughThru, ...powers]),
      ...standards.map(({ name, reflection }) =>
        run.onStandard(name, reflection ? powers : [sweeper.reflection('standard'), ...powers]),
      ),
    );
  }

  async evaluate({ temperatureK }: BasePlan, sweeps: readonly RawSweep[], run: JobRun): Promise<Findings> {
    const { calibrations, workers } = this;
    const { files } = calibrations;
    const measured = (of: SweepOf<'reflection'>['of'], standard = THRU): OnePortPoint[] | undefined =>
      sweepsOn(sweeps, 'reflection', standard).find((sweep) => sweep.of === of)?.network;
    const input = {
      ...files,
      temperatureK,
      secondSourceAtTip: measured('second-source'),
      sourceColdAtTip: measured('noise-source'),
      receiverReflection: files.receiverReflection ?? measured('receiver') ?? [],
      thru: sweepsOn(sweeps, 'noise-powers', THRU),
      standards: files.standards.map(({ name, reflection }) => ({
        name,
        reflection: reflection ?? measured('standard', name) ?? [],
        sweeps: sweepsOn(sweeps, 'noise-powers', name),
      })),
    };
    const calibration = await workers.run('calibrateReceiver', input, run.signal);
    const { usable, flags, conditioning, residuals, suspect, scatterDb, misfitDb, points } = calibration;
    const receiver = points.map(({ frequencyHz, gainDb, noise }) => ({ frequencyHz, gainDb, noise }));
    const { id, attempt } = run.job;
    const report = { id, usable, conditioning, residuals, suspect, scatterDb, misfitDb, receiver };
    if (!usable) {
      const message = suspect?.message ?? flags.map((flag) => flag.message).join('; ');
      return { calibration: report, flags, error: new F50Error('calibration-failed', message).toJSON() };
    }
    // A calibration is never overwritten, so each attempt at a resumed job gives its own.
    report.id = attempt === 1 ? id : `${id}#${attempt}`;
    calibrations.add(report.id, temperatureK, run.instruments, calibration);
    return { calibration: report, flags };
  }
}
