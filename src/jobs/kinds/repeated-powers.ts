import type { NoiseSweep } from '../../rf/types.js';
import type { JobRun } from '../job-run.js';
import type { Station } from '../procedure.js';

/** Reads the standard under the probes as a calibration does: several sweeps, so that one can be outvoted. */
export async function repeatedPowers(
  { bench, config }: Station,
  run: JobRun,
  standard: string,
): Promise<NoiseSweep[]> {
  const { sweeps: count, averages } = config.calibration;
  const sweeps: NoiseSweep[] = [];
  while (sweeps.length < count) {
    sweeps.push(
      await run.take('noise', { standard }, (signal) => bench.noisePowers('noise', averages, signal)),
    );
  }
  return sweeps;
}
