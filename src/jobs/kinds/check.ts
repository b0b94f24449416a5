import type { Observable } from 'rxjs';
import { checkDrift, verifyPassive } from '../../calibration/two-port/checks.js';
import type { StationConfig } from '../../config/station-schema.js';
import type { Findings, Provenance } from '../../contract/messages.js';
import type { Request } from '../../contract/requests.js';
import type { Acquired } from '../../measurement/bias-sweep.js';
import { sweepsOn, type RawSweep } from '../../pipeline/raw-sweep.js';
import { temperaturesIn } from '../../rf/types.js';
import type { Calibrations } from '../calibrations.js';
import type { JobRun } from '../job-run.js';
import { temperaturesFor, type BasePlan, type Basis, type Procedure } from '../procedure.js';
import { repeatedPowers } from './calibrate.js';

type CheckKind = 'drift' | 'verify';

interface CheckPlan extends BasePlan {
  toleranceDb: number;
  placed: boolean;
}

const STANDARD_OF = { drift: 'thru', verify: 'attenuator' } as const;

/** Tests the calibration: for drift on the thru, or as a whole on a passive two-port, whose noise follows from S. */
export class Check implements Procedure<CheckKind, CheckPlan> {
  constructor(
    private readonly kind: CheckKind,
    private readonly config: StationConfig,
    private readonly calibrations: Calibrations,
  ) {}

  plan(request: Request<CheckKind>): CheckPlan {
    const { placed = false, toleranceDb = this.stationToleranceDb } = request;
    return { ...temperaturesFor(request, this.config, 'standard'), placed, toleranceDb };
  }

  check({ temperatureK }: CheckPlan, instruments?: Provenance['instruments']): Basis {
    return { calibration: this.calibrations.require({ temperatureK, instruments, isCheck: true }).id };
  }

  acquire({ placed }: CheckPlan, run: JobRun): Observable<Acquired> {
    const sweeps = repeatedPowers(run.sweeper, this.config);
    if (this.kind === 'verify') sweeps.push(run.sweeper.sParameters());
    run.count(0, 1);
    return run.onStandard(STANDARD_OF[this.kind], sweeps, placed);
  }

  evaluate(plan: CheckPlan, taken: readonly RawSweep[]): Findings {
    const { temperatureK, toleranceDb } = plan;
    const { kind, calibrations, stationToleranceDb } = this;
    const record = calibrations.require({ temperatureK, isCheck: true });
    const calibration = calibrations.data(record);
    const sweeps = sweepsOn(taken, 'noise-powers', STANDARD_OF[kind]);
    const sParameters = sweepsOn(taken, 's-parameters', STANDARD_OF[kind]).at(0)?.network;
    const check = sParameters
      ? verifyPassive(calibration, { sParameters, sweeps, ...temperaturesIn(plan) }, toleranceDb)
      : checkDrift(calibration, sweeps, toleranceDb, temperaturesIn(plan));
    // A pass at a looser tolerance than the station's, or a failure at a tighter one, says nothing of the calibration.
    if (check.verdict === 'pass' && toleranceDb <= stationToleranceDb)
      calibrations.recordCheck(record, kind, undefined);
    if (check.verdict === 'fail' && toleranceDb >= stationToleranceDb)
      calibrations.recordCheck(record, kind, check.message);
    return { check, passed: check.passed, failures: check.passed ? undefined : [check.message] };
  }

  private get stationToleranceDb(): number {
    return this.config.calibration[`${this.kind}ToleranceDb`];
  }
}
