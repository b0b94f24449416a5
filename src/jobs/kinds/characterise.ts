import { concatMap, from, last, map, type Observable } from 'rxjs';
import type { DeviceRatings } from '../../config/limits.js';
import type { StationConfig } from '../../config/station-schema.js';
import type { Findings } from '../../contract/messages.js';
import type { Request } from '../../contract/requests.js';
import type { Device } from '../../fet/circuit/device.js';
import { BiasControl } from '../../measurement/bias/bias-control.js';
import type { BiasSwitch } from '../../measurement/bias/bias-switch.js';
import type { Sweeper } from '../../measurement/sweeper.js';
import { sweepsOn, type RawSweep, type SweepOf } from '../../pipeline/raw-sweep.js';
import type { Bias } from '../../rf/types.js';
import type { DeviceLibrary } from '../devices.js';
import type { JobRun } from '../job-run.js';
import { temperaturesFor, type BasePlan, type Basis, type Procedure } from '../procedure.js';
import type { WorkerPool } from '../workers/worker-pool.js';

type Step = NonNullable<Request<'characterise'>['steps']>[number];

interface CharacterisePlan extends BasePlan {
  name: string;
  device: { name: string; file?: Device };
  steps: Step[];
}

const ALL_STEPS: Step[] = ['open-dummy', 'short-dummy', 'cold-fet'];
/** The gate diode's resistance falls as 1/Ig, so the currents are spread to separate it from the rest. */
const FORWARD_SHARES = [0.2, 0.4, 0.8];
/** Pinched-off sweeps go this much beyond vgsOffV, where the limits allow. */
const DEEPER_PINCH_V = [0.5, 0];

/** Finds pads and access elements from dummies and a cold FET, and saves them as a device file. */
export class Characterise implements Procedure<'characterise', CharacterisePlan> {
  constructor(
    private readonly config: StationConfig,
    private readonly devices: DeviceLibrary,
    private readonly workers: WorkerPool,
  ) {}

  plan(request: Request<'characterise'>): CharacterisePlan {
    const { steps = ALL_STEPS } = request;
    const { name, file } = this.devices.get(request.device);
    // What a base gives is held fixed, so it gives only what cold sweeps cannot find.
    const { geometry, electrodes, layout } = request.layout ?? file ?? {};
    return {
      ...temperaturesFor(request, this.config, 'die'),
      name: request.name,
      device: { name, file: { geometry, electrodes, layout } },
      steps: [...new Set(steps)],
    };
  }

  check({ name, device }: CharacterisePlan): Basis {
    this.devices.checkFree(name);
    return { device };
  }

  acquire({ steps, device }: CharacterisePlan, run: JobRun, bias: BiasSwitch): Observable<RawSweep> {
    const { sweeper } = run;
    const sweepsOf = (step: Step): Observable<RawSweep>[] =>
      step === 'cold-fet'
        ? this.coldSweeps(this.devices.get(device.name).ratings, sweeper, bias)
        : [sweeper.sParameters()];
    run.count(0, steps.length);
    return from(steps).pipe(concatMap((step) => run.onStandard(step, sweepsOf(step))));
  }

  async evaluate(plan: CharacterisePlan, sweeps: readonly RawSweep[], run: JobRun): Promise<Findings> {
    const { deviceTemperatureK: temperatureK = plan.temperatureK, name, device } = plan;
    const on = (step: Step): SweepOf<'s-parameters'>[] => sweepsOn(sweeps, 's-parameters', step);
    const input = {
      pinchedOff: on('cold-fet').slice(0, -FORWARD_SHARES.length),
      forward: on('cold-fet').slice(-FORWARD_SHARES.length),
      openDummy: on('open-dummy').at(0)?.network,
      shortDummy: on('short-dummy').at(0)?.network,
      temperatureK,
      base: device.file,
    };
    const { device: file, flags } = await this.workers.run('extractParasitics', input, run.signal);
    const { base } = this.devices.get(device.name);
    const path = await this.devices.save({ name, base, jobId: run.job.id, file });
    return { device: { name, path, file }, flags };
  }

  /** Pinched off, then forward. A sweep counts only once the bias is known to have held to its end. */
  private coldSweeps(ratings: DeviceRatings, sweeper: Sweeper, supply: BiasSwitch): Observable<RawSweep>[] {
    const control = new BiasControl(supply, ratings, new Map());
    const sweepAt = (move: (signal: AbortSignal) => Promise<Bias>): Observable<RawSweep> =>
      sweeper
        .underBias(control, move, (bias) => sweeper.sParameters().pipe(map((sweep) => ({ ...sweep, bias }))))
        .pipe(last());
    const { view } = control;
    const { limits, vgsOffV } = view;
    const pinchesV = [...new Set(DEEPER_PINCH_V.map((volts) => Math.max(limits.vgsMinV, vgsOffV - volts)))];
    return [
      ...pinchesV.map((vgs) =>
        sweepAt((signal) => control.moveTo({ vds: 0, vgs: view.signed(vgs) }, signal)),
      ),
      ...FORWARD_SHARES.map((share) =>
        sweepAt((signal) => control.moveToGateCurrent(share * limits.igsMaxA, signal)),
      ),
    ];
  }
}
