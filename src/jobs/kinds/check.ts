import { catchError, defer, EMPTY, tap, throwError, type Observable } from 'rxjs';
import { toF50Error } from '../../base/errors.js';
import { checkDrift, verifyPassive, type CheckResult } from '../../calibration/two-port/checks.js';
import { missingStandard } from '../../calibration/two-port/plausibility.js';
import type { StationConfig } from '../../config/station-schema.js';
import type { Findings, Provenance } from '../../contract/messages.js';
import type { Request } from '../../contract/requests.js';
import { sweepsOn, type RawSweep } from '../../pipeline/raw-sweep.js';
import { temperaturesIn } from '../../rf/types.js';
import type { CalibrationRecord } from '../../store/records.js';
import { basisOf, type Calibrations } from '../calibrations.js';
import type { JobRun } from '../job-run.js';
import { temperaturesFor, type BasePlan, type Basis, type Procedure } from '../procedure.js';
import { repeatedPowers } from './calibrate.js';

type CheckKind = 'drift' | 'verify';

interface CheckPlan extends BasePlan {
  toleranceDb: number;
  placed: boolean;
  allowExpired?: boolean;
}

const STANDARD_OF = { drift: 'thru', verify: 'attenuator' } as const;
const UNCORRECTED = ['correction-off', 'unsupported-setting'];

/** Tests the calibration: for drift on the thru, or as a whole on a passive two-port, whose noise follows from S. */
export class Check implements Procedure<CheckKind, CheckPlan> {
  constructor(
    private readonly kind: CheckKind,
    private readonly config: StationConfig,
    private readonly calibrations: Calibrations,
  ) {}

  plan(request: Request<CheckKind>): CheckPlan {
    const { placed = false, allowExpired, toleranceDb = this.stationToleranceDb } = request;
    return { ...temperaturesFor(request, this.config, 'standard'), placed, allowExpired, toleranceDb };
  }

  check(plan: CheckPlan, instruments?: Provenance['instruments']): Basis {
    return basisOf(this.checked(plan, instruments));
  }

  acquire(plan: CheckPlan, run: JobRun): Observable<RawSweep> {
    const taken: RawSweep[] = [];
    const network$ = run.sweeper.sParameters();
    // Before a drift check voids the calibration, the network analyzer says whether the thru is there, if it can.
    const witness$ = defer(() => (this.judge(plan, taken).verdict === 'fail' ? network$ : EMPTY)).pipe(
      catchError((error: unknown) =>
        UNCORRECTED.includes(toF50Error(error).code) ? EMPTY : throwError(() => error),
      ),
    );
    const sweeps = [
      ...repeatedPowers(run.sweeper, this.config),
      this.kind === 'verify' ? network$ : witness$,
    ];
    run.count(0, 1);
    return run
      .onStandard(STANDARD_OF[this.kind], sweeps, plan.placed)
      .pipe(tap((sweep) => taken.push(sweep)));
  }

  evaluate(plan: CheckPlan, taken: readonly RawSweep[]): Findings {
    const { toleranceDb } = plan;
    const { kind, calibrations, stationToleranceDb } = this;
    const record = this.checked(plan);
    const check = this.judge(plan, taken);
    // A pass at a looser tolerance than the station's, or a failure at a tighter one, says nothing of the calibration.
    if (check.verdict === 'pass' && toleranceDb <= stationToleranceDb)
      calibrations.recordCheck(record, kind, undefined);
    if (check.verdict === 'fail' && toleranceDb >= stationToleranceDb)
      calibrations.recordCheck(record, kind, check.message);
    return { check, passed: check.passed, failures: check.passed ? undefined : [check.message] };
  }

  private judge(plan: CheckPlan, taken: readonly RawSweep[]): CheckResult {
    const { toleranceDb } = plan;
    const standard = STANDARD_OF[this.kind];
    const calibration = this.calibrations.data(this.checked(plan));
    const sweeps = sweepsOn(taken, 'noise-powers', standard);
    const sParameters = sweepsOn(taken, 's-parameters', standard).at(0)?.network;
    const missing = sParameters && missingStandard(standard, sParameters, calibration);
    if (missing) {
      const message = `No ${standard} was seen: ${missing}. The calibration is left as it was`;
      return { passed: false, verdict: 'inconclusive', toleranceDb, message, figures: [] };
    }
    return sParameters && this.kind === 'verify'
      ? verifyPassive(calibration, { sParameters, sweeps, ...temperaturesIn(plan) }, toleranceDb)
      : checkDrift(calibration, sweeps, toleranceDb, temperaturesIn(plan));
  }

  private checked(
    { temperatureK, allowExpired }: CheckPlan,
    instruments?: Provenance['instruments'],
  ): CalibrationRecord {
    return this.calibrations.require({ temperatureK, instruments, isCheck: true, allowExpired });
  }

  private get stationToleranceDb(): number {
    return this.config.calibration[`${this.kind}ToleranceDb`];
  }
}
