import type { Findings } from '../../contract/messages.js';
import type { Request } from '../../contract/requests.js';
import type { Device } from '../../fet/circuit/device.js';
import { BiasControl } from '../../measurement/bias/bias-control.js';
import { whileWatching } from '../../measurement/watch.js';
import type { Bias, TwoPortPoint } from '../../rf/types.js';
import type { JobRun } from '../job-run.js';
import type { BasePlan, Procedure, Sources, Station } from '../procedure.js';

type Step = NonNullable<Request<'characterise'>['steps']>[number];

interface CharacterisePlan extends BasePlan {
  name: string;
  device: { name: string; file?: Device };
  steps: Step[];
}

interface ColdSweep {
  bias: Bias;
  network: TwoPortPoint[];
}

const ALL_STEPS: Step[] = ['open-dummy', 'short-dummy', 'cold-fet'];
/** The gate diode's resistance falls as 1/Ig, so the currents are spread to separate it from the rest. */
const FORWARD_SHARES = [0.2, 0.4, 0.8];
/** Pinched-off sweeps go this much beyond vgsOffV, where the limits allow. */
const DEEPER_PINCH_V = [0.5, 0];

/** Finds pads and access elements from dummies and a cold FET, and saves them as a device file. */
export class Characterise implements Procedure<'characterise', CharacterisePlan> {
  constructor(private readonly station: Station) {}

  plan(request: Request<'characterise'>): CharacterisePlan {
    const { temperatureK = this.station.config.temperatureK, steps = ALL_STEPS } = request;
    const { name, file } = this.station.devices.get(request.device);
    // What a base gives is held fixed, so it gives only what cold sweeps cannot find.
    const { geometry, electrodes, layout } = file ?? {};
    return {
      temperatureK,
      name: request.name,
      device: { name, file: { geometry, electrodes, layout } },
      steps: [...new Set(steps)],
    };
  }

  check({ name, device }: CharacterisePlan): Sources {
    this.station.devices.checkFree(name);
    return { device };
  }

  async run(plan: CharacterisePlan, run: JobRun): Promise<Findings> {
    const { bench, devices, workers } = this.station;
    const dummies: Partial<Record<Step, TwoPortPoint[]>> = {};
    let cold: { pinchedOff: ColdSweep[]; forward: ColdSweep[] } = { pinchedOff: [], forward: [] };
    run.count(0, plan.steps.length);
    for (const standard of plan.steps) {
      await run.place(standard);
      if (standard === 'cold-fet') cold = await this.sweepColdFet(plan, run);
      else
        dummies[standard] = (
          await run.take('s-parameters', { standard }, (signal) => bench.sParameters(signal))
        ).network;
      run.advance();
    }
    const { temperatureK, name } = plan;
    const input = {
      ...cold,
      openDummy: dummies['open-dummy'],
      shortDummy: dummies['short-dummy'],
      temperatureK,
    };
    const { device: file, flags } = await workers.run(
      'extractShell',
      { ...input, base: plan.device.file },
      run.signal,
    );
    const path = await devices.save({
      name,
      base: devices.get(plan.device.name).base,
      jobId: run.job.id,
      file,
    });
    return { device: { name, path, file }, flags };
  }

  private async sweepColdFet(
    plan: CharacterisePlan,
    run: JobRun,
  ): Promise<{ pinchedOff: ColdSweep[]; forward: ColdSweep[] }> {
    const { bench, supply, devices, guard, journal } = this.station;
    const { ratings } = devices.get(plan.device.name);
    const { signal } = run;
    const control = new BiasControl(supply, ratings, new Map());
    const sweepAt = (move: () => Promise<Bias>): Promise<ColdSweep> =>
      bench.retrying(
        () =>
          guard.offOnFailure(async () => {
            run.step('bias');
            await bench.rfOff(signal);
            const bias = await move();
            run.step('s-parameters');
            const sweep = await whileWatching(control, bias, supply.settings.watchMs, signal, (watched) =>
              bench.sParameters(watched),
            );
            journal.sweep(run.job.id, { ...sweep, bias, standard: 'cold-fet' });
            return { bias, network: sweep.network };
          }),
        signal,
      );

    const pinchedOff: ColdSweep[] = [];
    for (const vgs of new Set(
      DEEPER_PINCH_V.map((volts) => Math.max(ratings.limits.vgsMinV, ratings.vgsOffV - volts)),
    )) {
      pinchedOff.push(await sweepAt(() => control.moveTo({ vds: 0, vgs }, signal)));
    }
    const forward: ColdSweep[] = [];
    for (const share of FORWARD_SHARES) {
      forward.push(await sweepAt(() => control.moveToGateCurrent(share * ratings.limits.igsMaxA, signal)));
    }
    await guard.requireOff();
    return { pinchedOff, forward };
  }
}
