import { F50Error } from '../../base/errors.js';
import type { CalibrationStandard } from '../../calibration/receiver/observations.js';
import type { Findings } from '../../contract/messages.js';
import type { Request } from '../../contract/requests.js';
import type { Bench } from '../../measurement/rf-path.js';
import type { OnePortPoint } from '../../rf/types.js';
import type { JobRun } from '../job-run.js';
import type { BasePlan, Procedure, Sources, Station } from '../procedure.js';
import { repeatedPowers } from './repeated-powers.js';

/** Calibrates the receiver: the thru, then each reflection standard on the drain probe. */
export class Calibrate implements Procedure<'calibrate', BasePlan> {
  constructor(private readonly station: Station) {}

  plan({ temperatureK = this.station.config.temperatureK }: Request<'calibrate'>): BasePlan {
    return { temperatureK };
  }

  check(): Sources {
    return {};
  }

  async run({ temperatureK }: BasePlan, run: JobRun): Promise<Findings> {
    const { station } = this;
    const { bench, calibrations, workers } = station;
    const { files } = calibrations;
    const reflection = async (
      of: Parameters<Bench['reflection']>[0],
      standard = 'thru',
    ): Promise<OnePortPoint[]> =>
      (await run.take('reflection', { standard }, (signal) => bench.reflection(of, signal))).network;

    run.count(0, 1 + files.standards.length);
    await run.place('thru');
    const seenThroughThru = {
      secondSourceAtTip: bench.sources.includes('second') ? await reflection('second-source') : undefined,
      sourceColdAtTip: await reflection('noise-source'),
      receiverReflection: files.receiverReflection ?? (await reflection('receiver')),
      thru: await repeatedPowers(station, run, 'thru'),
    };
    run.advance();
    const standards: CalibrationStandard[] = [];
    for (const { name, reflection: known } of files.standards) {
      await run.place(name);
      standards.push({
        name,
        reflection: known ?? (await reflection('standard', name)),
        sweeps: await repeatedPowers(station, run, name),
      });
      run.advance();
    }

    const input = { ...files, ...seenThroughThru, standards, temperatureK };
    const calibration = await workers.run('calibrateReceiver', input, run.signal);
    const { usable, flags, conditioning, residuals, suspect, scatterDb, misfitDb, points } = calibration;
    const receiver = points.map(({ frequencyHz, gainDb, noise }) => ({ frequencyHz, gainDb, noise }));
    const report = {
      id: run.job.id,
      usable,
      conditioning,
      residuals,
      suspect,
      scatterDb,
      misfitDb,
      receiver,
    };
    if (!usable) {
      const message = suspect?.message ?? flags.map((flag) => flag.message).join('; ');
      return { calibration: report, flags, error: new F50Error('calibration-failed', message).toJSON() };
    }
    // A calibration is never overwritten, so each attempt at a resumed job gives its own.
    report.id = run.job.attempt === 1 ? run.job.id : `${run.job.id}#${run.job.attempt}`;
    calibrations.add(report.id, temperatureK, run.instruments, calibration);
    return { calibration: report, flags };
  }
}
