import type { CheckResult, ReceiverCalibration } from '../../calibration/receiver/schema.js';
import { checkDrift, verifyPassive } from '../../calibration/two-port/checks.js';
import type { Findings, Provenance } from '../../contract/messages.js';
import type { Request } from '../../contract/requests.js';
import type { JobRun } from '../job-run.js';
import type { BasePlan, Procedure, Sources, Station } from '../procedure.js';
import { repeatedPowers } from './repeated-powers.js';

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
    private readonly station: Station,
  ) {}

  plan(request: Request<CheckKind>): CheckPlan {
    const { config } = this.station;
    const { temperatureK = config.temperatureK, placed = false } = request;
    return {
      temperatureK,
      placed,
      toleranceDb: request.toleranceDb ?? config.calibration[`${this.kind}ToleranceDb`],
    };
  }

  check({ temperatureK }: CheckPlan, instruments?: Provenance['instruments']): Sources {
    return {
      calibration: this.station.calibrations.require({ temperatureK, instruments, isCheck: true }).id,
    };
  }

  async run(plan: CheckPlan, run: JobRun): Promise<Findings> {
    const { calibrations, store, config } = this.station;
    const record = calibrations.require({ temperatureK: plan.temperatureK, isCheck: true });
    const calibration = store.calibrations.data(record.id);
    run.count(0, 1);
    if (!plan.placed) await run.place(STANDARD_OF[this.kind]);
    const check = await this.measure(calibration, plan, run);
    run.advance();
    // Only the station's own tolerance decides over the calibration: a looser one clears nothing, a tighter one
    // condemns nothing.
    const stationDb = config.calibration[`${this.kind}ToleranceDb`];
    if (check.verdict === 'pass' && plan.toleranceDb <= stationDb)
      calibrations.recordCheck(record, this.kind, undefined);
    if (check.verdict === 'fail' && plan.toleranceDb >= stationDb)
      calibrations.recordCheck(record, this.kind, check.message);
    return { check, passed: check.passed, failures: check.passed ? undefined : [check.message] };
  }

  private async measure(
    calibration: ReceiverCalibration,
    plan: CheckPlan,
    run: JobRun,
  ): Promise<CheckResult> {
    const { temperatureK, toleranceDb } = plan;
    const standard = STANDARD_OF[this.kind];
    const sweeps = await repeatedPowers(this.station, run, standard);
    if (this.kind === 'drift') return checkDrift(calibration, sweeps, toleranceDb, temperatureK);
    const { network } = await run.take('s-parameters', { standard }, (signal) =>
      this.station.bench.sParameters(signal),
    );
    return verifyPassive(calibration, { sParameters: network, sweeps, temperatureK }, toleranceDb);
  }
}
